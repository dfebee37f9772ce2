"""Error against Δt, h, δ or CPU time, with the observed order."""

import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from solver.arrays import Real
from solver.errors import SettingError, refusal
from solver.inputs.kinds import Choice
from solver.methods import METHODS
from solver.models.wave_checks import points_needed
from solver.results.base import Result, aligned, figure
from solver.results.exports import Columns
from solver.runs.reference import Reference
from solver.runs.run import MAX_WORK, Run, advance_to, check_work
from solver.settings import DEFAULTS, Settings, method_of, resolve, wave_of
from solver.space import grid
from solver.work import Work, finish

AGAINST = Choice(
    label="Error against",
    help="what is refined",
    options={"dt": "Δt", "h": "h", "delta": "δ", "cost": "CPU time"},
)
HORIZON = 5.0  # long runs saturate the error, or blow up, and hide the order
_ROUND_OFF = 1e-13  # of the wave's L2 norm
_SLOPE_SPREAD = 0.15  # neighbouring slopes within this share of each other make one line
_MAX_POINTS = 4096


@dataclass(eq=False)
class Series:
    """One curve, coarse to fine. `errors` is NaN where a run failed."""

    label: str
    settings: list[Settings] = field(repr=False)
    expected_order: int | None
    values: list[float] = field(default_factory=list)
    errors: list[float] = field(default_factory=list)
    order: float | None = None
    fitted: range = range(0)  # the points that the fit used


def fit_order(values: Real, errors: Real, floor: float) -> tuple[float | None, range]:
    """The slope of the longest straight stretch in log–log, of three points or more.

    That leaves out the bend at coarse values, the error floor and failed runs.
    """
    x, y = np.log(values), np.log(np.where(errors > floor, errors, np.nan))
    slopes = np.diff(y) / np.diff(x)
    best = range(0)
    for first in range(len(slopes)):
        for last in range(first + 2, len(slopes) + 1):
            part = slopes[first:last]
            is_straight = part.min() > 0.5 and np.ptp(part) <= _SLOPE_SPREAD * part.max()
            if is_straight and last + 1 - first >= len(best):
                best = range(first, last + 1)
    return (float(np.polyfit(x[best], y[best], 1)[0]) if best else None), best


@dataclass(frozen=True, repr=False, eq=False)
class Convergence(Result):
    """L2 errors at t_end. `order` is that of the first series, which is the chosen scheme's."""

    settings: Settings
    against: str
    measured_against: str
    series: list[Series]

    @property
    def order(self) -> float | None:
        return self.series[0].order

    def _summary(self) -> dict[str, Any]:
        names = ("label", "order", "expected_order", "values", "errors")
        series = [
            {name: getattr(s, name) for name in names} | {"fitted": list(s.fitted)}
            for s in self.series
        ]
        return {
            "against": self.against,
            "measured_against": self.measured_against,
            "order": self.order,
            "series": series,
        }

    def columns(self) -> Columns:
        points = [(s, i) for s in self.series for i in range(len(s.errors))]
        return {
            "series": np.array([s.label for s, _ in points], str),
            self.against: np.array([s.values[i] for s, i in points]),
            "l2_error": np.array([s.errors[i] for s, i in points]),
            "fitted": np.array([i in s.fitted for s, i in points], bool),
            "order": np.array([s.order for s, _ in points], float),
        }

    def __repr__(self) -> str:
        header = ("series", "fitted order", "expected", "least error", f"at {self.against}")
        rows = []
        for s in self.series:
            reached = [pair for pair in zip(s.errors, s.values, strict=True) if pair[0] >= 0]
            best = (figure(value, 3) for value in min(reached, default=(None, None)))
            rows.append((s.label, figure(s.order, 3), figure(s.expected_order), *best))
        title = f"Convergence of {self.settings!r}\nL2 error against the {self.measured_against}"
        return f"{title}\n{aligned(header, *rows)}"


def _ladder(settings: Settings, steps: Real) -> list[Settings]:
    """Time steps that divide t_end, so that no run ends on a short one."""
    counts = np.unique(np.round(steps).astype(int))
    return [settings.replace(dt=settings.t_end / count) for count in counts]


def _name(settings: Settings) -> str:
    return f"{settings.formulation} {settings.method}"


def _against_dt(settings: Settings) -> Iterator[Series]:
    """From 8Δt to Δt/8; the classical form beside a relaxed one shows which floor is δ's."""
    steps = max(4, settings.t_end / (8 * settings.dt)) * 2 ** (np.arange(13) / 2)
    for scheme in dict.fromkeys([settings, settings.replace(formulation="classical")]):
        yield Series(_name(scheme), _ladder(scheme, steps), method_of(settings).order)


