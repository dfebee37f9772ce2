"""Finds why a run failed: the equation itself, a growing mode, the step or the grid.

The linear forecast and the true wave settle some cases at once. The others are settled by
experiment: the run is made again to a little past its failure, with one kind of change. If the
failure goes away, then what was changed is the cause.
"""

import math
from typing import NamedTuple

from solver.discretisation.protocol import ChangeName
from solver.linear.description import ill_posed_place, step_beside_limit
from solver.linear.matrix_spectrum import MOST_QUICK_UNKNOWNS, MatrixSpectrum, has_matrix, unknowns
from solver.linear.own_growth import is_ill_posed
from solver.linear.spectrum import Spectrum
from solver.problem import Problem
from solver.runs.cost import Allowance, step_cost
from solver.runs.run import Run, advance_to
from solver.settings import LONGEST_STEP
from solver.verdict.assessment import Assessment
from solver.verdict.changes import OF_THE_GRID, OF_THE_RELAXATION, OF_THE_STEP, Changes
from solver.verdict.distance import Gauge
from solver.verdict.search import Cure, Search
from solver.verdict.trials import forecast, passed_limit, sharp_wave_limit, varied
from solver.verdict.truth.reference import Reference
from solver.verdict.truth.singularity import Singularity
from solver.verdict.truth.spectral_run import steepest_factor
from solver.waves.checks import dry_depth
from solver.work import Work

# A failure has gone once a run outlasts this multiple of its time. A larger multiple is surer, but
# costs more, and halving Δt may do no more than double a lifetime.
_GONE = 1.5
# The forecast explains a failure if it is within this share of its time. It ignores nonlinear
# terms, so a tighter share would send plain cases on to experiments.
_NEAR = 0.4
# Before a limit is named, a run is made at this share of it, for up to this share of the allowance.
# A longer run would be surer, but would leave less for the remedy.
_JUST_BELOW, _PROBE_SHARE = 0.97, 0.25
# The experiments may take this share of what is left, so that some remains for a remedy.
_EXPERIMENTS_SHARE = 0.5
# The true wave may take this share to reach the failure. It needs much only if it is itself about
# to break, and without it no remedy could be shown to be right.
_TRUTH_SHARE = 0.85
_MATRIX_COST = 0.05  # of analysing the matrix of a step, for each cube of its size


class Cause(NamedTuple):
    name: str  # as `check` gives it
    explanation: str  # a clause in plain words
    suspects: tuple[ChangeName, ...] = ()  # the changes that a remedy should try first
    removal: Changes | None = None  # a change that removes it, on which a remedy should build


def _past_the_limit(problem: Problem, limit: float) -> str:
    """Says that the step is past its limit, and which state of the wave sets that."""
    spectrum, of_wave = Spectrum(problem), sharp_wave_limit(problem.settings)
    if of_wave and math.isclose(of_wave.dt or 0, limit, rel_tol=1e-3):
        words = step_beside_limit(problem, limit, spectrum.frozen.courant(of_wave.state))
        return ", ".join(filter(None, [spectrum.frozen.place(of_wave.state), words]))
    return step_beside_limit(
        problem, limit, spectrum.courant if limit == spectrum.largest_dt else None
    )


def growing_ripples(problem: Problem, limit_holds: bool) -> Cause:
    """Explains the growth of small waves. A step limit is named only if a run below it lasts."""
    limit, suspects = passed_limit(problem.settings), OF_THE_STEP * limit_holds + OF_THE_RELAXATION
    classical = varied(problem.settings, formulation="classical", dt=LONGEST_STEP)
    wider = (classical and passed_limit(classical)) or math.inf
    removal = None
    if limit is None:
        subject = "the relaxation" if Spectrum(problem).relaxation_grows else "this scheme"
        words = f"{subject} makes small ripples grow at every step, until they swamp the wave"
    elif problem.adds_unknowns and wider > _GONE * limit:
        removal = {"formulation": "classical"}
        words = "the relaxation adds fast waves for which the time step is too long"
        if limit_holds:
            words = f"the relaxation sets a limit of Δt ≤ {limit:.4g} for this scheme"
            words += f", while the classical form allows {wider:.4g}" * (wider < math.inf)
    else:
        words = _past_the_limit(problem, limit) if limit_holds else "the time step is too long"
    if limit and not limit_holds:
        words += ", though the run also fails with a step just below its stability limit"
    return Cause("linear-growth", words, suspects, removal)


def _limit_holds(problem: Problem, truth: Reference, budget: float) -> Work[bool]:
    """Tells whether a run just below the passed limit lasts, as far as one can be afforded."""
    below = varied(problem.settings, dt=_JUST_BELOW * (passed_limit(problem.settings) or 0))
    if below is None or forecast(below) <= below.t_end:
        return False
    if not (
        problem.form.nonlinear or problem.couples_modes
    ):  # then the forecast is the whole story
        return True
    steps = min(budget / below.n, _PROBE_SHARE * truth.allowance.left / step_cost(below))
    run = Run(below, t_end=min(below.t_end, max(steps, 1) * below.dt))
    yield from advance_to(run, run.total_steps)
    truth.allowance.spend(run.cost)
    return run.stopped_at is None


