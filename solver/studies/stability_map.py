"""Maps the linear growth rate and the forecast lifetime over two settings. No run is made.

Δt and δ can vary within one `Sheet`. Any other axis changes the grid, the wave or the equation, so
each of its values gets a problem and a sheet of its own.
"""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import product
from typing import Any, Unpack

import numpy as np

from solver.arrays import Real
from solver.errors import SettingError
from solver.inputs import Number
from solver.linear.description import described, description
from solver.linear.spectrum import von_neumann
from solver.problem import Problem
from solver.results.base import Result, aligned, figure
from solver.results.exports import METADATA, Columns
from solver.runs.memory import reserve
from solver.settings import Changes, Settings, resolve, takes_settings
from solver.studies.axes import DEFAULT_AXES, DELTA_EXPONENTS, Axis, read_axes
from solver.studies.sampling import FINEST, Sampling, is_within_sheet
from solver.studies.sheet import Sheet
from solver.work import Work, finish

POINTS = Number(label="points", help="points along each axis", low=2, high=2000, whole=True)
DEFAULT_POINTS = FINEST
# A map has at most this many points² × n, which takes some minutes.
_MAX_WORK = 10**10
# The temporary arrays of one sheet take at most this much memory.
_WORKING_BYTES = 2**24


@dataclass(frozen=True, repr=False, eq=False)
class StabilityMap(Result):
    """The forecast over two axes. `growth_rate` and `lifetime` are indexed [y, x].

    Where nothing grows they are 0 and inf. Where the settings would be refused they are NaN.
    """

    settings: Settings
    x_axis: Axis
    y_axis: Axis
    x: Real
    y: Real
    growth_rate: Real
    lifetime: Real
    largest_delta: float | None  # up to 1, forecast to last until t_end at the Δt of the settings

    @property
    def axes(self) -> tuple[str, str]:
        return self.x_axis.name, self.y_axis.name

    def _along(self, key: str) -> Real | None:
        return {self.x_axis.key: self.x, self.y_axis.key: self.y}.get(key)

    @property
    def dt(self) -> Real | None:
        """The values along the axis of Δt, or None if the map has no such axis."""
        return self._along("dt")

    @property
    def delta(self) -> Real | None:
        return self._along("delta")

    def _summary(self) -> dict[str, Any]:
        names = "axes x y dt delta growth_rate lifetime largest_delta"
        values = {name: getattr(self, name) for name in names.split()}
        return values | {"basis": "linear forecast"} | description(Problem(self.settings))

    def columns(self) -> Columns:
        lifetime = np.where(np.isinf(self.lifetime), np.nan, self.lifetime)
        planes, places = {"growth_rate": self.growth_rate, "lifetime": lifetime}, Columns()
        for axis, plane in zip(
            (self.x_axis, self.y_axis), np.meshgrid(self.x, self.y), strict=True
        ):
            name = axis.key if axis.name in (*planes, *places, *METADATA) else axis.name
            if plane.dtype == object:  # a column holds numbers, and the spectral order is infinite
                plane = np.where(plane == "spectral", np.inf, plane).astype(float)
            places[name] = plane
        return {name: plane.ravel() for name, plane in (places | planes).items()}

    def __repr__(self) -> str:
        settings, lasting = self.settings, np.mean(self.lifetime > self.settings.t_end)
        about = f"background = {settings.background:g}" if settings.background else "rest"
        return f"Stability map of {settings!r}\n" + aligned(
            *described(Problem(settings)),
            ("basis", f"a linear forecast about {about}; check and sweep make real runs"),
            ("axes", " x ".join(self.axes)),
            ("points", f"{len(self.x)} x {len(self.y)}"),
            (f"share forecast to last until t = {settings.t_end:g}", f"{lasting:.1%}"),
            ("largest growth rate", figure(np.fmax.reduce(self.growth_rate, axis=None))),
            (f"largest delta forecast to last at dt = {settings.dt:g}", figure(self.largest_delta)),
        )


