"""The strip above every view: what the linear analysis says, and what a real run then does."""

import math
from typing import Any

from app.keys.limits import MAX_PAGE_WORK, most_points
from app.protocol import Finding, Verdict
from app.text.wording import modulus, number
from app.work.jobs import Job, shared
from app.work.memo import remembered
from solver.linear.description import scheme_warning
from solver.linear.own_growth import is_ill_posed
from solver.linear.spectrum import Spectrum, spectrum
from solver.problem import Problem
from solver.runs.run import count_steps
from solver.settings import DEFAULTS, FIELDS, Settings, method_label
from solver.verdict import sentences
from solver.verdict.assessment import Assessment
from solver.verdict.investigation import Investigation
from solver.verdict.run_warnings import UNRESOLVED
from solver.verdict.search import Cure
from solver.verdict.trials import DEFAULT_BUDGET


def _growth(found: Spectrum) -> str:
    """Of the fastest mode that the scheme must answer for, if there is one."""
    spurious = found.spurious_growth_rates
    mode = (spurious if spurious.any() else found.mode_growth_rates).argmax()
    excess = math.expm1(found.mode_growth_rates[mode] * found.settings.dt)
    step = f"{number(100 * excess, 2)}%" if excess < 1 else f"{number(1 + excess)}-fold"
    subject = "A parasitic root at" if found.parasitic_grows else "Mode"
    return f"{subject} k = {number(found.problem.symbols.k[mode])} grows {step} a step"


def linear_finding(settings: Settings) -> Finding:
    found = remembered(spectrum, settings)
    about = f", about ū = {number(settings.background, 6)}" if settings.background else ""
    kind, radius, text, plain = "grows", modulus(found.excess), _growth(found), found.classical
    if plain:
        radius, text = f"{radius} (classical: {modulus(plain.excess)})", f"{text}, by relaxation"
    if is_ill_posed(found.problem):
        text = "The equation is ill-posed: the shorter a wave, the faster it grows."
    elif found.excess <= 0:
        kind, text = "neutral", "No mode grows."
    elif not found.spurious_growth_rates.any():
        kind, text = "neutral", f"{text}, but that growth is the equation's own, not the scheme's."
    elif settings.background:
        text += " on that uniform state, which the run does not start from."
    elif found.predicted_blowup is None:
        text += "; this wave has nothing to grow from."
    else:
        text += f"; blow-up is forecast near t = {number(found.predicted_blowup)}"
        text += "." if found.verdict == "unstable" else ", past the end."
    if plain and plain.largest_dt:
        text += f" The classical form allows Δt ≤ {number(plain.largest_dt)}."
    return Finding(kind, f"Linear analysis{about}:", f"ρ = {radius}. {text}")


def check_job(settings: Settings, effort: int = 1) -> Job[Investigation]:
    """Keyed by what the run depends on, so that more visitors share it."""
    problem = Problem(settings)
    delta = settings.delta if problem.form.has_delta else DEFAULTS.delta
    run = settings.replace(background=0, delta=delta)
    budget = effort * DEFAULT_BUDGET
    return shared(Investigation, run, budget, most_points(problem), in_background=True)


def _change(name: str, value: Any) -> str:
    if name == "method":
        return method_label(value)
    words = {"formulation": f"the {value} form", "dealias": "dealiasing", "order": "spectral order"}
    return words.get(name) or f"{FIELDS[name].label} = {number(value, 6)}"


def _advice(found: Investigation, cure: Cure) -> str:
    """What was tried, and how its own run went."""
    first, *others = (_change(*change) for change in cure.changes.items())
    first = first if first[0] not in "tds" else first.capitalize()
    subject, trial = f"{first} with {' and '.join(others)}" if others else first, cure.trial
    if trial.accuracy == "wrong":
        return f"{subject} lasts, but is wrong from {sentences.time(trial.wrong_at or 0)}."
    if trial.accuracy == "unknown":
        return (
            f"{subject} lasts, and is measured right to {sentences.time(trial.right_until)} only."
        )
    is_displaced = found.outcome == "fails" and trial.drift and sentences.displacement(found, trial)
    return f"{subject} {f'keeps the shape, but {trial.drift}' if is_displaced else 'is right'}."


def _of_the_solution(found: Investigation) -> str:
    if found.parting_time:
        return "The solution is chaotic, so no scheme stays right for long."
    return " ".join(sentences.of_the_solution(found))