def _against_h(settings: Settings) -> Iterator[Series]:
    """Every order, with the classical form and a time error too small to show."""
    wave = wave_of(settings)
    needed = min(max(points_needed(wave, 0)[0], 64), _MAX_POINTS // 6)
    # They share a small common multiple, so that one reference serves them all.
    sizes = [int(np.ceil(needed / 16)) * m for m in (12, 16, 24, 32, 48, 64, 96)]
    height = float(np.ptp(wave.sample(grid.points(sizes[-1], settings.length))[0]))
    dt = max(min(0.005 / max(1, height) ** 1.5, settings.t_end / 8), 1e-9)
    accurate = settings.replace(formulation="classical", method="adams", dt=dt)
    for order in dict.fromkeys([settings.order, *grid.ORDERS]):
        runs = [accurate.replace(n=n, order=order) for n in sizes]
        expected = order if isinstance(order, int) else None
        yield Series(f"order {order}" if expected else "spectral", runs, expected)


def _against_delta(settings: Settings) -> Iterator[Series]:
    if settings.formulation == "classical":
        raise refusal("against", "delta", "the classical form has no δ; choose a relaxed one.")
    yield Series(_name(settings), [settings.replace(delta=10.0**-e) for e in range(1, 15)], 1)


def _against_cost(settings: Settings) -> Iterator[Series]:
    steps = max(4, settings.t_end / (8 * settings.dt)) * 2.0 ** np.arange(9)
    for method in dict.fromkeys([settings.method, *METHODS]):
        scheme = settings.replace(formulation="classical", method=method)
        yield Series(_name(scheme), _ladder(scheme, steps), None)


_PLANS: dict[str, Callable[[Settings], Iterator[Series]]] = {
    "dt": _against_dt,
    "h": _against_h,
    "delta": _against_delta,
    "cost": _against_cost,
}


def _timed_run(settings: Settings) -> Work[tuple[Real | None, float]]:
    """The final profile (None if the run fails) and the CPU seconds, not counting pauses."""
    resumed = time.thread_time()
    run, seconds = Run(settings), 0.0
    for _ in advance_to(run, run.total_steps):
        seconds += time.thread_time() - resumed
        yield
        resumed = time.thread_time()
    return (run.frame().u if run.status == "completed" else None), max(seconds, 1e-6)


class ConvergenceStudy:
    """Fills its series point by point."""

    def __init__(self, settings: Settings, against: str, max_work: float = MAX_WORK) -> None:
        self.settings, self.against = settings, against
        self.series = list(_PLANS[against](settings))
        self.measured_against = "exact solution" if wave_of(settings).is_exact else "reference run"
        for series in self.series:
            check_work(series.settings[-1], max_work)

    def _truth(self) -> Work[Real | None]:
        settings = self.settings
        if self.against == "delta":
            # Against the exact solution, the errors in Δt and h would bury that of δ.
            self.measured_against = "same scheme at delta = 0"
            return (yield from _timed_run(settings.replace(delta=0)))[0]
        common = int(np.lcm.reduce([run.n for run in self.series[0].settings]))
        reference = Reference(settings.replace(n=common), settings.t_end, tolerance=1e-10)
        fields = yield from reference.at(settings.t_end)
        self.measured_against = reference.label
        return None if fields is None else fields[0]

    def work(self) -> Work[None]:
        truth, length = (yield from self._truth()), self.settings.length
        if truth is None:
            cause = "blew up at δ = 0" if self.against == "delta" else "has no converged reference"
            raise SettingError(
                f"This wave {cause} by t = {self.settings.t_end:g}, so there is no error to "
                "measure. Try an earlier time, a smaller dt or a smoother wave."
            )
        floor = _ROUND_OFF * grid.l2_norm(truth, length)
        for series in self.series:
            for run in series.settings:
                u, seconds = yield from _timed_run(run)
                value = {"dt": run.dt, "h": length / run.n, "delta": run.delta, "cost": seconds}
                error = (
                    np.nan if u is None else grid.l2_norm(u - truth[:: len(truth) // run.n], length)
                )
                series.values.append(value[self.against])
                series.errors.append(error)
            if series.expected_order:
                points = np.array(series.values), np.array(series.errors)
                series.order, series.fitted = fit_order(*points, floor)

    def result(self) -> Convergence:
        return Convergence(self.settings, self.against, self.measured_against, self.series)


def converge(
    settings: Settings | None = None, /, *, against: str = "dt", **changes: Any
) -> Convergence:
    """Error against `dt`, `h`, `delta` or `cost`. Given keywords alone, t_end defaults to 5."""
    settings = resolve(settings or DEFAULTS.replace(t_end=HORIZON), changes)
    study = ConvergenceStudy(settings, AGAINST.parse("against", against))
    finish(study.work())
    return study.result()