class MapStudy:
    """A map in progress, which `work` fills sheet by sheet."""

    def __init__(self, settings: Settings, axes: tuple[Axis, Axis], sampling: Sampling) -> None:
        self.settings, self.axes, self.sampling = settings, axes, sampling
        self.x, self.y = axes[0].values(sampling.x), axes[1].values(sampling.y)
        reserve(self, 32 * len(self.x) * len(self.y) + _WORKING_BYTES, "This map")
        self.growth_rate, self.lifetime = np.full((2, len(self.y), len(self.x)), np.nan)
        self.progress = 0.0

    def _fill(self, column: int | slice, row: int | slice) -> Work[None]:
        """Fills the part of the map that one sheet covers. A slice stands for a whole axis."""
        settings, within = self.settings, {}
        for axis, values, place in zip(self.axes, (self.x, self.y), (column, row), strict=True):
            if isinstance(place, slice):
                within[axis.key] = values
            else:
                settings = axis.moved(settings, values[place])
        dt, delta = (within.get(key, np.array([vars(settings)[key]])) for key in ("dt", "delta"))
        sheet = Sheet(Problem(settings), dt, delta, self.sampling.modes)
        yield from sheet.work()
        for whole, part in ((self.growth_rate, sheet.growth_rate), (self.lifetime, sheet.lifetime)):
            whole[row, column] = (part if self.axes[0].key == "dt" else part.T).squeeze()

    def work(self) -> Work[None]:
        # Freeing one large block makes glibc keep the memory of each row's temporaries, which it
        # would otherwise return and fault in again: that more than doubles the time.
        np.empty(_WORKING_BYTES, np.uint8)
        problem = Problem(self.settings)
        columns, rows = (
            [slice(None)] if is_within_sheet(problem, axis) else range(len(values))
            for axis, values in zip(self.axes, (self.x, self.y), strict=True)
        )
        places: list[Any] = list(product(columns, rows))
        for done, place in enumerate(places, 1):
            # A refusal of the one problem is that of the map; any other only leaves a gap.
            with suppress(*[SettingError] * (len(places) > 1)):
                yield from self._fill(*place)
            self.progress = done / len(places)

    def result(self, settings: Settings, largest_delta: float | None = None) -> StabilityMap:
        """`settings` may differ from the study's in t_end, and in their place on the map."""
        planes = self.growth_rate, self.lifetime
        return StabilityMap(settings, *self.axes, self.x, self.y, *planes, largest_delta)


def largest_lasting_delta(settings: Settings) -> Work[float | None]:
    """Returns the largest δ in [10⁻¹⁷, 1] that is forecast to last, rounded down to two digits."""

    def lasts(delta: float) -> bool:
        return von_neumann(settings.replace(delta=delta)).verdict != "unstable"

    low, high = DELTA_EXPONENTS
    ladder = [float(f"{m}e{e}") for e in range(low - 1, high - 1) for m in range(10, 100)] + [1.0]
    # Lasting need not be monotone in δ, so scan down from the top before bisecting.
    failing = len(ladder)
    for lasting in range(len(ladder) - 1, -1, -30):
        if lasts(ladder[lasting]):
            break
        failing = lasting
        yield
    else:
        return None
    while failing - lasting > 1:
        middle = (lasting + failing) // 2
        lasting, failing = (middle, failing) if lasts(ladder[middle]) else (lasting, middle)
        yield
    return ladder[lasting]


@takes_settings
def stability_map(
    settings: Settings | None = None,
    /,
    *,
    axes: Sequence[str] = DEFAULT_AXES,
    points: int = DEFAULT_POINTS,
    **changes: Unpack[Changes],
) -> StabilityMap:
    """Maps the growth rate and the forecast lifetime over two settings.

    Parameters
    ----------
    settings : Settings, optional
        The settings to start from. Keywords change them.
    axes : pair of str, default ("dt", "delta")
        Each is n, length, dt, delta, order, amplitude, or a constant of the equation.
    points : int, default 200
        The most values along each axis.

    Returns
    -------
    StabilityMap
        `x` and `y` are the values of the axes. `growth_rate` and `lifetime` are indexed [y, x].

    Other Parameters
    ----------------
    **changes
        Any setting, as `Settings` describes them.

    Examples
    --------
    >>> stability_map(formulation="classical", method="rk4", axes=("dt", "n"), points=8).y.tolist()
    [16, 32, 64, 128, 256, 512, 1024, 2048]
    """
    settings = resolve(settings, changes)
    problem = Problem(settings)
    pair = read_axes(problem, axes)
    most = min(POINTS.high, math.isqrt(_MAX_WORK // settings.n))
    if not any(is_within_sheet(problem, axis) for axis in pair):  # each point is then a problem
        most = min(most, DEFAULT_POINTS)
    points = replace(POINTS, high=most).parse("points", points)
    study = MapStudy(settings, pair, Sampling(points, points))
    finish(study.work())
    return study.result(settings, finish(largest_lasting_delta(settings)))
