"""What is watched while a run goes: whether it has blown up, and whether it can be believed."""

import math
from itertools import permutations

import numpy as np

from solver.arrays import Complex, Real
from solver.lazy import lazy
from solver.linear.forecast import BLOWUP_FACTOR, measured_fields
from solver.linear.own_growth import own_growth
from solver.models.equations import Equations
from solver.problem import Problem
from solver.runs.scales import field_scales

_UNMEASURED = 1e4  # times the ceiling, for the fields that follow a named wave's first
_HIGHEST = 1e30


def _source_scale(equations: Equations, row: int, delta: float) -> float:
    """The height at which the strongest source balances a weaker one: 1 for u² − u³."""
    sources = [
        (len(term.fields), abs(float(equations.coefficient(term, delta))))
        for term in equations.terms
        if not (term.order or term.in_time or term.factors) and term.equation == row
    ]
    balances = (
        (weak / strong) ** (1 / (high - low))
        for (low, weak), (high, strong) in permutations(sources, 2)
        if 1 < low < high and strong
    )
    return max(balances, default=0)


def _steady_rise(equations: Equations, row: int, delta: float, heights: Real) -> float:
    """What a constant source, or a field that drives this one as in u_t = v, adds in unit time."""
    own, rise = 0.0, 0.0
    for term in (*equations.linear, *equations.nonlinear):
        if term.equation == row and not (term.order or term.factors):
            size = abs(float(equations.coefficient(term, delta)))
            if term.in_time:
                own += size * (term.fields == (row,))
            elif row not in term.fields:
                rise += size * float(heights[list(term.fields)].prod())
    return rise / (own or 1)


class Ceiling:
    """For each slow field, a hundred times its start, plus what the equation itself could add.

    No field has passed it while all are below `lowest`.
    """

    def __init__(self, problem: Problem, start: Real) -> None:
        self._problem, regular = problem, problem.model.regular
        self._start = np.abs(start).max(axis=1)
        self._heights = self._start[:regular]
        if regular > 1:
            scales = field_scales(problem.wave, problem.settings.t_end)
            self._heights = np.maximum(self._heights, scales)
            self._heights[len(measured_fields(problem.wave, start)) :] *= _UNMEASURED
        self.lowest = BLOWUP_FACTOR * float(self._heights.min())

    @lazy
    def _added(self) -> Real:
        """For each field, the height that its sources allow, and its steady rise."""
        equations, delta = self._problem.model.equations, self._problem.settings.delta
        return np.array(
            [
                (
                    max(height, _source_scale(equations, row, delta)),
                    _steady_rise(equations, row, delta, self._start),
                )
                for row, height in enumerate(self._heights)
            ]
        ).T

    def holds(self, fields: Real, t: float) -> bool:
        heights = np.abs(fields).max(axis=1)
        if not np.isfinite(heights).all():
            return False
        heights = heights[: len(self._heights)]
        if (heights <= BLOWUP_FACTOR * self._heights).all():
            return True
        growth = math.exp(min(own_growth(self._problem.at_rest).max() * t, 500))
        base, rise = self._added
        with np.errstate(over="ignore"):
            ceiling = np.minimum(BLOWUP_FACTOR * (base + rise * t) * growth, _HIGHEST)
        return bool((heights <= ceiling).all())


class Watch:
    """The worst seen so far. The tail is the strongest mode of under three points a wavelength."""

    def __init__(self, problem: Problem, modes: Complex) -> None:
        self._first_short = problem.settings.n // 3 + 1
        self._bed = problem.model.bed
        # A wave that has all but died away has nothing left to resolve.
        self._least = max(1e-3 * np.abs(modes[1:]).max(), 1e-9 * abs(modes[0]), 1e-300)
        self.tail, self.tail_at = 0.0, 0.0  # over the strongest mode of all
        self.dry_at: float | None = None

    def look(self, t: float, modes: Complex, u: Real) -> None:
        sizes = np.abs(modes)
        tail = sizes[self._first_short :].max() / max(sizes[1:].max(), self._least)
        if tail > self.tail:
            self.tail, self.tail_at = float(tail), t
        if self._bed is not None and self.dry_at is None and u.min() <= self._bed:
            self.dry_at = t
