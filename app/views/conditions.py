"""A warning for a scheme that is consistent only under a condition that its step is far from.

The error of Lax–Friedrichs has the term h²/Δt, and that of DuFort–Frankel the term Δt²/h². No bound
on such a ratio holds for every equation and wave, so its effect is measured: the scheme must get
the frequency of the initial wave's typical mode badly wrong, and halving the step that stands in
the denominator must be no help.
"""

import math
from contextlib import suppress

import numpy as np

from app.views.base import wave_crest
from solver import dispersion
from solver.errors import SettingError
from solver.language.numbers import raised
from solver.linear.forecast import seeds
from solver.problem import Problem
from solver.settings import Settings

_FAR = 0.15  # the relative error of the frequency from which the visitor is warned
_NO_HELP = 0.9  # the share of that error which must remain when the step is halved


def _typical_wavenumber(problem: Problem) -> float:
    """The mean wavenumber of the initial wave, weighted by energy; 0 for a uniform state."""
    energies = np.square(seeds(problem).sizes[1:])
    return float(energies @ problem.symbols.k[1:] / (energies.sum() or 1))


def _frequency_error(settings: Settings, k: float) -> float:
    found = dispersion(settings, k=[k])
    true = found.classical[: len(found.discrete)]
    return float(np.abs(found.discrete - true.T).min(axis=1).max() / (np.abs(true).max() or np.inf))


def _is_far_from_met(problem: Problem, divides_by_dt: bool) -> bool:
    settings, k = problem.settings, _typical_wavenumber(problem)
    if problem.model.equations.nonlinear:  # about rest, its waves may have no speed at all
        settings = settings.replace(background=wave_crest(problem))
    halved = {"dt": settings.dt / 2} if divides_by_dt else {"n": 2 * settings.n}
    error = _frequency_error(settings, k)
    return error > _FAR and _frequency_error(settings.replace(**halved), k) > _NO_HELP * error


def condition_warnings(problem: Problem) -> list[str]:
    consistency, warnings = problem.error_terms, []
    for of_dt, of_h in consistency.terms if consistency.holds else ():
        with suppress(SettingError), np.errstate(all="ignore"):
            if of_dt * of_h < 0 and _is_far_from_met(problem, of_dt < 0):
                common = math.gcd(of_dt, of_h)
                dt, h = raised("Δt", abs(of_dt) // common), raised("h", abs(of_h) // common)
                ratio, advice = (f"{h}/{dt}", "longer") if of_dt < 0 else (f"{dt}/{h}", "shorter")
                warnings.append(
                    f"This scheme is consistent only as {ratio} → 0, and here that ratio is far "
                    f"too large. Take a {advice} time step."
                )
    return warnings
