"""The public `simulate`: a whole run, as one result.

Unlike `check`, it makes one run and seeks neither a cause nor a remedy. It measures the end against
the exact solution if there is one, or against a reference run if it is asked to.
"""

from dataclasses import dataclass
from typing import Any, Unpack

import numpy as np
from numpy.typing import ArrayLike

from solver.arrays import Real
from solver.lazy import lazy
from solver.linear.description import ILL_POSED, described, description, start_warnings
from solver.linear.spectrum import von_neumann
from solver.problem import Problem
from solver.results.base import Result, aligned, figure
from solver.results.exports import Columns
from solver.runs.history import history_until_the_end
from solver.runs.run import Frame, Run
from solver.runs.shown import shown_columns, shown_fields
from solver.settings import Changes, Settings, resolve, takes_settings
from solver.stability.answer import answer_for, forecast_of
from solver.verdict.distance import FAR, Distance, Gauge, percent
from solver.verdict.run_warnings import run_warnings
from solver.verdict.truth.reference import Reference, known_profile
from solver.waves.checks import formula_is_true
from solver.work import finish, report_progress

# A reference that is no better than this share of the wave, as at a jump, gets a warning.
_WIDE_GAP = 1e-4


def background_warnings(settings: Settings) -> list[str]:
    if not settings.background or von_neumann(settings).frozen.starts_from_the_uniform_state:
        return []
    ignored = f"The run ignores background = {settings.background:g}, which is for the spectrum."
    return [f"{ignored} The forecast here is about rest."]


def warning_rows(warnings: list[str]) -> list[tuple[str, str]]:
    return [("warning", text) for text in warnings if ILL_POSED not in text]  # `described` has that


@dataclass(frozen=True, repr=False, eq=False)
class Simulation(Frame, Result):
    """The last good frame of a run, and how the run ended."""

    settings: Settings
    x: Real
    status: str  # completed, blew-up, no-convergence, dry or undefined
    stopped_at: float | None  # the time of the step that failed
    reference_error: float | None  # L2, against a converged run, if one was asked for
    shape_error: float | None  # the least L2 error over all shifts of the true wave
    warnings: list[str]
    times: Real | None = None  # of the steps that were kept, if any were asked for
    history: Real | None = None  # their fields, in the shape (times, fields, points)

    @lazy
    def predicted_blowup(self) -> float | None:
        """The linear forecast, as `check` has it. With ends, it takes the matrix of a step."""
        return finish(forecast_of(finish(answer_for(self.settings))))

    def _summary(self) -> dict[str, Any]:
        names = (
            "status t step stopped_at predicted_blowup l2_error max_error reference_error "
            "shape_error mass_drift energy_drift warnings x u"
        )
        names += " times history" * (self.history is not None)
        values = {name: getattr(self, name) for name in names.split()}
        return values | description(Problem(self.settings))

    def columns(self) -> Columns:
        model = Problem(self.settings).model
        if self.times is None or self.history is None:
            return {"x": self.x} | shown_columns(model, shown_fields(model, self.fields))
        places = {"t": np.repeat(self.times, len(self.x)), "x": np.tile(self.x, len(self.times))}
        curves = shown_fields(model, self.history).swapaxes(0, 1)
        return places | shown_columns(model, curves.reshape(len(curves), -1))

    def __repr__(self) -> str:
        failure = "" if self.stopped_at is None else f" at t = {self.stopped_at:g}"
        measures = {
            "L2 error": self.l2_error,
            "maximum error": self.max_error,
            "L2 error against a reference run": self.reference_error,
            "shape error": self.shape_error,
            "mass drift": self.mass_drift,
            "energy drift": self.energy_drift,
        }
        return f"Simulation of {self.settings!r}\n" + aligned(
            *described(Problem(self.settings)),
            ("status", self.status + failure),
            ("last good time" if failure else "time", f"{self.t:g} (step {self.step})"),
            ("linear forecast of blow-up", figure(self.predicted_blowup, 3)),
            *((name, figure(value)) for name, value in measures.items() if value is not None),
            *warning_rows(self.warnings),
        )


def _accuracy_warnings(problem: Problem, frame: Frame, distance: Distance | None) -> list[str]:
    """Warns of a large error. With no true wave, a change in a conserved size still bounds it."""
    if distance and distance.misfit.severity > 1:
        return [f"The run lasts, but it is not accurate: it ends {distance}."]
    if distance:
        return [f"The run keeps its shape, but ends {distance}."] if distance.off > FAR else []
    gauge = Gauge(problem)
    if gauge.truth_keeps_its_size and (least := gauge.size_change(frame.fields)).size > FAR:
        off = f"it ends at least {percent(least.size)} from the true wave"
        return [f"The run lasts, but it is not accurate: the scheme {least.symptom}, and {off}."]
    return []


@takes_settings
def simulate(
    settings: Settings | None = None,
    /,
    *,
    times: ArrayLike | str | None = None,
    reference: bool = False,
    **changes: Unpack[Changes],
) -> Simulation:
    """Runs to t_end, or until the run fails. Use `Run` to watch it on the way.

    Parameters
    ----------
    settings : Settings, optional
        The settings to start from. Keywords change them.
    times : array_like, optional
        Times from 0 to t_end. The fields are kept at the first step at or after each of them.
    reference : bool, default False
        Whether to measure a wave that has no exact solution against a converged run.

    Returns
    -------
    Simulation
        `status` says how the run ended. `x`, `u` and `fields` are its last good frame, at the
        time `t`, with `l2_error`, `mass_drift` and `energy_drift` where they exist. If times were
        given, `times` has those of the steps that were kept, and `history` their fields, in the
        shape (times, fields, points). Times that a failed run did not reach are left out.

    Other Parameters
    ----------------
    **changes
        Any setting, as `Settings` describes them.

    Examples
    --------
    >>> simulate(dt=0.01).status
    'blew-up'
    >>> simulate(t_end=10, times=[0, 5, 10]).history.shape
    (3, 1, 400)
    """
    run = Run(resolve(settings, changes))
    kept_times, history = history_until_the_end(run, times)
    problem, frame, is_exact = run.problem, run.frame(), run.problem.wave.is_exact
    warnings = [*start_warnings(problem), *background_warnings(run.settings), *run_warnings(run)]
    warnings += [f"The run ends because {run.reason}."] if run.reason else []
    truth = problem.wave.exact(run.x, frame.t) if is_exact else None
    if reference and not is_exact and frame.t > 0:
        report_progress("making the reference run", 0)
        true_wave = Reference(problem, frame.t, seeks_shocks=False)
        bounds = finish(true_wave.bounds_at(frame.t, run.x))
        truth = None if bounds is None else np.clip(frame.fields, *bounds)
        if truth is None:
            warnings.append("The reference run did not converge, so there is no error to report.")
        elif true_wave.gap > _WIDE_GAP:
            warnings.append(f"The error is against the {true_wave.label}, so it has few digits.")
    distance = None
    if truth is not None and known_profile(truth) is not None:
        distance = Distance.of(problem, frame.fields, truth)
    if run.stopped_at is None:
        is_true = not is_exact or formula_is_true(problem.wave, frame.t)
        warnings += _accuracy_warnings(problem, frame, distance if is_true else None)
    return Simulation(
        **vars(frame),
        settings=run.settings,
        x=run.x,
        status=run.status,
        stopped_at=run.stopped_at,
        reference_error=distance.error if distance and not is_exact else None,
        shape_error=distance.shape_error if distance else None,
        warnings=warnings,
        times=kept_times,
        history=history,
    )
