"""Finds why a run failed: the equation itself, a growing mode, the step or the grid.

The linear forecast and the true wave settle some cases at once. The others are settled by
experiment: the run is made again to a little past its failure, with one kind of change. If the
failure goes away, then what was changed is the cause.
"""

import math
from typing import NamedTuple

from solver.discretisation.protocol import ChangeName
from solver.linear.own_growth import is_ill_posed
from solver.linear.spectrum import Spectrum
from solver.runs.run import Run
from solver.verdict.assessment import Assessment
from solver.verdict.changes import BELOW_THE_LIMIT, OF_THE_GRID, OF_THE_RELAXATION, OF_THE_STEP
from solver.verdict.distance import Gauge
from solver.verdict.search import Cure, Search
from solver.verdict.trials import is_forecast_to_last, passed_limit, varied
from solver.verdict.truth.reference import Reference
from solver.verdict.truth.spectral_run import steepest_factor
from solver.waves.checks import dry_depth
from solver.work import Work

# A failure has gone once a run outlasts this multiple of its time. A larger multiple is surer, but
# costs more, and halving Δt may do no more than double a lifetime.
_GONE = 1.5
# The forecast explains a failure if it is within this share of its time. It ignores nonlinear
# terms, so a tighter share would send plain cases on to experiments.
_NEAR = 0.4


class Cause(NamedTuple):
    name: str  # as `check` gives it
    explanation: str  # a clause, to follow "The run fails because"
    suspects: tuple[ChangeName, ...] = ()  # the changes that a remedy should try first


def growing_mode(run: Run) -> Cause:
    """Describes the growth of small waves, for a run that it has ruined."""
    limit = passed_limit(run.settings)
    if limit is None:
        return Cause("linear-growth", "a mode grows at every step", OF_THE_RELAXATION)
    helps = is_forecast_to_last(varied(run.settings, dt=BELOW_THE_LIMIT * limit))
    explanation = f"the step is past this explicit method's limit, {limit:.4g}"
    return Cause("linear-growth", explanation, OF_THE_STEP * helps + OF_THE_RELAXATION)


def _is_linear_growth(search: Search, baseline: Cure, fails_at: float) -> Work[bool]:
    settings, spectrum = search.settings, Spectrum(baseline.trial.run.problem)
    forecast, has_passed_limit = spectrum.predicted_blowup or math.inf, passed_limit(settings)
    if abs(forecast - fails_at) <= _NEAR * fails_at + 2 * settings.dt:
        return True
    # Steepening can feed a growing mode sooner than the forecast has it.
    if spectrum.spurious_growth_rates.max() * fails_at < 1 and not has_passed_limit:
        return False
    step: tuple[ChangeName, ...] = ("shorter step",) if has_passed_limit else ()
    best = yield from search.round(baseline, ("smaller delta", "classical form", *step))
    # Under some methods a mode grows whatever is changed, and then no experiment can be made.
    return forecast < 2 * fails_at if best is baseline else search.succeeds(best)


def _captures_the_shock(search: Search) -> Work[bool]:
    """Tells whether the run lasts at half the step, and loses energy as a true shock does."""
    halved = yield from search.attempt({"dt": search.settings.dt / 2})
    if halved is None or not search.succeeds(halved):
        return False
    return Gauge(halved.trial.run.problem).size_change(halved.trial.last.fields).gain < 0


def _long_step(run: Run) -> str:
    """Says what the step is too long for."""
    equations = run.problem.model.equations
    is_stiff = steepest_factor(equations) > 1 or any(t.order > 1 for t in equations.general)
    if run.status == "no-convergence":
        return "the step is too long for the implicit solve"
    if is_stiff and not equations.has_varying_mass:
        return "the step is too long for the higher derivatives in the nonlinear terms"
    return "the time step feeds the wave" + _until(run)


def _until(run: Run) -> str:
    return f", until {run.reason}" if run.reason and run.status != "no-convergence" else ""


def find_cause(failed: Assessment, truth: Reference, budget: float) -> Work[Cause]:
    """`budget` bounds steps × n of each experiment."""
    run, baseline, fails_at = failed.run, Cure({}, failed), failed.stopped_at or 0
    until = min(_GONE * fails_at, 1e9)
    search = Search(run.settings.replace(t_end=until), truth, budget, math.inf, must_be_right=False)
    if is_ill_posed(run.problem):
        return Cause("data", "the equation is ill-posed")
    if (yield from _is_linear_growth(search, baseline, fails_at)):
        return growing_mode(run)
    if (dry_depth(run.problem.wave) or 0) < 0:
        return Cause("data", "the equations do not hold where the depth is not positive")
    with truth.allowance.at_most(truth.allowance.left / 2):
        yield from truth.at(min(1.05 * fails_at, run.settings.t_end))
    if (broken := truth.singularity) and broken.t < 1.05 * fails_at:
        # A scheme may be made for shocks, and then only its step is at fault.
        is_captured = broken.is_shock and (yield from _captures_the_shock(search))
        if not is_captured:
            return Cause("data", str(broken))
    shorter = yield from search.round(baseline, ["shorter step"])
    if search.succeeds(shorter):
        return Cause("time-step", _long_step(run))
    if search.succeeds((yield from search.round(shorter, ["dealiasing", "finer grid"]))):
        return Cause("resolution", "the grid is too coarse for the wave" + _until(run), OF_THE_GRID)
    return Cause("unknown", "no experiment singled out a cause" + _until(run))
