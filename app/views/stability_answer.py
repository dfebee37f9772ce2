"""The strip's first question: is the scheme stable?

The linear analysis answers it at once, in a word and then in sentences that say which waves grow,
what step would stop them, and when they are forecast to ruin the run. For a nonlinear equation it
is made twice: about a uniform state ū, which gives the forecast, and about the states of the
initial wave. With ends or varying coefficients, the real matrix of the step must agree.
"""

import math
from dataclasses import replace

from app.protocol import Finding
from app.text.wording import number, sentences
from app.views.step_limit import limit_of, wave_limit_of
from app.views.step_matrix import TOO_LARGE, is_awaited, matrix_of
from solver.linear.courant import Courant
from solver.linear.description import analysed_state, growth_in_words, ill_posed_place
from solver.linear.frozen import WaveGrowth
from solver.linear.matrix_spectrum import MatrixSpectrum
from solver.linear.own_growth import is_ill_posed
from solver.linear.spectrum import Spectrum

_SHORT = 1 / 4  # of the grid's largest wavenumber: a wave of at most eight points is called short
# Growth within this factor of a step limit is the textbook's instability, however slow it is yet.
_NEAR = 10
# Slow growth on the wave counts once it would multiply a ripple by this much before the run ends.
_TELLING = 10
_TRIFLING = 0.0099  # growth in a whole run, below which its rate tells a reader nothing
_NO_FAULT = "the equation itself makes them grow, so that is no fault of the scheme"


def _growth(found: Spectrum) -> str:
    """The fastest growth that is the scheme's doing, or else that of the equation."""
    spurious, k = found.spurious_growth_rates, found.problem.symbols.k
    mode = (spurious if spurious.any() else found.mode_growth_rates).argmax()
    excess = math.expm1(found.mode_growth_rates[mode] * found.settings.dt)
    amount = growth_in_words(excess)
    waves = "short waves" if k[mode] >= _SHORT * k[-1] else "long waves"
    if found.classical:
        return f"the relaxation makes {waves} grow {amount} each step"
    if found.parasitic_grows:
        return f"a parasitic root makes {waves} grow {amount} each step"
    return f"{waves} grow {amount} each step"


def _against_limit(
    found: Spectrum, limit: float, courant: Courant | None, subject: str = "this scheme"
) -> str:
    """Sets the step beside a limit, as a Courant or diffusion number where the equation has one."""
    dt, dx = found.settings.dt, found.problem.dx
    value, most, name = dt, limit, "the time step"
    if courant and (courant.power == 1 or courant.diffuses):
        value, most = courant.at(dt, dx), courant.at(limit, dx)
        name = "the diffusion number" if courant.diffuses else "the Courant number"
    # A step that is only just past the limit must not read as the limit itself.
    apart = (digits for digits in range(3, 13) if number(value, digits) != number(most, digits))
    digits = next(apart, 3) if dt > limit else 3
    verb = "needs at most" if dt > limit else "allows up to"
    return f"{name} is {number(value, digits)}, and {subject} {verb} {number(most, digits)}"


def _limit_on_the_wave(found: Spectrum, named: str = "") -> str:
    """Empty unless the limit about the wave is known and sharp. `named` is a place just named."""
    limit = wave_limit_of(found.settings)
    if not (limit and limit.dt and limit.is_sharp):
        return ""
    words = _against_limit(found, limit.dt, found.frozen.courant(limit.state))
    place = found.frozen.place(limit.state)
    return f"there {words}" if place == named else f"{place}, {words}"


def _safe_steps(found: Spectrum) -> str:
    """Which steps are free of growth. Empty while the search for the limit goes on."""
    if on_the_wave := _limit_on_the_wave(found):
        return on_the_wave
    limit, grows = limit_of(found.settings), found.excess > 0
    if found.classical:
        plain = limit_of(found.classical.settings).dt
        return _against_limit(found, plain, found.courant, "the classical form") if plain else ""
    if limit.dt:
        return _against_limit(found, limit.dt, found.courant)
    if not limit.is_known or grows != (limit.dt == 0):
        return ""
    return "no time step is short enough to stop that" if grows else "that holds at any time step"


def _forecast(found: Spectrum) -> str:
    if found.settings.background:
        is_near = found.frozen.starts_from_the_uniform_state
        return "" if is_near else "the run does not start from that state"
    if found.problem.couples_modes:  # the waves may leave by an end, which only the matrix knows
        if not ((real := matrix_of(found.settings)) and real.predicted_blowup):
            return ""
        found = real
    if found.predicted_blowup is None:
        return "this initial wave holds none of them"
    when = f"at about t = {number(found.predicted_blowup)}"
    if found.verdict == "unstable":
        return f"the growth is forecast to ruin the run {when}"
    return f"that would ruin the run {when}, but it stops at {number(found.settings.t_end, 6)}"


def _about_the_uniform_state(found: Spectrum) -> Finding:
    if found.excess <= 0:
        return Finding("stable", "Stable", sentences("no wave grows", _safe_steps(found)))
    state = analysed_state(found.problem) if found.settings.background else ""
    growth = f"about {state}, " * bool(state) + _growth(found)
    if not found.spurious_growth_rates.any():
        return Finding("stable", "Stable", sentences(growth, _NO_FAULT))
    text = sentences(growth, _forecast(found), _safe_steps(found))
    is_past_a_limit = found.settings.dt < _NEAR * (limit_of(found.settings).dt or 0)
    if found.verdict == "unstable" or is_past_a_limit:
        return Finding("fails", "Unstable", text)
    return Finding("grows", "Weakly unstable", text)


