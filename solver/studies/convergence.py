"""Error against Δt, h, both, δ or CPU time, with the observed order."""

import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from solver.arrays import Real
from solver.errors import SettingError, refusal
from solver.inputs.kinds import Choice
from solver.linear import forecast
from solver.linear.courant import Courant, courant
from solver.linear.description import described, description, start_warnings
from solver.linear.spectrum import Spectrum
from solver.methods import METHODS
from solver.methods.base import Method
from solver.problem import Problem
from solver.results.base import Result, aligned, figure
from solver.results.exports import Columns
from solver.runs.run import MAX_WORK, Run, advance_to, check_work
from solver.schemes.consistency import Consistency, consistency
from solver.settings import DEFAULTS, Settings, resolve
from solver.space import grid
from solver.verdict.reference import Reference, accurate_scheme, known_profile
from solver.verdict.simulation import warning_rows
from solver.verdict.trials import varied
from solver.waves.checks import has_seam, points_needed
from solver.work import Work, finish

AGAINST = Choice(
    label="Error against",
    help="what is refined",
    options={"dt": "Δt", "h": "h", "both": "Δt and h", "delta": "δ", "cost": "CPU time"},
)
HORIZON = 5.0  # long runs saturate the error, or blow up, and hide the order
_OF_GRIDS = ("h", "both")
_ROUND_OFF = 1e-13  # of the wave's L2 norm
_SLOPE_SPREAD = 0.15  # neighbouring slopes within this share of each other make one line
_MAX_POINTS = 4096
_MOST_STEPS = 16  # times those of the present run, where Δt and h are refined together


@dataclass(eq=False)
class Series:
    """One curve, coarse to fine. `errors` is NaN where a run failed."""

    label: str
    settings: list[Settings] = field(repr=False)
    expected_order: int | None
    values: list[float] = field(default_factory=list)
    errors: list[float] = field(default_factory=list)
    unstable: list[bool] = field(default_factory=list)  # whether a growing mode made the error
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
    warnings: list[str]

    @property
    def order(self) -> float | None:
        return self.series[0].order

    @property
    def axis(self) -> str:
        """What the `values` of a series are."""
        return "h" if self.against == "both" else self.against

    def _summary(self) -> dict[str, Any]:
        names = ("label", "order", "expected_order", "values", "errors", "unstable")
        series = [
            {name: getattr(s, name) for name in names} | {"fitted": list(s.fitted)}
            for s in self.series
        ]
        return {
            "against": self.against,
            "measured_against": self.measured_against,
            "order": self.order,
            "series": series,
            "warnings": self.warnings,
        } | description(Problem(self.settings))

    def columns(self) -> Columns:
        points = [(s, i) for s in self.series for i in range(len(s.errors))]
        return {
            "series": np.array([s.label for s, _ in points], str),
            self.axis: np.array([s.values[i] for s, i in points]),
            "l2_error": np.array([s.errors[i] for s, i in points]),
            "fitted": np.array([i in s.fitted for s, i in points], bool),
            "order": np.array([s.order for s, _ in points], float),
        }

    def __repr__(self) -> str:
        header = ("series", "fitted order", "expected", "least error", f"at {self.axis}")
        rows = []
        for s in self.series:
            reached = [pair for pair in zip(s.errors, s.values, strict=True) if pair[0] >= 0]
            best = (figure(value, 3) for value in min(reached, default=(None, None)))
            rows.append((s.label, figure(s.order, 3), figure(s.expected_order), *best))
        about = aligned(
            *described(Problem(self.settings)),
            ("L2 error against", f"the {self.measured_against}"),
            *warning_rows(self.warnings),
        )
        return f"Convergence of {self.settings!r}\n{about}\n{aligned(header, *rows)}"


def _ladder(settings: Settings, steps: Real) -> list[Settings]:
    """Time steps that divide t_end, so that no run ends on a short one."""
    counts = np.unique(np.round(steps).astype(int))
    return [settings.replace(dt=settings.t_end / count) for count in counts]


def _name(settings: Settings) -> str:
    if scheme := Problem(settings).differences:
        return scheme.name if scheme.name != scheme.text else "typed scheme"
    return f"{settings.formulation} {settings.method}"


