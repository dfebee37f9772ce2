"""The (Δt, δ) plane: linear growth rate and forecast lifetime."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from solver.arrays import Complex, Matrix, Real
from solver.inputs.kinds import Number
from solver.linear import forecast
from solver.linear.eigenvalues import STEP_MATRIX_NOISE, step_matrices, unordered_rates
from solver.linear.roots import characteristic_polynomial, polynomial_roots
from solver.linear.spectrum import spectrum
from solver.results.base import Result, aligned, figure
from solver.results.exports import Columns
from solver.settings import Settings, method_of, parameters_of, resolve, symbols_of
from solver.work import Work, finish

DT_EXPONENTS = (-4, 0)
DELTA_EXPONENTS = (-17, 0)
POINTS = Number(label="points", help="points along each axis", low=2, high=2000, whole=True)
DEFAULT_POINTS = 200
_MAX_WORK = 10**10  # points² × n
_BLOCK = 8192  # modes × settings solved at once: it fits the cache, and keeps pauses frequent


@dataclass(frozen=True, repr=False, eq=False)
class StabilityMap(Result):
    """`growth_rate` and `lifetime` are indexed [δ, Δt]. Where nothing grows they are 0 and inf."""

    settings: Settings
    dt: Real
    delta: Real
    growth_rate: Real
    lifetime: Real
    largest_delta: float | None  # up to 1, that lasts until t_end at the Δt of the settings

    def _summary(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "settings"}

    def columns(self) -> Columns:
        dt, delta = np.meshgrid(self.dt, self.delta)
        planes = {"dt": dt, "delta": delta, "growth_rate": self.growth_rate}
        planes["lifetime"] = np.where(np.isinf(self.lifetime), np.nan, self.lifetime)
        return {name: plane.ravel() for name, plane in planes.items()}

    def __repr__(self) -> str:
        lasting = np.mean(self.lifetime > self.settings.t_end)
        return f"Stability map of {self.settings!r}\n" + aligned(
            ("points", f"{len(self.dt)} x {len(self.delta)}"),
            (f"share that lasts until t = {self.settings.t_end:g}", f"{lasting:.1%}"),
            ("largest growth rate", figure(self.growth_rate.max())),
            (f"largest delta that lasts at dt = {self.settings.dt:g}", figure(self.largest_delta)),
        )


def _gain_about_background(settings: Settings, dt: Real, delta: float) -> Real:
    """|μ|² − 1 of the strongest branch, shape (steps, modes). Here the roots depend on Δt."""
    method, symbols = method_of(settings), symbols_of(settings)
    parameters = parameters_of(settings)._replace(delta=delta)
    if method.flux_lag is not None:
        z = dt[:, None] * unordered_rates(
            settings, symbols, parameters, method.flux_lag * dt[:, None]
        )
        return np.asarray(method.gain(z.real, z.imag).max(axis=0))
    step = step_matrices(settings, symbols, parameters, dt[:, None, None, None])
    identity: Matrix = [[int(i == j) for j in range(len(step))] for i in range(len(step))]
    step -= np.eye(len(step))[..., None, None]  # the roots μ − 1 stay apart where μ crowds near 1
    if len(step) > 4:
        change = np.moveaxis(np.linalg.eigvals(np.moveaxis(step, (0, 1), (-2, -1))), -1, 0)
    else:
        change = polynomial_roots(characteristic_polynomial(identity, list(step)), polish=False)
    gain = (2 * change.real + np.abs(change) ** 2).max(axis=0)
    return np.where(gain < 2 * STEP_MATRIX_NOISE, 0, gain)


class MapStudy:
    """Fills the map row by row, coarse to fine, so that a partial map already shows its shape."""

    def __init__(self, settings: Settings, points: int = DEFAULT_POINTS) -> None:
        self.settings = settings
        self.dt = np.logspace(*DT_EXPONENTS, points)
        self.delta = np.logspace(*DELTA_EXPONENTS, points)
        self.growth_rate = np.zeros((points, points))
        self.lifetime = np.full((points, points), np.inf)
        self.done = np.zeros(points, bool)
        self._headroom = forecast.seeds(settings).headroom

    def _store(self, row: int, steps: slice, gain: Real, headroom: Real) -> None:
        """`gain` is (steps, modes), and is used up."""
        double_growth = np.log1p(np.maximum(gain, 0, out=gain), out=gain)
        double_dt = 2 * self.dt[steps]
        self.growth_rate[row, steps] = double_growth.max(axis=1, initial=0) / double_dt
        self.lifetime[row, steps] = double_dt * forecast.lifetime(double_growth, headroom)

    def _row_at_rest(self, row: int, rates: Complex) -> None:
        growing = rates.real > 0  # every method is A-stable, so no other root can grow
        rate, headroom = rates[growing], np.broadcast_to(self._headroom, rates.shape)[growing]
        # Most modes start from round-off. They go last, as only the strongest of them matters.
        order = np.argsort(headroom)
        rate, seeded = rate[order, None], np.count_nonzero(headroom < self._headroom.max())
        gain = method_of(self.settings).gain(rate.real * self.dt, rate.imag * self.dt)
        if seeded < len(gain):
            gain[seeded] = gain[seeded:].max(axis=0)
        self._store(row, slice(None), gain[: seeded + 1].T, headroom[order[: seeded + 1]])

    def work(self) -> Work[None]:
        # Freeing one large block makes glibc keep the memory of each row's temporaries, which it
        # would otherwise return and fault in again: that more than doubles the time.
        np.empty(2**21)
        settings, symbols = self.settings, symbols_of(self.settings)
        block = max(1, _BLOCK // len(symbols.k))
        rows = sorted(range(len(self.delta)), key=lambda row: f"{row:016b}"[::-1])
        if settings.formulation == "classical":
            rows = rows[:1]  # δ plays no part
        for start in range(0, len(rows), block):
            batch = rows[start : start + block]
            if not settings.background:
                parameters = parameters_of(settings)._replace(delta=self.delta[batch, None])
                rates = unordered_rates(settings, symbols, parameters)
            for place, row in enumerate(batch):
                if not settings.background:
                    self._row_at_rest(row, rates[:, place])
                for first in range(0, len(self.dt) if settings.background else 0, block):
                    steps = slice(first, first + block)
                    gain = _gain_about_background(settings, self.dt[steps], self.delta[row])
                    self._store(row, steps, gain, self._headroom)
                    yield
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