def _failure(found: Investigation, is_done: bool) -> Finding:
    title = f"Fails at t = {number(found.fails_at or 0, 4)}"
    if found.cause is None:
        return Finding("fails", f"{title}.", "Looking for the cause…")
    if found.cause == "data":
        broken = found.singularity
        advice = broken.advice if broken and str(broken) == found.explanation else ""
        return Finding("fails", f"{title}:", f"{found.explanation}. {advice}".strip())
    if found.cure:
        help_ = _advice(found, found.cure)
    elif is_done:
        help_ = _of_the_solution(found) or "No remedy that was tried lasts."
    else:
        help_ = "Looking for a remedy…"
    if remembered(spectrum, found.problem.settings).excess <= 0:
        return Finding("fails", f"{title},", f"though no mode grows: {found.explanation}. {help_}")
    return Finding("fails", f"{title}:", f"{found.explanation}. {help_}")


def _right(found: Investigation, run: Assessment) -> tuple[str, str]:
    """A wave that is right though its grid is tight needs no warning here; other signs do."""
    if scheme_warning(found.problem):
        return "doubtful", "and keeps the wave's shape, but the scheme solves another equation."
    if signs := [warning for warning in found.warnings if not warning.startswith(UNRESOLVED)]:
        return "doubtful", f"and is still right, but {sentences.lowered(signs[0])}"
    if displacement := sentences.displacement(found, run):
        return "lasts", f"and {displacement}. {_of_the_solution(found)}"
    end = f": it ends {found.distance.amount} from the true wave" if found.distance else ""
    return "lasts", f"and is right{end}. {_of_the_solution(found)}"


def _success(found: Investigation, is_done: bool) -> Finding:
    title, run = f"Lasts to t = {number(found.problem.settings.t_end, 6)}", found.assessment
    if run is None:
        return Finding("open", f"{title}.", "Measuring it against the true wave…")
    if run.accuracy == "right":
        kind, text = _right(found, run)
    elif run.accuracy == "unknown":
        advice = found.singularity.advice if found.singularity else _of_the_solution(found)
        kind, text = "doubtful", f"and {sentences.doubt(run)}. {advice}"
    else:
        help_ = [_advice(found, found.cure)] if found.cure else []
        help_.append(_of_the_solution(found) if is_done else "Looking for what would mend it…")
        kind, text = "doubtful", f"but {sentences.fault(found, run)}. {' '.join(help_)}"
    return Finding(kind, f"{title},", text.strip())


def _undecided(found: Investigation, can_go_on: bool) -> Finding:
    kind, run = "open", found.assessment
    text = f"no failure up to t = {number(found.checked_to)}, where the run was paused"
    if run and run.accuracy == "wrong":
        kind, text = "doubtful", f"{text}, but it {sentences.fault(found, run)}"
    elif run:
        text += f"; it {sentences.doubt(run)}" if run.obstacle else "; it is right so far"
    further = "" if can_go_on else " relaxwave check --budget goes further."
    return Finding(kind, "Undecided:", f"{text}.{further}")


def waiting_verdict(settings: Settings, text: str) -> Verdict:
    return Verdict(linear_finding(settings), Finding("open", "Real run:", text))


def verdict(settings: Settings, effort: int = 1) -> Verdict:
    """`effort` is the multiple of the usual budget that the visitor has asked for."""
    job = check_job(settings, effort)
    found, is_done = job.study, job.done
    result = waiting_verdict(settings, "…")
    if job.error:
        result.run = Finding("open", "No run could be made:", job.error)
    elif found.outcome is None and found.checked_to:
        result.run = Finding(
            "open", "Real run:", f"no failure up to t = {number(found.checked_to)} so far…"
        )
        result.progress = found.progress
    elif found.outcome == "undecided":
        work = min(count_steps(settings)[0] * settings.n, MAX_PAGE_WORK)
        needed = math.ceil(work / DEFAULT_BUDGET)
        result.run = _undecided(found, needed > effort)
        result.buttons = [("Keep going", {"effort": str(needed)})] if needed > effort else []
    elif found.outcome:
        result.run = (_success if found.outcome == "lasts" else _failure)(found, is_done)
    if found.cure:
        keys = {name: FIELDS[name].text(value) for name, value in found.cure.changes.items()}
        result.buttons = [("Use it", keys)]
    return result
