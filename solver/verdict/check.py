"""Whether a run lasts and is right, as one result."""

from dataclasses import dataclass
from typing import Any

from solver.arrays import Real
from solver.inputs import Number
from solver.linear.description import described, description, start_warnings
from solver.linear.spectrum import Spectrum
from solver.problem import Problem
from solver.results.base import Result, aligned, figure
from solver.results.exports import Columns
from solver.runs.run import MAX_WORK
from solver.runs.shown import shown_columns, shown_fields
from solver.settings import FIELDS, Settings, resolve
from solver.verdict import sentences
from solver.verdict.investigation import Investigation
from solver.verdict.run_warnings import run_warnings
from solver.verdict.simulation import background_warnings, warning_rows
from solver.verdict.trials import DEFAULT_BUDGET
from solver.work import finish

BUDGET = Number(label="budget", help="steps × n of one run", low=1, high=MAX_WORK)


def _listed(changes: dict[str, Any]) -> str:
    return ", ".join(f"{name} = {FIELDS[name].text(value)}" for name, value in changes.items())


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class Check(Result):
    """`x`, `u` and `fields` are the last good frame, at `checked_to`."""

    settings: Settings
    outcome: str  # lasts, fails or undecided
    fails_at: float | None
    checked_to: float
    accuracy: str  # right, wrong or unknown
    right_until: float  # the last time up to which it was measured right
    singular_at: float | None  # when the true solution itself forms a shock or blows up
    cause: str | None
    explanation: str  # the cause in words, or empty
    remedy: dict[str, Any] | None  # for a failure: changes with which a run lasted
    remedy_accuracy: str | None
    improvement: dict[str, Any] | None  # for a wrong run that lasts: changes that made it right
    predicted_blowup: float | None  # the linear forecast, about rest
    # Over the L2 norm of the true wave, where that is known: of a run that lasts, or the remedy's.
    relative_error: float | None
    warnings: list[str]
    x: Real
    fields: Real

    @property
    def u(self) -> Real:
        return Problem(self.settings).model.profile(self.fields)

    def _summary(self) -> dict[str, Any]:
        arrays = ("settings", "x", "fields")
        values = {name: value for name, value in vars(self).items() if name not in arrays}
        return values | description(Problem(self.settings))

    def columns(self) -> Columns:
        model = Problem(self.settings).model
        return {"x": self.x} | shown_columns(model, shown_fields(model, self.fields))

    def _rows(self) -> list[tuple[str, str]]:
        error = "not measured" if self.relative_error is None else f"{self.relative_error:.2g}"
        until = "" if self.accuracy == "right" else f" (right until t = {self.right_until:g})"
        accuracy = ("accuracy", self.accuracy + until)
        if self.outcome == "undecided":
            reached = f"no failure up to t = {self.checked_to:g}, where the budget ends"
            return [("outcome", f"undecided: {reached} (raise it with --budget)"), accuracy]
        if self.outcome == "lasts":
            rows = [("outcome", f"lasts until t = {self.checked_to:g}"), accuracy]
            rows.append(("relative error", error))
            if self.accuracy == "wrong":
                better = self.improvement and f"a run with {_listed(self.improvement)} was right"
                rows.append(("improvement", better or "none was found"))
            return rows
        rows = [("outcome", f"fails at t = {self.fails_at:g}"), accuracy]
        rows.append(("cause", f"{self.cause}: {self.explanation}"))
        if self.remedy is None:
            return [*rows, ("remedy", "none exists" if self.cause == "data" else "none was found")]
        return [
            *rows,
            ("remedy", f"a run with {_listed(self.remedy)} lasted"),
            ("its accuracy", str(self.remedy_accuracy)),
            ("its relative error", error),
        ]

    def __repr__(self) -> str:
        return f"Check of {self.settings!r}\n" + aligned(
            *described(Problem(self.settings)),
            *self._rows(),
            ("linear forecast of blow-up", figure(self.predicted_blowup, 3)),
            *warning_rows(self.warnings),
        )


def _warnings(found: Investigation) -> list[str]:
    """Of the run if it did not fail, or else of its remedy; then of the solution itself."""
    warnings, assessment, subject = [*found.warnings], found.assessment, "The run"
    if found.outcome == "fails":
        assessment, subject = found.cure and found.cure.trial, "The remedy"
        said = run_warnings(assessment.run) if assessment else []
        warnings += [f"With the remedy, {sentences.lowered(warning)}" for warning in said]
    if assessment and (text := sentences.shortfall(found, assessment)):
        warnings.append(f"{subject} {text}")
    return [*warnings, *sentences.of_the_solution(found)]


def check(
    settings: Settings | None = None, /, *, budget: float | str = DEFAULT_BUDGET, **changes: Any
) -> Check:
    """Whether the run lasts until t_end and is right, by running it for up to `budget` steps × n.

    >>> found = check(model="peregrine")
    >>> found.outcome, found.fails_at, found.cause, found.remedy
    ('fails', 26.7, 'time-step', {'method': 'sanz-serna'})
    """
    settings = resolve(settings, changes)
    found = Investigation(settings, BUDGET.parse("budget", budget))
    finish(found.work())
    assert found.outcome is not None
    assert found.assessment is not None
    problem, run, cure = found.problem, found.assessment, found.cure
    remedy = cure if found.outcome == "fails" else None
    return Check(
        settings=settings,
        outcome=found.outcome,
        fails_at=found.fails_at,
        checked_to=run.last.t,
        accuracy=run.accuracy,
        right_until=run.right_until,
        singular_at=found.singularity.t if found.singularity else None,
        cause=found.cause,
        explanation=found.explanation,
        remedy=remedy.changes if remedy else None,
        remedy_accuracy=remedy.trial.accuracy if remedy else None,
        improvement=cure.changes if cure and not remedy else None,
        predicted_blowup=Spectrum(problem).predicted_blowup,
        relative_error=found.distance.relative if found.distance else None,
        warnings=[*start_warnings(problem), *background_warnings(settings), *_warnings(found)],
        x=problem.x,
        fields=run.last.fields.copy(),
    )