def _is_linear_growth(search: Search, baseline: Cure, fails_at: float) -> Work[bool]:
    settings, spectrum = search.settings, Spectrum(baseline.trial.run.problem)
    predicted, has_passed_limit = forecast(spectrum.settings), passed_limit(settings)
    if abs(predicted - fails_at) <= _NEAR * fails_at + 2 * settings.dt:
        return True
    # Steepening can feed a growing mode sooner than the forecast has it.
    if spectrum.spurious_growth_rates.max() * fails_at < 1 and not has_passed_limit:
        return False
    step: tuple[ChangeName, ...] = ("shorter step",) if has_passed_limit else ()
    best = yield from search.round(baseline, ("smaller delta", "classical form", *step))
    # Under some methods a mode grows whatever is changed, and then no experiment can be made.
    return predicted < 2 * fails_at if best is baseline else search.succeeds(best)


def _growth_at_an_end(
    problem: Problem, fails_at: float, allowance: Allowance
) -> Work[Cause | None]:
    """Looks for growth that von Neumann's analysis cannot see, in the real matrix of the step."""
    cost = _MATRIX_COST * unknowns(problem) ** 3
    if not (has_matrix(problem, MOST_QUICK_UNKNOWNS) and cost < allowance.left):
        return None
    allowance.spend(cost)
    found = MatrixSpectrum(problem.changed(t_end=min(2 * fails_at, 1e9)))
    yield from found.work()
    if found.verdict != "unstable":
        return None
    subject = "the treatment of the ends" if problem.wave.ends else "the varying coefficient"
    words = f"{subject} makes a mode grow, which von Neumann's analysis does not show"
    return Cause("linear-growth", words, OF_THE_STEP + OF_THE_RELAXATION)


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
        return "the time step is too long for the iteration in each implicit step to converge"
    if is_stiff and not equations.has_varying_mass:
        return "the time step is too long for the higher derivatives in the nonlinear terms"
    return "the time step is too long for the nonlinear terms, whose errors build up" + _until(run)


def _until(run: Run) -> str:
    return f", until {run.reason}" if run.reason and run.status != "no-convergence" else ""


def find_cause(failed: Assessment, truth: Reference, budget: float) -> Work[Cause]:
    """`budget` bounds steps × n of each experiment."""
    run, baseline, fails_at = failed.run, Cure({}, failed), failed.stopped_at or 0
    until = min(_GONE * fails_at, 1e9)
    search = Search(run.settings.replace(t_end=until), truth, budget, math.inf, must_be_right=False)
    if is_ill_posed(run.problem):
        place = ill_posed_place(run.problem)
        return Cause("data", f"the equation is ill-posed{place}: shorter waves grow ever faster")
    allowance = truth.allowance
    with allowance.at_most(_EXPERIMENTS_SHARE * allowance.left):
        if (yield from _is_linear_growth(search, baseline, fails_at)):
            limit_holds = yield from _limit_holds(run.problem, truth, budget)
            return growing_ripples(run.problem, limit_holds)
        if cause := (yield from _growth_at_an_end(run.problem, fails_at, allowance)):
            return cause
    if (dry_depth(run.problem.wave) or 0) < 0:
        return Cause("data", "the initial depth is negative in places, where the equations fail")
    with allowance.at_most(_TRUTH_SHARE * allowance.left):
        yield from truth.at(min(1.05 * fails_at, run.settings.t_end))
    broken = truth.singularity
    with allowance.at_most(_EXPERIMENTS_SHARE * allowance.left):
        is_broken = broken and broken.t < 1.05 * fails_at
        return (yield from _by_experiment(search, baseline, broken if is_broken else None))


def _by_experiment(search: Search, baseline: Cure, broken: Singularity | None) -> Work[Cause]:
    """`broken` is what became of the true wave, if it broke no later than the run."""
    run = baseline.trial.run
    if broken:
        # A scheme may be made for shocks, and then only its step is at fault.
        is_captured = broken.is_shock and (yield from _captures_the_shock(search))
        if not is_captured:
            return Cause("data", str(broken))
    shorter = yield from search.round(baseline, ["shorter step"])
    if search.succeeds(shorter):
        return Cause("time-step", _long_step(run))
    if search.succeeds((yield from search.round(shorter, ["dealiasing", "finer grid"]))):
        words = "the grid is too coarse for the fine detail that the wave develops"
        return Cause("resolution", words + _until(run), OF_THE_GRID)
    return Cause("unknown", "no shorter step or finer grid that could be tried made it last")
