"""Tests a formula that is given as the exact solution against reference runs.

Only a run can show that a formula has the right shocks, or that it holds when some fields are left
out. The runs are made as sharp as a small allowance permits, so that a slight fault shows too. A
short time is tried first, since its runs can be the sharpest.
"""

from collections.abc import Callable
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from solver.arrays import Real
from solver.problem import Problem
from solver.runs.cost import Allowance
from solver.verdict.distance import Gauge, percent
from solver.verdict.truth.source import ROUGH
from solver.waves.checks import NEGLIGIBLE
from solver.waves.wave import GOLDEN
from solver.work import Work

if TYPE_CHECKING:
    from solver.verdict.truth.reference import Reference

# The trials end at these shares of the horizon, and each compares this many times. The shares are
# irrational, so that the times cannot all be whole periods of the wave.
_SHARES, _LOOKS = (GOLDEN / 16, 1.0), 8
# A formula is false if it is this many gaps from the runs. At a smeared jump, runs converge so
# slowly that their own error can be three or four times their gap.
_GAPS = 5
# The trials may cost this much, and half of the allowance at most. More would show a slighter fault
# in the speed of a shock.
_COST = 2e7
_POINTS = 1999  # on which the two are compared; a prime, so that they avoid round places


class Trial(NamedTuple):
    """What runs have shown of a formula."""

    fault: str  # why it is false, as a clause, or "" if no run has shown that
    is_complete: bool  # whether the runs reached the horizon


def _distance(problem: Problem, formula: Real, bounds: Real) -> float:
    """Returns how far the formula lies outside the bounds of the runs, as a share of the wave.

    Unlike a run's error, it counts the phase of a complex field. A field that the formula does not
    give is left out.
    """
    gauge = Gauge(problem)
    rows = slice(len(gauge.weights))
    outside = gauge.weights * np.nan_to_num(formula - np.clip(formula, *bounds))[rows]
    true = gauge.weights * bounds[0, rows]
    means, offsets = true.mean(axis=1), outside.mean(axis=1)
    size, whole = gauge.sizes(true.var(axis=1).sum() ** 0.5, float(np.linalg.norm(means)))
    return float(outside.var(axis=1).sum() ** 0.5 / size + np.linalg.norm(offsets) / whole)


def _fault_at(problem: Problem, runs: "Reference", t: float, sharpens: bool) -> Work[str | None]:
    """Returns why the formula is false at time t, or "", or None if the runs cannot get there."""
    x, last_gap = problem.wave.points(_POINTS), np.inf
    while (bounds := (yield from runs.bounds_at(t, x))) is not None:
        distance = _distance(problem, problem.wave.exact(x, t), bounds)
        if distance > _GAPS * runs.gap + NEGLIGIBLE:
            return f"it is {percent(distance)} from the reference runs at t = {t:.3g}"
        if not sharpens or distance <= NEGLIGIBLE or runs.gap >= last_gap:
            return ""
        last_gap = runs.gap
        yield from runs.sharpen(min(distance / (2 * _GAPS), runs.gap / 2))
    return None


def try_formula(
    problem: Problem,
    horizon: float,
    allowance: Allowance,
    reference_for: Callable[[float, float, float], "Reference"],
) -> Work[Trial]:
    """Compares the problem's formula with a true wave that does without it.

    `reference_for` makes that wave, from a horizon, a tolerance and a budget.
    """
    budget = min(_COST, allowance.left / 2) / len(_SHARES)
    for share in _SHARES:
        runs = reference_for(share * horizon, ROUGH, budget)
        for look in range(1, _LOOKS + 1):
            t = share * horizon * look / _LOOKS
            if (fault := (yield from _fault_at(problem, runs, t, sharpens=look == _LOOKS))) != "":
                break
        allowance.spend(budget - runs.allowance.left)
        if fault != "":
            return Trial(fault or "", is_complete=False)
    return Trial("", is_complete=True)
