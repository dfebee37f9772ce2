"""What becomes of a run: its outcome, and for a failure the cause and a remedy, all from runs."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from solver.arrays import Real
from solver.inputs.kinds import Number
from solver.linear.description import described, description, start_warnings
from solver.linear.own_growth import is_ill_posed
from solver.linear.spectrum import Spectrum
from solver.problem import Problem
from solver.results.base import Result, aligned, figure
from solver.results.exports import Columns
from solver.runs.run import MAX_STEPS, MAX_WORK, Frame, Run, advance_to, count_steps
from solver.settings import FIELDS, Settings, resolve
from solver.verdict.accuracy import Distance, run_warnings
from solver.verdict.causes import find_cause
from solver.verdict.reference import Reference, known_profile
from solver.verdict.remedies import Remedy, find_remedy
from solver.verdict.simulation import background_warnings, field_columns, warning_rows
from solver.verdict.trials import Trials
from solver.waves.checks import dry_depth, has_seam
from solver.work import Work, finish

DEFAULT_BUDGET = 2e7
BUDGET = Number(label="budget", help="steps × n of one run", low=1, high=MAX_WORK)
_CAUSES = {
    "linear-growth": "a mode grows at every step",
    "time-step": "the time step feeds the wave",
    "resolution": "the grid is too coarse for the wave",
    "data": "the solution itself passes 100 times its start, whatever the step and grid",
    "unknown": "no experiment singled out a cause",
}
_TRUTH_TOLERANCE = 1e-2  # enough to tell a right wave from a wrong one


def _explanation(run: Run, cause: str) -> str:
    problem = run.problem
    if cause == "time-step" and run.status == "no-convergence":
        return "the step is too long for the implicit solve"
    if cause == "data" and is_ill_posed(problem):
        return "the equation is ill-posed"
    if cause == "data" and dry_depth(problem.wave) is not None:
        return "the equations do not hold where the depth is not positive"
    if cause == "linear-growth" and not problem.method.is_a_stable:
        found = Spectrum(problem)
        z = found.scaled_rates[found.excesses.argmax()]
        if abs(z) > 2 and z.real < abs(z) / 2:  # far more than the equations' own growth
            return "the step is past this explicit method's limit, so a mode grows"
    return _CAUSES[cause]


class Inquest:
    """Finds things out in turn; each attribute is None until it is known."""

    def __init__(
        self, settings: Settings, budget: float = DEFAULT_BUDGET, most: float = math.inf
    ) -> None:
        """`most` is the largest N that a warning or a remedy may name."""
        self.problem = Problem(settings).at_rest
        self._budget, self._most = budget, most
        self.outcome: str | None = None
        self.checked_to, self.progress = 0.0, 0.0
        self.fails_at: float | None = None
        self.frame: Frame | None = None
        self.warnings: list[str] = []
        self.distance: Distance | None = None
        self.explanation = ""  # of the cause, in words
        self.cause: str | None = None
        self.remedy: Remedy | None = None

    def _run(self) -> Work[Run]:
        settings = self.problem.settings
        steps = int(min(self._budget // settings.n, MAX_STEPS - 1))
        is_whole = count_steps(settings)[0] <= steps
        run = Run(settings if is_whole else settings.replace(t_end=(steps + 1) * settings.dt))
        for _ in advance_to(run, steps):
            self.checked_to, self.progress = run.t, run.step / run.total_steps
            yield
        self.frame, self.fails_at = run.frame(), run.stopped_at
        self.warnings = run_warnings(run, self._most)
        self.outcome = "fails" if run.stopped_at else "lasts" if is_whole else "undecided"
        return run

    def _truth(self) -> Work[Real | None]:
        t_end = self.problem.settings.t_end
        if has_seam(self.problem.wave):  # no formula or finer run is the truth of such a wave
            return None
        reference = Reference(self.problem, t_end, _TRUTH_TOLERANCE, self._budget)
        return known_profile((yield from reference.at(t_end)))

    def work(self) -> Work[None]:
        run, settings = (yield from self._run()), self.problem.settings
        if self.outcome == "lasts" and (truth := (yield from self._truth())) is not None:
            self.distance = Distance.of(run, truth)
        if self.fails_at:
            budget = max(self._budget, DEFAULT_BUDGET)
            cause = yield from find_cause(settings, self.fails_at, Trials(budget))
            self.explanation, self.cause = _explanation(run, cause), cause
            if cause != "data":
                truth, trials = (yield from self._truth()), Trials(budget)
                self.remedy = yield from find_remedy(settings, cause, trials, truth, self._most)


@dataclass(frozen=True, repr=False, eq=False)
class Check(Result):
    """`x`, `u` and `fields` are the last good frame, at `checked_to`."""

    settings: Settings
    outcome: str  # lasts, fails or undecided
    fails_at: float | None
    checked_to: float
    cause: str | None
    explanation: str  # the cause in words, or empty
    remedy: dict[str, Any] | None
    predicted_blowup: float | None  # the linear forecast, about rest
    # Over the L2 norm of the true wave, where that is known: of a run that lasts, or the remedy's.
    relative_error: float | None
    warnings: list[str]
    x: Real
    fields: Real

    @property
    def u(self) -> Real:
        return np.asarray(self.fields[0])

    def _summary(self) -> dict[str, Any]:
        arrays = ("settings", "x", "fields")
        values = {name: value for name, value in vars(self).items() if name not in arrays}
        return values | description(Problem(self.settings))

    def columns(self) -> Columns:
        return {"x": self.x} | field_columns(Problem(self.settings), self.fields)

    def _rows(self) -> list[tuple[str, str]]:
        error = "not measured" if self.relative_error is None else f"{self.relative_error:.2g}"
        if self.outcome == "lasts":
            return [("outcome", f"lasts until t = {self.checked_to:g}"), ("relative error", error)]
        if self.cause is None:
            reached = f"no failure up to t = {self.checked_to:g}, where the budget ends"
            return [("outcome", f"undecided: {reached} (raise it with --budget)")]
        changes = ", ".join(f"{k} = {FIELDS[k].text(v)}" for k, v in (self.remedy or {}).items())
        return [
            ("outcome", f"fails at t = {self.fails_at:g}"),
            ("cause", f"{self.cause}: {self.explanation}"),
            ("remedy", f"a run with {changes} lasted" if changes else "none was found"),
            *([("its relative error", error)] if changes else []),
        ]

    def __repr__(self) -> str:
        return f"Check of {self.settings!r}\n" + aligned(
            *described(Problem(self.settings)),
            *self._rows(),
            ("linear forecast of blow-up", figure(self.predicted_blowup, 3)),
            *warning_rows(self.warnings),
        )


def check(
    settings: Settings | None = None, /, *, budget: float | str = DEFAULT_BUDGET, **changes: Any
) -> Check:
    """Whether the run lasts until t_end, by running it for up to `budget` steps × n.

    >>> found = check(model="peregrine")
    >>> found.outcome, found.fails_at, found.cause, found.remedy
    ('fails', 26.7, 'time-step', {'method': 'sanz-serna'})
    """
    settings = resolve(settings, changes)
    inquest = Inquest(settings, BUDGET.parse("budget", budget))
    finish(inquest.work())
    assert inquest.outcome is not None
    assert inquest.frame is not None
    problem, remedy = inquest.problem, inquest.remedy
    distance = remedy.distance if remedy else inquest.distance
    warnings = [*start_warnings(problem), *background_warnings(settings), *inquest.warnings]
    if distance and distance.is_far:
        subject = "remedy" if remedy else "run"
        warnings.append(f"The {subject} lasts, but it is not accurate: it ends {distance}.")
    return Check(
        settings,
        inquest.outcome,
        inquest.fails_at,
        inquest.frame.t,
        inquest.cause,
        inquest.explanation,
        remedy.changes if remedy else None,
        Spectrum(problem).predicted_blowup,
        distance.relative if distance else None,
        warnings,
        problem.x,
        inquest.frame.fields,
    )
