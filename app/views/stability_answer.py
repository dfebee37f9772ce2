"""The strip's first question: is the scheme stable?

The linear analysis answers it at once, in a word and then in sentences that say which waves grow,
what step would stop them, and when they are forecast to ruin the run.
"""

import math

from app.protocol import Finding
from app.text.wording import number, sentences
from app.views.step_limit import limit_of
from solver.linear.own_growth import is_ill_posed
from solver.linear.spectrum import Spectrum

_SHORT = 1 / 4  # of the grid's largest wavenumber: a wave of at most eight points is called short
# Growth within this factor of a step limit is the textbook's instability, however slow it is yet.
_NEAR = 10


def _growth(found: Spectrum) -> str:
    """The fastest growth that is the scheme's doing, or else that of the equation."""
    spurious, k = found.spurious_growth_rates, found.problem.symbols.k
    mode = (spurious if spurious.any() else found.mode_growth_rates).argmax()
    excess = math.expm1(found.mode_growth_rates[mode] * found.settings.dt)
    amount = f"by {number(100 * excess, 2)}%" if excess < 1 else f"{number(1 + excess)}-fold"
    waves = "short waves" if k[mode] >= _SHORT * k[-1] else "long waves"
    if found.classical:
        return f"the relaxation makes {waves} grow {amount} each step"
    if found.parasitic_grows:
        return f"a parasitic root makes {waves} grow {amount} each step"
    return f"{waves} grow {amount} each step"


def _against_limit(found: Spectrum, limit: float, subject: str = "this scheme") -> str:
    """Sets the step beside a limit, as a Courant or diffusion number where the equation has one."""
    dt, dx, courant = found.settings.dt, found.problem.dx, found.courant
    value, most, name = dt, limit, "the time step"
    if courant and (courant.power == 1 or courant.diffuses):
        value, most = courant.at(dt, dx), courant.at(limit, dx)
        name = "the diffusion number" if courant.diffuses else "the Courant number"
    # A step that is only just past the limit must not read as the limit itself.
    apart = (digits for digits in range(3, 13) if number(value, digits) != number(most, digits))
    digits = next(apart, 3) if dt > limit else 3
    verb = "needs at most" if dt > limit else "allows up to"
    return f"{name} is {number(value, digits)}, and {subject} {verb} {number(most, digits)}"


def _safe_steps(found: Spectrum) -> str:
    """Which steps are free of growth. Empty while the search for the limit goes on."""
    limit, grows = limit_of(found.settings), found.excess > 0
    if found.classical:
        plain = limit_of(found.classical.settings).dt
        return _against_limit(found, plain, "the classical form") if plain else ""
    if limit.dt:
        return _against_limit(found, limit.dt)
    if not limit.is_known or grows != (limit.dt == 0):
        return ""
    return "no time step is short enough to stop that" if grows else "that holds at any time step"


def _forecast(found: Spectrum) -> str:
    if found.settings.background:
        return "the run does not start from that state"
    if found.predicted_blowup is None:
        return "this initial wave holds none of them"
    when = f"at about t = {number(found.predicted_blowup)}"
    if found.verdict == "unstable":
        return f"the growth is forecast to ruin the run {when}"
    return f"that would ruin the run {when}, but it stops at {number(found.settings.t_end, 6)}"


def stability_answer(found: Spectrum) -> Finding:
    level = found.settings.background
    about = f"about ū = {number(level, 6)}, " if level else ""
    if is_ill_posed(found.problem):
        cause = "in this equation, the shorter a wave is, the faster it grows"
        return Finding("fails", "Ill-posed", sentences(cause, "no scheme can converge"))
    if found.excess <= 0:
        wave = "small wave" if found.problem.model.equations.nonlinear else "wave"
        return Finding("stable", "Stable", sentences(f"{about}no {wave} grows", _safe_steps(found)))
    growth = about + _growth(found)
    if not found.spurious_growth_rates.any():
        cause = "the equation itself makes them grow, so that is no fault of the scheme"
        return Finding("stable", "Stable", sentences(growth, cause))
    text = sentences(growth, _forecast(found), _safe_steps(found))
    is_past_a_limit = found.settings.dt < _NEAR * (limit_of(found.settings).dt or 0)
    if found.verdict == "unstable" or is_past_a_limit:
        return Finding("fails", "Unstable", text)
    return Finding("grows", "Weakly unstable", text)