def _stable_on_the_wave(found: Spectrum) -> Finding:
    limit = wave_limit_of(found.settings)
    steps = "that holds at any time step" if limit and limit.dt is None else ""
    claims = ["the scheme makes no ripple grow, anywhere on this wave"]
    if found.excess > 0 and found.frozen.reaches_the_uniform_state:
        claims = [f"about {analysed_state(found.problem)}, {_growth(found)}", _NO_FAULT]
    return Finding("stable", "Stable", sentences(*claims, _limit_on_the_wave(found) or steps))


def _growing_on_the_wave(found: Spectrum, growth: WaveGrowth) -> Finding:
    settings, place = found.settings, found.frozen.place(growth.state)
    grows = f"{place}, ripples on the wave grow {growth_in_words(growth.excess)} each step"
    limit = _limit_on_the_wave(found, place)
    if found.frozen.may_be_past_a_sharp_limit(settings.dt):
        return Finding("fails", "Unstable", sentences(grows, limit))
    if math.log1p(growth.excess) * settings.t_end / settings.dt > math.log(_TELLING):
        doubt = "the wave moves on, so only a real run can tell whether that does harm"
        return Finding("grows", "Weakly unstable", sentences(grows, doubt))
    at_rest = f"about {analysed_state(found.problem)}, no small wave grows" * (found.excess <= 0)
    if growth.excess * settings.t_end / settings.dt < _TRIFLING:
        grows = "ripples on the wave grow by less than 1% in the whole run"
        return Finding("stable", "Stable", sentences(at_rest, grows))
    return Finding("stable", "Stable", sentences(at_rest, f"{grows}, too slowly to matter here"))


def _by_von_neumann(found: Spectrum) -> Finding:
    """Growth about ū is told first if the wave reaches that state, since it has a forecast."""
    problem, dt = found.problem, found.settings.dt
    if is_ill_posed(problem):
        place = ill_posed_place(problem) or " in this equation"
        cause = f"{place.strip()}, the shorter a wave is, the faster it grows"
        return Finding("fails", "Ill-posed", sentences(cause, "no scheme can converge"))
    if not problem.varies_along_the_wave:
        return _about_the_uniform_state(found)
    if found.spurious_growth_rates.any() and found.frozen.reaches_the_uniform_state:
        limit = wave_limit_of(found.settings)
        is_past_a_limit = limit and limit.is_sharp and dt > (limit.dt or 0)
        if found.verdict == "unstable" or not is_past_a_limit:
            return _about_the_uniform_state(found)
    growth = found.frozen.growth(dt)
    answer = _growing_on_the_wave(found, growth) if growth.excess else _stable_on_the_wave(found)
    if found.excess <= 0 or found.frozen.reaches_the_uniform_state:
        return answer
    # The spectrum view shows this growth, so it must not go unexplained.
    aside = f"about {analysed_state(problem)}, which the wave does not reach, {_growth(found)}"
    return replace(answer, text=f"{answer.text} {sentences(aside)}")


def _by_the_matrix(real: MatrixSpectrum, usual: Finding) -> Finding:
    """Adds what the matrix shows to von Neumann's answer, and overrules it if it shows growth."""
    subject = "the ends make" if real.problem.wave.ends else "the varying coefficient makes"
    is_weak, limit = real.verdict != "unstable", real.largest_dt
    steps = _against_limit(real, limit, None) if limit and real.is_limited_by_the_matrix else ""
    norm = number(min(real.transient_growth, 1e99), 2)
    if usual.kind != "stable":
        peak = f"every eigenvalue is inside the circle, but ‖Mⁿ‖ reaches {norm}"
        misleads = real.excess <= 0 and real.transient_growth > _TELLING
        return replace(usual, text=sentences(usual.text, peak * misleads, steps))
    if real.has_growing_mode:
        growth = f"{subject} a mode grow {growth_in_words(real.excess)} each step"
    elif real.has_harmful_powers:
        growth = f"no eigenvalue grows, but {subject} ‖Mⁿ‖ reach {norm}"
    elif steps or (real.is_limited_by_the_matrix and not limit):
        return replace(usual, text=sentences("no mode grows, with the ends included", steps))
    else:
        return replace(usual, text=sentences(usual.text, "the matrix of a whole step agrees"))
    text = sentences(f"{growth}, which von Neumann's analysis misses", _forecast(real), steps)
    return (
        Finding("grows", "Weakly unstable", text) if is_weak else Finding("fails", "Unstable", text)
    )


def stability_answer(found: Spectrum) -> Finding:
    usual = _by_von_neumann(found)
    if not found.problem.couples_modes:
        return usual
    if real := matrix_of(found.settings):
        return _by_the_matrix(real, usual)
    if not is_awaited(found.settings):
        alone = f"that is by von Neumann alone: {TOO_LARGE}"
        return replace(usual, text=sentences(usual.text, alone))
    if usual.kind != "stable":
        return usual
    text = (
        "von Neumann's analysis finds no growth",
        "the matrix of a whole step is being analysed…",
    )
    return Finding("open", "Checking…", sentences(*text))
