"""The strip above every view. It answers two questions, each with a word and then in sentences.

`stability_answer` says whether the scheme is stable. This module says whether the run is accurate,
as far as a real run has got, and offers a change that was tried and found to help.
"""

import math
from typing import Any

from app.keys.limits import MAX_PAGE_WORK, most_points
from app.keys.options import Options
from app.lessons.reader import is_asking
from app.protocol import Finding, Verdict
from app.text.wording import listed, modulus, number, sentences, setting
from app.views.base import at_the_state
from app.views.stability_answer import stability_answer
from app.views.step_limit import limit_jobs
from app.views.step_matrix import matrix_jobs, matrix_of
from app.work.jobs import Job, shared
from app.work.memo import remembered
from solver.linear.description import scheme_warning
from solver.linear.spectrum import von_neumann
from solver.problem import Problem
from solver.runs.run import count_steps
from solver.settings import DEFAULTS, FIELDS, Settings
from solver.verdict.assessment import Assessment
from solver.verdict.investigation import Investigation
from solver.verdict.run_warnings import UNRESOLVED
from solver.verdict.search import Cure
from solver.verdict.sentences import displacement, doubt, fault, of_the_solution
from solver.verdict.trials import DEFAULT_BUDGET

_WITHHELD = "Make your prediction first, and then press Try it."


def check_job(settings: Settings, effort: int = 1) -> Job[Investigation]:
    """Keyed by what the run depends on, so that more visitors share it."""
    problem = Problem(settings)
    delta = settings.delta if problem.form.has_delta else DEFAULTS.delta
    run = settings.replace(background=0, delta=delta)
    budget = effort * DEFAULT_BUDGET
    return shared(Investigation, run, budget, most_points(problem), in_background=True)


def verdict_jobs(settings: Settings, options: Options) -> list[Job[Any]]:
    """The long work that the strip waits for, the shortest first."""
    return [*limit_jobs(settings), *matrix_jobs(settings), check_job(settings, options.effort)]


def is_answered(settings: Settings, options: Options) -> bool:
    """Whether the strip has its second answer, though it may still be seeking a remedy."""
    job = check_job(settings, options.effort)
    return job.done or job.study.outcome == "fails" or job.study.assessment is not None


def _time(t: float | None, digits: int = 3) -> str:
    return f"t = {number(t or 0, digits)}"


def _has_growth(settings: Settings) -> bool:
    return bool(remembered(von_neumann, settings).spurious_growth_rates.any())


def _advice(found: Investigation, cure: Cure) -> str:
    """What was tried, and how its own run went."""
    changes, trial = listed([setting(*change) for change in cure.changes.items()]), cure.trial
    if trial.accuracy == "wrong":
        return f"with {changes} it lasts, but is wrong from {_time(trial.wrong_at)}"
    if trial.accuracy == "unknown":
        return f"with {changes} it lasts, but was measured only to {_time(trial.right_until)}"
    outcome = "it is accurate"
    if found.outcome == "fails" and trial.drift and displacement(found, trial):
        outcome = f"the wave keeps its shape, but {trial.drift}"
    # A run can be accurate only because it ends before the growth shows.
    still = ", though the scheme is still weakly unstable" * _has_growth(trial.run.settings)
    return f"with {changes} {outcome}{still}"


def _of_the_solution(found: Investigation) -> str:
    """What no scheme can mend."""
    if found.parting_time:
        return "the solution is chaotic, so no scheme stays accurate for long"
    return " ".join(of_the_solution(found))


def _failure(found: Investigation, is_done: bool) -> Finding:
    fails = f"the run fails at {_time(found.fails_at, 4)}"
    if found.cause is None:
        return Finding("fails", "Fails", sentences(fails, "looking for the cause…"))
    cause = found.explanation
    if found.cause == "linear-growth" and _has_growth(found.problem.settings):
        cause = "the growing waves swamp the solution"  # the first answer says which, and why
    if found.cause == "data":
        broken = found.singularity
        advice = broken.advice if broken and str(broken) == found.explanation else ""
    elif found.cure:
        advice = _advice(found, found.cure)
    elif is_done:
        advice = _of_the_solution(found) or "none of the remedies that were tried helps"
    else:
        advice = "looking for a remedy…"
    return Finding("fails", "Fails", sentences(f"{fails}: {cause}", advice))


