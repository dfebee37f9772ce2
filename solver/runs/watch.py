"""What is watched while a run goes: whether it has blown up, and whether it can be believed."""

import math
from itertools import permutations

import numpy as np

from solver.arrays import Complex, Real
from solver.linear.forecast import BLOWUP_FACTOR, measured_fields
from solver.linear.own_growth import own_growth
from solver.models.equations import Equations
from solver.problem import Problem

_OTHER_FIELDS = 1e4  # times the first field's ceiling, as their units may differ
_HIGHEST = 1e30


def _source_scale(equations: Equations, delta: float) -> float:
    """The height at which the strongest source balances a weaker one: 1 for u² − u³."""
    sources = [
        (len(term.fields), abs(float(equations.coefficient(term, delta))), term.equation)
        for term in equations.terms
        if not (term.order or term.in_time) and term.equation < equations.slow
    ]
    balances = (
        (weak / strong) ** (1 / (high - low))
        for (low, weak, row), (high, strong, other) in permutations(sources, 2)
        if row == other and 1 < low < high and strong
    )
    return max(balances, default=0)


class Ceiling:
    """A hundred times the start, plus what the equation's own growth and sources could add."""

    def __init__(self, problem: Problem, start: Real) -> None:
        self._problem = problem
        equations, delta = problem.model.equations, problem.settings.delta
        size = float(np.abs(measured_fields(problem.wave, start)).max())
        self.lowest = BLOWUP_FACTOR * size
        self._size = max(size, _source_scale(equations, delta))
        # A constant source, or a field that drives another as in u_t = v, adds to it steadily.
        self._forcing = sum(
            abs(float(equations.coefficient(term, delta))) * size ** len(term.fields)
            for term in equations.terms
            if not (term.order or term.in_time) and term.equation < equations.slow
            if not term.fields or (term.is_linear and term.fields != (term.equation,))
        )

    def holds(self, fields: Real, t: float) -> bool:
        heights = np.abs(fields).max(axis=1)
        height = max(heights[0], heights[: self._problem.model.regular].max() / _OTHER_FIELDS)
        if not np.isfinite(heights).all():
            return False
        if height <= self.lowest:
            return True
        growth = math.exp(min(own_growth(self._problem.at_rest).max() * t, 500))
        return bool(
            height <= min(BLOWUP_FACTOR * (self._size + self._forcing * t) * growth, _HIGHEST)
        )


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
