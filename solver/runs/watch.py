"""What is watched while a run goes: whether it has blown up, and whether it can be believed."""

import math

import numpy as np

from solver.arrays import Complex, Real
from solver.linear.forecast import BLOWUP_FACTOR, measured_fields
from solver.linear.own_growth import own_growth
from solver.problem import Problem

_OTHER_FIELDS = 1e4  # times the first field's ceiling, as their units may differ
_HIGHEST = 1e30


class Ceiling:
    """A hundred times the start, plus what the equation's own growth and forcing could add."""

    def __init__(self, problem: Problem, start: Real) -> None:
        self._problem = problem
        self._size = float(np.abs(measured_fields(problem.wave, start)).max())
        self.lowest = BLOWUP_FACTOR * self._size
        form, delta = problem.form, problem.settings.delta
        self._forcing = sum(
            abs(float(form.coefficient(t, delta))) for t in form.nonlinear if not t.fields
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
