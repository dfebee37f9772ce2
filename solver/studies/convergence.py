"""Error against Δt, h, both, δ or CPU time, with the observed order."""

import time
from dataclasses import dataclass
from typing import Any

import numpy as np

from solver.arrays import Real
from solver.errors import SettingError
from solver.inputs import Choice
from solver.linear import forecast
from solver.linear.description import described, description, start_warnings
from solver.linear.spectrum import Spectrum
from solver.problem import Problem
from solver.results.base import Result, aligned, figure
from solver.results.exports import Columns
from solver.runs.run import MAX_WORK, Run, advance_to, check_work
from solver.settings import DEFAULTS, Settings, resolve
from solver.space import grid
from solver.studies.refinements import PLANS, Series
from solver.verdict.simulation import warning_rows
from solver.verdict.trials import run_cost
from solver.verdict.truth.reference import BUDGET, Reference, known_profile
from solver.verdict.truth.spectral_run import missed_share
from solver.waves.checks import has_seam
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
        self.series = list(PLANS[against](settings))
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
            is_own = not self._problem.discretisation.inverts_mass
            other = "sanz-serna" if self._problem.form.has_varying_mass else "ars443"
            self.measured_against = f"{'same' if is_own else other} scheme at delta = 0"
            limit = settings.replace(delta=0, method=settings.method if is_own else other)
            return (yield from _timed_run(limit))[0]
        common = int(np.lcm.reduce([run.n for run in self.series[0].settings]))
        # The faint kink where a wave's tails meet would keep two runs from ever agreeing closely.
        tolerance = float(np.clip(1e3 * missed_share(self._problem.wave, 4096), 1e-10, 1e-6))
        own_cost = sum(run_cost(run) for series in self.series for run in series.settings)
        budget = float(np.clip(3 * own_cost, BUDGET / 8, BUDGET))
        reference = Reference(self._problem.changed(n=common), settings.t_end, tolerance, budget)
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
