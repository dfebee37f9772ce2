"""Decides when a run has blown up.

The rule: a run has blown up when a field passes a hundred times its size, unless the equation
itself makes that rise. A field's size is at first the height at which it starts, or to which its
sources and the data at its ends drive it.

To learn whether the equation makes the rise, the last stretch of the run is replayed by an accurate
method, from the last state that was still calm. If the replay rises too, the heights that it
reaches become the new sizes, and the run goes on. So a run costs nothing extra until it reaches
its ceiling, and a real failure is reported at the very step that passes it.
"""

import math
from contextlib import suppress

import numpy as np

from solver.arrays import Real
from solver.errors import SettingError
from solver.linear.forecast import BLOWUP_FACTOR, measured_fields
from solver.linear.own_growth import is_ill_posed
from solver.problem import Problem, accurate_scheme
from solver.runs.cost import set_up_cost, step_cost
from solver.runs.scales import driven, field_scales

# A state is calm up to this multiple of its size. A lower multiple makes replays longer, and a
# higher one starts them from states that an instability has already spoilt.
_CALM = 10
# A replay has risen too if it passes this multiple, which is halfway from calm to the ceiling on a
# log scale. A lower one would excuse noise, and a higher one would fail runs that merely overshoot.
_RISEN = math.sqrt(_CALM * BLOWUP_FACTOR)
# A replay is believed if one with half its steps reaches the same heights, to within this share.
_AGREEMENT = 0.1
# The steps of the first replay and of the last, at most. More would follow faster waves, but would
# make every failure cost more to confirm.
_FIRST_REPLAY, _LAST_REPLAY = 16, 1024
# A named wave is defined by its first field, so that field decides. The others get this much more.
_UNMEASURED = 1e4
# No rise is excused beyond this height, so that what is drawn still fits in single precision.
_HIGHEST = 1e30


class Ceiling:
    """The heights that the slow fields of one run may reach."""

    def __init__(self, problem: Problem, start: Real) -> None:
        self._problem, regular = problem, problem.model.regular
        sizes = np.abs(start[:regular]).max(axis=1)
        sizes = np.maximum(sizes, driven(problem.wave, problem.settings.t_end).heights[:regular])
        if regular > 1:  # a field that starts at rest takes the size to which the others drive it
            sizes = np.maximum(sizes, field_scales(problem.wave, problem.settings.t_end))
            sizes[len(measured_fields(problem.wave, start)) :] *= _UNMEASURED
        self.cost = 0.0  # of its replays
        self._begin(sizes, start, 0.0)

    def _begin(self, sizes: Real, fields: Real, t: float) -> None:
        self._sizes, self._last_calm, self._is_calm = sizes, (fields, t), True
        # While every field is below this height, `holds` need not be asked at each step.
        self.lowest = BLOWUP_FACTOR * float(sizes.min())

    def holds(self, fields: Real, t: float) -> bool:
        """Tells whether the run is below its ceiling. Ask now and then even while it is low."""
        heights = np.abs(fields).max(axis=1)
        if not np.isfinite(heights).all():
            return False
        heights = heights[: len(self._sizes)]
        self._is_calm = self._is_calm and bool((heights <= _CALM * self._sizes).all())
        if self._is_calm:
            self._last_calm = fields, t
        if self._is_calm or (heights <= BLOWUP_FACTOR * self._sizes).all():
            return True
        if heights.max() < _HIGHEST and (reached := self._rise_of_the_equation(t)) is not None:
            self._begin(np.maximum(self._sizes, reached), fields, t)
        return bool((heights <= BLOWUP_FACTOR * self._sizes).all())

    def _rise_of_the_equation(self, t: float) -> Real | None:
        """The heights that the equation reaches by time t, if it is shown to rise as well."""
        if is_ill_posed(self._problem):  # it has no solution that a run could follow
            return None
        span, coarser = t - self._last_calm[1], np.nan * self._sizes
        run_steps = max(round(span / self._problem.settings.dt), 1)
        steps = min(run_steps, _FIRST_REPLAY)
        while steps <= min(2 * run_steps, _LAST_REPLAY):
            reached = self._replay(span / steps, steps)
            if (reached <= _RISEN * self._sizes).all():
                return None
            if (np.abs(reached - coarser) <= _AGREEMENT * np.maximum(reached, self._sizes)).all():
                return reached
            coarser, steps = reached, 2 * steps
        return None

    def _replay(self, dt: float, steps: int) -> Real:
        """Steps on from the last calm state, and returns the greatest heights, or NaN."""
        count, regular = len(self._problem.model.fields), len(self._sizes)
        start, t = self._last_calm[0][:count], self._last_calm[1]
        order = self._problem.order if self._problem.couples_modes else "spectral"
        scheme = accurate_scheme(self._problem, "etdrk4")
        scheme.update(order=order, dealias="on")
        with suppress(ArithmeticError, SettingError), np.errstate(all="ignore"):
            accurate = self._problem.changed(
                n=start.shape[1] - bool(self._problem.wave.ends), **scheme
            )
            settings = accurate.settings
            self.cost += set_up_cost(settings) + steps * step_cost(settings)
            system = accurate.system()
            stepper, z = accurate.stepper(system, dt), system.start(start, range(regular), t)
            fields, reached = system.fields(z), np.zeros(regular)
            for step in range(steps):
                fields = system.fields(z := stepper.step(z, fields, t + step * dt))
                reached = np.maximum(reached, np.abs(fields[:regular]).max(axis=1))
            return np.where(np.isfinite(reached), reached, np.nan)
        return np.full(regular, np.nan)