def _error_terms(problem: Problem) -> Consistency:
    """The powers of Δt and h in the error: found for a difference scheme, declared by a method."""
    if isinstance(problem.method, Method):
        in_space = [(0, problem.order)] if isinstance(problem.order, int) else []
        return Consistency(True, ((problem.method.order, 0), *in_space))
    return consistency(problem.method, problem.settings.delta)


def _against_dt(settings: Settings) -> Iterator[Series]:
    """From 8Δt to Δt/8; the classical form beside a relaxed one shows which floor is δ's."""
    steps = max(4, settings.t_end / (8 * settings.dt)) * 2 ** (np.arange(13) / 2)
    problem = Problem(settings)
    beside = [settings.replace(formulation="classical")] if problem.adds_unknowns else []
    for scheme in (settings, *beside):
        yield Series(_name(scheme), _ladder(scheme, steps), _error_terms(problem).order_in_dt)


def _sizes(problem: Problem) -> list[int]:
    """Grids from just short of what the wave needs. One reference serves them all."""
    needed = min(max(points_needed(problem.wave)[0], 64), _MAX_POINTS // 6)
    return [int(np.ceil(needed / 16)) * m for m in (12, 16, 24, 32, 48, 64, 96)]


def kept_number(problem: Problem) -> Courant:
    """What stays fixed as Δt and h shrink together: the Courant number or its like.

    Lax–Friedrichs does not converge at a fixed Δt/h², and gets Δt/h whatever the equation.
    """
    number = courant(problem.at_rest)
    return number if number and _error_terms(problem).order_along(number.power) else Courant(1, 1)


def _against_both(settings: Settings) -> Iterator[Series]:
    """At the present Courant number, or its like, on grids around the present one."""
    problem = Problem(settings)
    power = kept_number(problem).power
    shares = np.array([1, 1.5, 2, 3, 4, 6, 8, 12, 16]) / 4
    unit = max(2 * round(settings.n / 8), 8)
    runs = []
    for n in (round(4 * unit * share) for share in shares if share**power <= _MOST_STEPS):
        dt = settings.dt * (settings.n / n) ** power
        if n <= max(_MAX_POINTS, settings.n) and dt <= settings.t_end:
            # A step that divides t_end, and no longer than the Courant number allows.
            runs.append(
                settings.replace(n=n, dt=settings.t_end / np.ceil(settings.t_end / dt - 1e-9))
            )
    if not runs:
        raise refusal("dt", settings.dt, f"it is too long to refine by t = {settings.t_end:g}.")
    yield Series(_name(settings), runs, _error_terms(problem).order_along(power))


def _against_h(settings: Settings) -> Iterator[Series]:
    """Every order, with the classical form and a time error too small to show."""
    problem = Problem(settings)
    wave = problem.wave
    sizes = _sizes(problem)
    if problem.differences:  # its own step, or a stable one, on every grid
        limit = Spectrum(problem.changed(n=sizes[-1]).at_rest).largest_dt
        steps = max(8, settings.t_end / min(settings.dt / 8, 0.5 * (limit or np.inf)))
        runs = [_ladder(settings.replace(n=n), np.array([steps]))[0] for n in sizes]
        yield Series(_name(settings), runs, _error_terms(problem).order_in_h)
        return
    height = float(np.ptp(wave.sample(wave.points(sizes[-1]))[0]))
    dt = max(min(0.005 / max(1, height) ** 1.5, settings.t_end / 8), 1e-9)
    accurate = settings.replace(dt=dt, **accurate_scheme(problem))
    for order in dict.fromkeys([settings.order, *grid.ORDERS]):
        runs = [accurate.replace(n=n, order=order) for n in sizes]
        expected = order if isinstance(order, int) else None
        yield Series(f"order {order}" if expected else "spectral", runs, expected)


def _against_delta(settings: Settings) -> Iterator[Series]:
    if not Problem(settings).form.has_delta:
        reason = "the classical form has no δ; choose a relaxed one."
        is_classical = settings.formulation == "classical"
        if Problem(settings).differences:
            raise refusal("against", "delta", "δ does not apply to a difference scheme.")
        raise refusal("against", "delta", reason if is_classical else "this equation has no δ.")
    yield Series(_name(settings), [settings.replace(delta=10.0**-e) for e in range(1, 15)], 1)


def _is_hopeless(finest: Settings) -> bool:
    """Whether a mode grows at its shortest step, and so at all the others."""
    return bool(Spectrum(Problem(finest).at_rest).spurious_growth_rates.any())


def _against_cost(settings: Settings) -> Iterator[Series]:
    steps = max(4, settings.t_end / (8 * settings.dt)) * 2.0 ** np.arange(9)
    for method in dict.fromkeys([settings.method, *METHODS]):
        if scheme := varied(settings, formulation="classical", method=method):
            runs = _ladder(scheme, steps)
            if method == settings.method or not _is_hopeless(runs[-1]):
                yield Series(_name(scheme), runs, None)


_PLANS: dict[str, Callable[[Settings], Iterator[Series]]] = {
    "dt": _against_dt,
    "h": _against_h,
    "both": _against_both,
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


def _amplified(settings: Settings) -> float:
    """The forecast L2 size at t_end of the modes that the scheme makes grow tenfold or more."""
    problem = Problem(settings).at_rest
    folds = np.minimum(Spectrum(problem).spurious_growth_rates * settings.t_end, 200)
    sizes = forecast.seeds(problem).sizes * np.exp(folds) * (folds > np.log(10))
    return float(np.linalg.norm(sizes) * (2 * settings.length) ** 0.5)


class ConvergenceStudy:
    """Fills its series point by point."""

    def __init__(self, settings: Settings, against: str, max_work: float = MAX_WORK) -> None:
        self.settings, self.against = settings, against
        self.series = list(_PLANS[against](settings))
        self._problem = problem = Problem(settings)
        self.measured_against = "exact solution" if problem.wave.is_exact else "reference run"
        self.warnings = start_warnings(problem, of_grid=against not in _OF_GRIDS)
        # The seam is then the largest error, and its slope is not the scheme's.
        self.unfitted = against in _OF_GRIDS and has_seam(problem.wave)
        if self.unfitted:
            self.warnings.append("No order in h is fitted for a wave that is not periodic.")
        for series in self.series:
            check_work(series.settings[-1], max_work)

    def _truth(self) -> Work[Real | None]:
        settings = self.settings
        if self.against == "delta":
            # Against the exact solution, the errors in Δt and h would bury that of δ.
            is_own = not self._problem.method.inverts_mass
            self.measured_against = f"{'same' if is_own else 'ars443'} scheme at delta = 0"
            limit = settings.replace(delta=0, method=settings.method if is_own else "ars443")
            return (yield from _timed_run(limit))[0]
        common = int(np.lcm.reduce([run.n for run in self.series[0].settings]))
        reference = Reference(self._problem.changed(n=common), settings.t_end, tolerance=1e-10)
        fields = yield from reference.at(settings.t_end)
        self.measured_against = reference.label
        return None if fields is None else known_profile(self._problem.model.profile(fields)[None])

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
                value = {"dt": run.dt, "delta": run.delta, "cost": seconds}
                error = (
                    np.nan if u is None else grid.l2_norm(u - truth[:: len(truth) // run.n], length)
                )
                series.values.append(value.get(self.against, length / run.n))
                series.unstable.append(bool(_amplified(run) > 0.01 * error))
                series.errors.append(error)
            if series.expected_order and not self.unfitted:
                errors = np.where(series.unstable, np.nan, series.errors)
                series.order, series.fitted = fit_order(np.array(series.values), errors, floor)

    def result(self) -> Convergence:
        return Convergence(
            self.settings, self.against, self.measured_against, self.series, self.warnings
        )


def converge(
    settings: Settings | None = None, /, *, against: str = "dt", **changes: Any
) -> Convergence:
    """Error against `dt`, `h`, `both` at a fixed Courant number, `delta` or `cost`.

    Given keywords alone, t_end defaults to 5.
    """
    settings = resolve(settings or DEFAULTS.replace(t_end=HORIZON), changes)
    study = ConvergenceStudy(settings, AGAINST.parse("against", against))
    finish(study.work())
    return study.result()
