"""The step limit about the initial wave, across the axes of a map.

The map itself is about one uniform state, at which a nonlinear equation may have no limit at all.
The limit about the wave varies smoothly, so it is found at a few places, and interpolated.
"""

import math
from contextlib import suppress

import numpy as np

from solver.arrays import Real
from solver.errors import SettingError
from solver.linear.frozen import FrozenAnalysis
from solver.problem import Problem
from solver.settings import Settings
from solver.studies.axes import Axis
from solver.studies.stability_map import StabilityMap
from solver.work import Work

# The places along one axis, and along each of two. Each place costs one search for a limit.
_ALONG_ONE, _ALONG_TWO = 15, 8


class WaveLimits:
    """A linear equation needs none, and its margin is NaN throughout."""

    def __init__(self, settings: Settings, axes: tuple[Axis, Axis]) -> None:
        self._settings, self._axes = settings, axes
        count = _ALONG_ONE if "dt" in (axis.key for axis in axes) else _ALONG_TWO
        self._values = [axis.values(1 if axis.key == "dt" else count) for axis in axes]
        self._exponents = np.full([len(values) for values in self._values], np.nan)  # [x, y]

    def work(self) -> Work[None]:
        problem = Problem(self._settings)
        is_needed = problem.varies_along_the_wave or problem.discretisation.has_limiter
        for place in np.ndindex(self._exponents.shape) if is_needed else ():
            with suppress(SettingError):
                settings = self._settings
                for axis, values, index in zip(self._axes, self._values, place, strict=True):
                    settings = axis.moved(settings, values[index])
                limit = yield from FrozenAnalysis(Problem(settings)).limit()
                if limit.dt and limit.is_sharp:
                    self._exponents[place] = math.log10(limit.dt)
            yield

    def margin(self, found: StabilityMap) -> Real:
        """The decades by which the limit exceeds Δt, as [y, x]. NaN where it is not sharp."""
        plane = self._exponents
        for axis, coarse, fine in zip(self._axes, self._values, (found.x, found.y), strict=True):
            places, known = axis.places(fine), axis.places(coarse)
            plane = np.array([np.interp(places, known, line) for line in plane.T])
        steps = dict(zip(found.axes, np.meshgrid(found.x, found.y), strict=True))
        return np.asarray(plane.T - np.log10(steps.get("dt", found.settings.dt)))