def _right(found: Investigation, run: Assessment, end: str) -> Finding:
    """A wave that is right though its grid is tight needs no warning here; other signs do."""
    if scheme_warning(found.problem):
        text = f"the wave keeps its shape up to {end}, but the scheme solves another equation"
        return Finding("doubtful", "Doubtful", sentences(text))
    if signs := [warning for warning in found.warnings if not warning.startswith(UNRESOLVED)]:
        text = f"the run is still close to the true wave at {end}"
        return Finding("doubtful", "Doubtful", sentences(text, signs[0]))
    if displaced := displacement(found, run):
        text = f"up to {end} the wave {displaced}"
    elif found.distance:
        text = f"the run reaches {end}, and ends {found.distance.amount} from the true wave"
    else:
        text = f"the run stays close to the true wave up to {end}"
    return Finding("lasts", "Accurate", sentences(text, _of_the_solution(found)))


def _success(found: Investigation, is_done: bool) -> Finding:
    end, run = _time(found.problem.settings.t_end, 6), found.assessment
    lasts = f"the run reaches {end}"
    if run is None:
        return Finding("open", "Checking…", sentences(lasts, "comparing it with the true wave…"))
    if run.accuracy == "right":
        return _right(found, run, end)
    if run.accuracy == "unknown":
        advice = found.singularity.advice if found.singularity else _of_the_solution(found)
        return Finding("doubtful", "Unknown", sentences(lasts, f"it {doubt(run)}", advice))
    advice = _advice(found, found.cure) if found.cure else ""
    last = _of_the_solution(found) if is_done else "looking for what would help…"
    text = sentences(f"{lasts}, but {fault(found, run)}", advice, last)
    return Finding("doubtful", "Inaccurate", text)


def _undecided(found: Investigation, can_go_on: bool) -> Finding:
    run = found.assessment
    paused = f"the run is long, and was paused at {_time(found.checked_to)} without having failed"
    further = "" if can_go_on else "the command relaxwave check --budget goes further"
    if run and run.accuracy == "wrong":
        text = sentences(paused, f"it {fault(found, run)}", further)
        return Finding("doubtful", "Inaccurate", text)
    so_far = "" if run is None else f"it {doubt(run)}" if run.obstacle else "it is accurate so far"
    return Finding("open", "Undecided", sentences(paused, so_far, further))


def waiting_verdict(settings: Settings, options: Options, text: str) -> Verdict:
    """The strip while there is no run to tell of. A lesson's question is not answered here."""
    found = remembered(von_neumann, settings)
    radius = f"ρ = {modulus(found.excess)}{at_the_state(found.problem)}"
    if found.problem.couples_modes:
        real = matrix_of(settings)
        radius = f"ρ = {modulus(real.excess)}" if real else f"ρ = {modulus(found.excess)} by modes"
    if is_asking(options):
        return Verdict(Finding("open", "?", _WITHHELD), Finding("open", "?", ""), radius)
    return Verdict(stability_answer(found), Finding("open", "Checking…", text), radius)


def verdict(settings: Settings, options: Options) -> Verdict:
    job = check_job(settings, options.effort)
    found, is_done = job.study, job.done
    result = waiting_verdict(settings, options, "A real run is starting.")
    if is_asking(options):
        return result
    if job.error:
        result.run = Finding("open", "Unknown", f"No run could be made: {job.error}")
    elif found.outcome is None and found.checked_to:
        text = f"A real run has reached {_time(found.checked_to)} so far."
        result.run, result.progress = Finding("open", "Checking…", text), found.progress
    elif found.outcome == "undecided":
        work = min(count_steps(settings)[0] * settings.n, MAX_PAGE_WORK)
        needed = math.ceil(work / DEFAULT_BUDGET)
        can_go_on = needed > options.effort
        result.run = _undecided(found, can_go_on)
        result.buttons = [("Keep going", {"effort": str(needed)})] if can_go_on else []
    elif found.outcome:
        result.run = (_success if found.outcome == "lasts" else _failure)(found, is_done)
    if found.cure:
        keys = {name: FIELDS[name].text(value) for name, value in found.cure.changes.items()}
        result.buttons = [("Use it", keys)]
    return result
