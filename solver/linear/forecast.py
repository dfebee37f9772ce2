"""Forecasts when the growth of small waves will ruin a run.

Mode k starts at a size ε_k, which is at least round-off, and grows at the rate g_k. It ruins a wave
of height a once it is as large as that wave. The first mode to get there sets the forecast,
t* = min over k of ln(a/ε_k)/g_k.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from solver.arrays import Real
from solver.problem import Problem
from solver.space import grid
from solver.waves.wave import Wave

# A run has blown up once it is this many times too high. A smaller factor would stop runs that are
# only inaccurate, and a larger one would report failures later.
BLOWUP_FACTOR = 100


class Seeds(NamedTuple):
    """What each mode of the initial wave has to grow from."""

    sizes: Real  # ε_k: each mode's size at the start, at least round-off
    headroom: Real  # ln(a/ε_k): the e-foldings that it takes to wreck the wave


def measured_fields(wave: Wave, fields: Real) -> Real:
    """Picks the fields that set the size of the data. For a named wave that is the first alone."""
    return fields[: 1 if wave.named else wave.model.regular]


def _seeds(wave: Wave, n: int) -> Seeds:
    space = wave.space(n)
    u = measured_fields(wave, wave.sample(space.points))
    height = np.abs(u).max()
    if np.ptp(u, axis=1).max() < 1e-290:  # a uniform state has nothing to grow from
        return Seeds(np.zeros(n // 2 + 1), np.full(n // 2 + 1, np.inf))
    sizes = np.maximum(space.mode_sizes(u).max(axis=0), np.finfo(float).eps * height)
    # A mode that is the whole wave has ε ≈ a, yet still has to grow by the blow-up factor.
    return Seeds(sizes, np.maximum(np.log(height / sizes), math.log(BLOWUP_FACTOR)))


_cached_seeds = lru_cache(maxsize=64)(_seeds)


def seeds(problem: Problem) -> Seeds:
    compute = _cached_seeds if problem.settings.n <= grid.CACHED_POINTS else _seeds
    return compute(problem.wave, problem.settings.n)


def lifetime(growth: Real, headroom: Real) -> Real:
    """Returns t* for growth rates of the shape (…, modes). It is infinite where nothing grows."""
    with np.errstate(divide="ignore", over="ignore"):
        result: Real = 1 / np.abs((growth / headroom).max(axis=-1, initial=0))
    return result
