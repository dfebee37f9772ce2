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
from app.views.stability_answer import matrix_of, stability_finding, stability_jobs
from app.work.jobs import Job, shared
from app.work.memo import remembered
from solver.linear.description import scheme_warning
from solver.linear.spectrum import von_neumann
from solver.problem import Problem
from solver.runs.run import count_steps
from solver.settings import DEFAULTS, FIELDS, Settings
from solver.stability.answer import decide
from solver.stability.evidence import STABLE
from solver.verdict.assessment import Assessment
from solver.verdict.investigation import Investigation, Offer
from solver.verdict.run_warnings import UNRESOLVED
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
    return [*stability_jobs(settings), check_job(settings, options.effort)]


def is_answered(settings: Settings, options: Options) -> bool:
    """Whether the strip has its second answer, though it may still be seeking a remedy."""
    job = check_job(settings, options.effort)
    return job.done or job.study.outcome == "fails" or job.study.assessment is not None


def _time(t: float | None, digits: int = 3) -> str:
    return f"t = {number(t or 0, digits)}"


def _advice(check: Investigation, offer: Offer) -> str:
    """What is offered, and how its own run went."""
    changes, trial = listed([setting(*change) for change in offer.changes.items()]), offer.trial
    if trial is None:
        return f"{changes} is within the limit, but that run is too long, and was not run"
    if trial.accuracy == "wrong":
        return f"with {changes} it lasts, but is wrong from {_time(trial.wrong_at)}"
    if trial.accuracy == "unknown":
        return f"with {changes} it lasts, but was measured only to {_time(trial.right_until)}"
    outcome = "it is accurate"
    if check.outcome == "fails" and trial.drift:
        outcome = f"the wave keeps its shape, but {trial.drift}"
    # A run can be accurate only because it ends before the growth shows.
    if (stability := decide(remembered(von_neumann, trial.run.settings)).stability) != STABLE:
        outcome += f", though the scheme is still {stability.replace('-', ' ')}"
    return f"with {changes} {outcome}"


def _of_the_solution(check: Investigation) -> str:
    """What no scheme can mend."""
    if check.parting_time:
        return "the solution is chaotic, so no scheme stays accurate for long"
    return " ".join(of_the_solution(check))


def _failure(check: Investigation, is_done: bool) -> Finding:
    fails = f"the run fails at {_time(check.fails_at, 4)}"
    if check.cause is None:
        return Finding("fails", "Fails", sentences(fails, "looking for the cause…"))
    cause = check.explanation
    if check.cause == "linear-growth" and "also fails" not in cause:
        cause = "the growing waves swamp the solution"  # the first answer says which, and why
    if check.cause == "data":
        broken = check.singularity
        advice = broken.advice if broken and str(broken) == check.explanation else ""
    elif check.offers:
        advice = sentences(*(_advice(check, offer) for offer in check.offers))
    elif is_done:
        advice = _of_the_solution(check) or "none of the remedies that were tried helps"
    else:
        advice = "looking for a remedy…"
    return Finding("fails", "Fails", sentences(f"{fails}: {cause}", advice))


def _right(check: Investigation, run: Assessment, end: str) -> Finding:
    """A wave that is right though its grid is tight needs no warning here; other signs do."""
    if scheme_warning(check.problem):
        text = f"the wave keeps its shape up to {end}, but the scheme solves another equation"
        return Finding("doubtful", "Doubtful", sentences(text))
    if signs := [warning for warning in check.warnings if not warning.startswith(UNRESOLVED)]:
        text = f"the run is still close to the true wave at {end}"
        return Finding("doubtful", "Doubtful", sentences(text, signs[0]))
    if displaced := displacement(check, run):
        text = f"up to {end} the wave {displaced}"
    elif check.distance:
        text = f"the run reaches {end}, and ends {check.distance.amount} from the true wave"
    else:
        text = f"the run stays close to the true wave up to {end}"
    return Finding("lasts", "Accurate", sentences(text, _of_the_solution(check)))


def _success(check: Investigation, is_done: bool) -> Finding:
    end, run = _time(check.problem.settings.t_end, 6), check.assessment
    lasts = f"the run reaches {end}"
    if run is None:
        return Finding("open", "Checking…", sentences(lasts, "comparing it with the true wave…"))
    if run.accuracy == "right":
        return _right(check, run, end)
    if run.accuracy == "unknown":
        advice = check.singularity.advice if check.singularity else _of_the_solution(check)
        return Finding("doubtful", "Unknown", sentences(lasts, f"it {doubt(run)}", advice))
    advice = _advice(check, check.offers[0]) if check.offers else ""
    last = _of_the_solution(check) if is_done else "looking for what would help…"
    text = sentences(f"{lasts}, but {fault(check, run)}", advice, last)
    return Finding("doubtful", "Inaccurate", text)


def _undecided(check: Investigation, can_go_on: bool) -> Finding:
    run = check.assessment
    paused = f"the run is long, and was paused at {_time(check.checked_to)} without having failed"
    further = "" if can_go_on else "the command relaxwave check --budget goes further"
    if run and run.accuracy == "wrong":
        text = sentences(paused, f"it {fault(check, run)}", further)
        return Finding("doubtful", "Inaccurate", text)
    so_far = "" if run is None else f"it {doubt(run)}" if run.obstacle else "it is accurate so far"
    return Finding("open", "Undecided", sentences(paused, so_far, further))


def _radius(settings: Settings) -> str:
    """ρ, with the evidence that it comes from wherever there is more than one."""
    spectrum, matrix = remembered(von_neumann, settings), matrix_of(settings)
    if spectrum.problem.discretisation.has_limiter:
        return "a limiter has no ρ"
    if spectrum.problem.couples_modes and not matrix:
        return f"ρ = {modulus(spectrum.excess)} by modes"
    return f"ρ = {modulus((matrix or spectrum).excess)}{at_the_state(spectrum.problem)}"


def waiting_verdict(settings: Settings, options: Options, text: str) -> Verdict:
    """The strip while there is no run to tell of. A lesson's question is not answered here."""
    radius = _radius(settings)
    if is_asking(options):
        return Verdict(Finding("open", "?", _WITHHELD), Finding("open", "?", ""), radius)
    return Verdict(stability_finding(settings), Finding("open", "Checking…", text), radius)


def verdict(settings: Settings, options: Options) -> Verdict:
    job = check_job(settings, options.effort)
    check, is_done = job.study, job.done
    result = waiting_verdict(settings, options, "A real run is starting.")
    if is_asking(options):
        return result
    if job.error:
        result.run = Finding("open", "Unknown", f"No run could be made: {job.error}")
    elif check.outcome is None and check.checked_to:
        text = f"A real run has reached {_time(check.checked_to)} so far."
        result.run, result.progress = Finding("open", "Checking…", text), check.progress
    elif check.outcome == "undecided":
        work = min(count_steps(settings)[0] * settings.n, MAX_PAGE_WORK)
        needed = math.ceil(work / DEFAULT_BUDGET)
        can_go_on = needed > options.effort
        result.run = _undecided(check, can_go_on)
        result.buttons = [("Keep going", {"effort": str(needed)})] if can_go_on else []
    elif check.outcome:
        result.run = (_success if check.outcome == "lasts" else _failure)(check, is_done)
    for offer in check.offers:
        keys = {name: FIELDS[name].text(value) for name, value in offer.changes.items()}
        label = f"Use {listed([setting(*change) for change in offer.changes.items()])}"
        result.buttons.append((label if check.offers[1:] else "Use it", keys))
    return result
