"""The strip above every view: what the linear analysis says, and what a real run then does."""

import math
from typing import Any

from app.keys.limits import most_points
from app.protocol import Finding, Verdict
from app.text.wording import modulus, number
from app.work.jobs import Job, shared
from app.work.memo import remembered
from solver.linear.own_growth import is_ill_posed
from solver.linear.spectrum import Spectrum, spectrum
from solver.methods import METHODS
from solver.problem import Problem
from solver.settings import DEFAULTS, FIELDS, Settings
from solver.verdict.accuracy import percent
from solver.verdict.check import DEFAULT_BUDGET, Inquest
from solver.verdict.remedies import Remedy

_DOUBTFUL_SHAPE = 0.3  # a run that ends this far off in shape alone has lasted only in name


def _growth(found: Spectrum) -> str:
    """Of the fastest mode that the scheme must answer for, if there is one."""
    spurious = found.spurious_growth_rates
    mode = (spurious if spurious.any() else found.mode_growth_rates).argmax()
    excess = math.expm1(found.mode_growth_rates[mode] * found.settings.dt)
    step = f"{number(100 * excess, 2)}%" if excess < 1 else f"{number(1 + excess)}-fold"
    return f"Mode k = {number(found.problem.symbols.k[mode])} grows {step} a step"


def linear_finding(settings: Settings) -> Finding:
    found = remembered(spectrum, settings)
    about = f", about ū = {number(settings.background, 6)}" if settings.background else ""
    kind, text = "grows", _growth(found)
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
    return Finding(kind, f"Linear analysis{about}:", f"ρ = {modulus(found.excess)}. {text}")


def check_job(settings: Settings) -> Job[Inquest]:
    """Keyed by what the run depends on, so that more visitors share it."""
    problem = Problem(settings)
    delta = settings.delta if problem.form.has_delta else DEFAULTS.delta
    run = settings.replace(background=0, delta=delta)
    return shared(Inquest, run, DEFAULT_BUDGET, most_points(problem), in_background=True)


def _change(name: str, value: Any) -> str:
    if name == "method":
        return METHODS[value].label
    if name in ("formulation", "dealias"):
        return f"the {value} form" if name == "formulation" else "dealiasing"
    return f"{FIELDS[name].label} = {number(value, 6)}"


def _advice(remedy: Remedy) -> str:
    first, *others = (_change(*change) for change in remedy.changes.items())
    first = first.replace("the", "The").replace("dealiasing", "Dealiasing")
    subject = f"{first} with {' and '.join(others)}" if others else first
    is_far = remedy.distance is not None and remedy.distance.is_far
    caveat = (
        f", but ends {percent(remedy.distance.relative)} off" if remedy.distance and is_far else ""
    )
    return f"{subject} lasts{caveat}."


def _failure(inquest: Inquest, is_done: bool) -> Finding:
    title = f"Fails at t = {number(inquest.fails_at or 0, 4)}"
    if inquest.cause is None:
        return Finding("fails", f"{title}.", "Looking for the cause…")
    is_unforeseen = remembered(spectrum, inquest.problem.settings).excess <= 0
    text = f"{inquest.explanation}. "
    if inquest.remedy:
        text += _advice(inquest.remedy)
    elif inquest.cause != "data":
        text += "No remedy that was tried lasts." if is_done else "Looking for a remedy…"
    if is_unforeseen:
        return Finding("fails", f"{title},", f"though no mode grows about rest: {text}".strip())
    return Finding("fails", f"{title}:", text.strip())


def _success(inquest: Inquest, is_done: bool) -> Finding:
    title, distance = f"Lasts to t = {number(inquest.problem.settings.t_end, 6)}", inquest.distance
    if inquest.warnings:
        warning = inquest.warnings[0]
        return Finding("doubtful", f"{title},", f"but {warning[0].lower()}{warning[1:]}")
    if distance is None:
        text = "Its error is unknown: no true wave is at hand." if is_done else "Measuring it…"
        return Finding("lasts", f"{title}.", text)
    if not distance.is_far:
        return Finding(
            "lasts", f"{title},", f"and ends {percent(distance.relative)} from the true wave."
        )
    kind = "doubtful" if distance.shape_error > _DOUBTFUL_SHAPE * distance.size else "lasts"
    return Finding(kind, f"{title},", f"but is not accurate: it ends {distance}.")


def waiting_verdict(settings: Settings, text: str) -> Verdict:
    return Verdict(linear_finding(settings), Finding("open", "Real run:", text))


def verdict(settings: Settings) -> Verdict:
    job = check_job(settings)
    inquest, is_done = job.study, job.done
    reached = f"no failure up to t = {number(inquest.checked_to)}"
    if job.error:
        run = Finding("open", "No run could be made:", job.error)
    elif inquest.outcome is None:
        run = Finding("open", "Real run:", f"{reached} so far…" if inquest.checked_to else "…")
    elif inquest.outcome == "undecided":
        further = "where the page stops; relaxwave check --budget goes further."
        run = Finding("open", "Undecided:", f"{reached}, {further}")
    else:
        run = (_success if inquest.outcome == "lasts" else _failure)(inquest, is_done)
    result = Verdict(linear_finding(settings), run)
    if inquest.outcome is None and inquest.checked_to and not is_done:
        result.progress = inquest.progress
    if inquest.remedy:
        keys = {name: FIELDS[name].text(value) for name, value in inquest.remedy.changes.items()}
        result.buttons = [("Use it", keys)]
    return result
