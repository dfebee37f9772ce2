"""The (Δt, δ) plane: linear growth rate and forecast lifetime. No run is made."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from solver.arrays import Complex, Real
from solver.inputs.kinds import Number
from solver.linear import forecast
from solver.linear.description import described, description
from solver.linear.eigenvalues import depends_on_dt, gains_of, rates, strongest_gains
from solver.linear.own_growth import beyond, own_growth
from solver.linear.spectrum import spectrum
from solver.problem import Problem
from solver.results.base import Result, aligned, figure
from solver.results.exports import Columns
from solver.settings import Settings, resolve
from solver.space.grid import Symbols
from solver.work import Work, finish

DT_EXPONENTS = (-4, 0)
DELTA_EXPONENTS = (-17, 0)
POINTS = Number(label="points", help="points along each axis", low=2, high=2000, whole=True)
DEFAULT_POINTS = 200
_MAX_WORK = 10**10  # points² × n
_QUICK_MICROSECONDS = 5e5
_BLOCK = 8192  # modes × settings solved at once: it fits the cache, and keeps pauses frequent


@dataclass(frozen=True, repr=False, eq=False)
class StabilityMap(Result):
    """`growth_rate` and `lifetime` are indexed [δ, Δt]. Where nothing grows they are 0 and inf."""

    settings: Settings
    dt: Real
    delta: Real
    growth_rate: Real
    lifetime: Real
    largest_delta: float | None  # up to 1, forecast to last until t_end at the Δt of the settings

    def _summary(self) -> dict[str, Any]:
        values = {name: value for name, value in vars(self).items() if name != "settings"}
        return values | {"basis": "linear forecast"} | description(Problem(self.settings))

    def columns(self) -> Columns:
        dt, delta = np.meshgrid(self.dt, self.delta)
        planes = {"dt": dt, "delta": delta, "growth_rate": self.growth_rate}
        planes["lifetime"] = np.where(np.isinf(self.lifetime), np.nan, self.lifetime)
        return {name: plane.ravel() for name, plane in planes.items()}

    def __repr__(self) -> str:
        settings, lasting = self.settings, np.mean(self.lifetime > self.settings.t_end)
        about = f"background = {settings.background:g}" if settings.background else "rest"
        return f"Stability map of {settings!r}\n" + aligned(
            *described(Problem(settings)),
            ("basis", f"a linear forecast about {about}; check and sweep make real runs"),
            ("points", f"{len(self.dt)} x {len(self.delta)}"),
            (f"share forecast to last until t = {settings.t_end:g}", f"{lasting:.1%}"),
            ("largest growth rate", figure(self.growth_rate.max())),
            (f"largest delta forecast to last at dt = {settings.dt:g}", figure(self.largest_delta)),
        )


def _sampled_modes(headroom: Real, most: int) -> Real:
    """Evenly spread, with the longest waves and those that the initial wave holds most of."""
    count, few = len(headroom), max(2, most // 10)
    if count <= most:
        return np.arange(count)
    spread = np.linspace(0, count - 1, most - 3 * few).round().astype(int)
    long = np.geomspace(1, spread[1], few).astype(int)
    return np.unique([*spread, *long, *range(count - few, count), *np.argsort(headroom)[:few]])


def quick_sampling(problem: Problem) -> tuple[int, int | None]:
    """The points a side, and the modes (None for all), of a map that takes about half a second."""
    size, modes = problem.form.size, len(problem.symbols.k)
    # Microseconds for the roots of one mode, and for the growth that follows at one Δt.
    roots = 0.3 * size if size <= 4 else 2 * size**2
    growth = 0.015 * size if not problem.method.is_a_stable or own_growth(problem).any() else 0.01
    if depends_on_dt(problem) and problem.method.flux_lag is None:
        size += 3 * len(problem.model.fields) * (problem.method.order > 4)  # Adams's memory
        roots, growth = 0, 0.5 * size * problem.method.fluxes if size <= 4 else 1.5 * size**2
    elif depends_on_dt(problem):
        roots, growth = 0, roots

    def cost(points: int, most: int) -> float:
        return (
            (points if problem.form.has_delta else 1) * min(most, modes) * (roots + growth * points)
        )

    if cost(DEFAULT_POINTS, modes) <= _QUICK_MICROSECONDS:
        return DEFAULT_POINTS, None
    sizes = (DEFAULT_POINTS, 140, 100, 80, 60, 50, 40, 32, 25, 20)
    points = next((one for one in sizes if cost(one, one) <= _QUICK_MICROSECONDS), 16)
    return points, points if points < modes else None


class MapStudy:
    """Fills the map row by row, coarse to fine, so that a partial map already shows its shape."""

    def __init__(
        self, settings: Settings, points: int = DEFAULT_POINTS, most_modes: int | None = None
    ) -> None:
        self.settings, self._problem = settings, Problem(settings)
        self.dt = np.logspace(*DT_EXPONENTS, points)
        self.delta = np.logspace(*DELTA_EXPONENTS, points)
        self.growth_rate = np.zeros((points, points))
        self.lifetime = np.full((points, points), np.inf)
        self.done = np.zeros(points, bool)
        headroom = forecast.seeds(self._problem).headroom
        modes = _sampled_modes(headroom, most_modes or len(headroom))
        self._symbols = Symbols(*(values[modes] for values in vars(self._problem.symbols).values()))
        self._headroom, self._own = headroom[modes], own_growth(self._problem)[modes]

    def _store(self, row: int, steps: slice, gain: Real, headroom: Real) -> None:
        """`gain` is (steps, modes), and is used up."""
        double_growth = np.log1p(np.maximum(gain, 0, out=gain), out=gain)
        double_dt = 2 * self.dt[steps]
        self.growth_rate[row, steps] = double_growth.max(axis=1, initial=0) / double_dt
        if self._own.any():
            double_growth = beyond(double_growth, double_dt[:, None] * self._own)
        self.lifetime[row, steps] = double_dt * forecast.lifetime(double_growth, headroom)

    def _row_of_growing_roots(self, row: int, found: Complex) -> None:
        growing = found.real > 0  # under an A-stable method no other root can grow
        rate, headroom = found[growing], np.broadcast_to(self._headroom, found.shape)[growing]
        # Most modes start from round-off. They go last, as only the strongest of them matters.
        order = np.argsort(headroom)
        seeded = np.count_nonzero(headroom < self._headroom.max())
        gain = gains_of(self._problem, rate[order, None], self.dt)
        if seeded < len(gain):
            gain[seeded] = gain[seeded:].max(axis=0)
        self._store(row, slice(None), gain[: seeded + 1].T, headroom[order[: seeded + 1]])

    def _row(self, row: int, found: Complex | None, block: int) -> Work[None]:
        """`found` holds the row's rates, unless they depend on Δt."""
        problem = self._problem
        if found is not None and problem.method.is_a_stable and not self._own.any():
            self._row_of_growing_roots(row, found)
            return
        for first in range(0, len(self.dt), block):
            steps = slice(first, first + block)
            if found is None:
                gain = strongest_gains(problem, self._symbols, self.delta[row], self.dt[steps])
            else:
                gain = gains_of(problem, found[:, None], self.dt[steps, None]).max(axis=0)
            self._store(row, steps, gain, self._headroom)
            yield

    def work(self) -> Work[None]:
        # Freeing one large block makes glibc keep the memory of each row's temporaries, which it
        # would otherwise return and fault in again: that more than doubles the time.
        np.empty(2**21)
        problem, size = self._problem, self._problem.form.size
        block = max(1, _BLOCK // len(self._headroom) // (1 if size <= 4 else size**2 // 4))
        rows = sorted(range(len(self.delta)), key=lambda row: f"{row:016b}"[::-1])
        if not problem.form.has_delta:
            rows = rows[:1]
        for start in range(0, len(rows), block):
            batch, found = rows[start : start + block], None
            if not depends_on_dt(problem):
                found = rates(problem, self._symbols, self.delta[batch, None], damped_too=False)
            for place, row in enumerate(batch):
                yield from self._row(row, None if found is None else found[:, place], block)
                self.done[row] = True
                yield
        self.growth_rate, self.lifetime = self.planes()
        self.done[:] = True

    def planes(self) -> tuple[Real, Real]:
        """Growth rate and lifetime, each missing row filled from the nearest finished one."""
        finished = np.flatnonzero(self.done) if self.done.any() else np.zeros(1, int)
        nearest = finished[np.abs(np.arange(len(self.delta))[:, None] - finished).argmin(axis=1)]
        return self.growth_rate[nearest], self.lifetime[nearest]


def largest_lasting_delta(settings: Settings) -> Work[float | None]:
    """The largest δ in [10⁻¹⁷, 1] forecast to last until t_end, rounded down to two digits."""

    def lasts(delta: float) -> bool:
        return spectrum(settings, delta=delta).verdict != "unstable"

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


def stability_map(
    settings: Settings | None = None, /, *, points: int = DEFAULT_POINTS, **changes: Any
) -> StabilityMap:
    """Growth rate and forecast lifetime over Δt in [10⁻⁴, 1] and δ in [10⁻¹⁷, 1], on log axes."""
    settings = resolve(settings, changes)
    most = min(POINTS.high, math.isqrt(_MAX_WORK // settings.n))
    limit = Number(label="points", help="", low=POINTS.low, high=most, whole=True)
    study = MapStudy(settings, limit.parse("points", points))
    finish(study.work())
    largest = finish(largest_lasting_delta(settings))
    return StabilityMap(settings, study.dt, study.delta, *study.planes(), largest)
