"""A whole run, as one result."""

from dataclasses import dataclass
from typing import Any

from solver.arrays import Real
from solver.linear.spectrum import spectrum
from solver.models.wave_checks import wave_warnings
from solver.results.base import Result, aligned, figure
from solver.results.exports import Columns
from solver.runs.reference import Reference
from solver.runs.run import Frame, Run
from solver.settings import Settings, resolve, wave_of
from solver.space import grid
from solver.work import finish


@dataclass(frozen=True, repr=False, eq=False)
class Simulation(Frame, Result):
    """The last good frame of a run, and how the run ended."""

    settings: Settings
    x: Real
    status: str  # completed, blew-up or no-convergence
    stopped_at: float | None  # the time of the step that failed
    predicted_blowup: float | None
    reference_error: float | None  # L2, against a converged run, if one was asked for
    warnings: list[str]

    def _summary(self) -> dict[str, Any]:
        names = (
            "status t step stopped_at predicted_blowup l2_error max_error reference_error "
            "mass_drift energy_drift warnings x u"
        )
        return {name: getattr(self, name) for name in names.split()}

    def columns(self) -> Columns:
        velocity = {"velocity": self.fields[1]} if len(self.fields) > 1 else {}
        return {"x": self.x, "u": self.u} | velocity

    def __repr__(self) -> str:
        failure = "" if self.stopped_at is None else f" at t = {self.stopped_at:g}"
        errors = {
            "L2 error": self.l2_error,
            "maximum error": self.max_error,
            "L2 error against a reference run": self.reference_error,
        }
        return f"Simulation of {self.settings!r}\n" + aligned(
            ("status", self.status + failure),
            ("last good time" if failure else "time", f"{self.t:g} (step {self.step})"),
            ("forecast blow-up", figure(self.predicted_blowup, 3)),
            *((name, figure(error)) for name, error in errors.items() if error is not None),
            ("mass drift", figure(self.mass_drift, 3)),
            ("energy drift", figure(self.energy_drift, 3)),
            *(("warning", warning) for warning in self.warnings),
        )


def simulate(
    settings: Settings | None = None, /, *, reference: bool = False, **changes: Any
) -> Simulation:
    """Run to t_end, or until the run fails. Use `Run` to watch it on the way.

    With `reference=True`, a wave with no exact solution is measured against a converged run.

    >>> simulate(dt=0.01).status
    'blew-up'
    """
    settings = resolve(settings, changes)
    run = Run(settings)
    run.advance(run.total_steps)
    frame, warnings = run.frame(), list(wave_warnings(wave_of(settings), settings.n))
    reference_error = None
    if reference and frame.l2_error is None and frame.t > 0:
        truth = finish(Reference(settings.replace(t_end=frame.t), frame.t).at(frame.t))
        if truth is None:
            warnings.append("The reference run did not converge, so there is no error to report.")
        else:
            reference_error = grid.l2_norm(frame.u - truth[0], settings.length)
    return Simulation(
        **vars(frame),
        settings=settings,
        x=run.x,
        status=run.status,
        stopped_at=run.stopped_at,
        predicted_blowup=spectrum(settings).predicted_blowup,
        reference_error=reference_error,
        warnings=warnings,
    )
