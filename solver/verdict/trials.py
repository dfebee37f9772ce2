"""What can be said of varied settings before they are run: cost, forecast and step limit."""

import math
from contextlib import suppress
from functools import lru_cache
from typing import Any

import numpy as np

from solver.errors import SettingError
from solver.linear.frozen import FrozenAnalysis, WaveLimit
from solver.linear.matrix_spectrum import has_matrix, limit_of_rates
from solver.linear.spectrum import Spectrum
from solver.problem import Problem
from solver.runs.cost import step_cost
from solver.runs.run import Run, count_steps
from solver.settings import Settings
from solver.work import finish

# The most steps × n of one run in a check, unless the user raises it. It takes about a second.
DEFAULT_BUDGET = 2e7
# A run is forecast to last if its forecast lifetime is this many times its end time. A smaller
# margin would spend trials on runs that growth has spoilt by then.
_MARGIN = 2
# Up to this many unknowns, the real rates are found for a limit, in some tens of milliseconds.
_FEW_UNKNOWNS = 260


def run_cost(settings: Settings) -> float:
    return count_steps(settings)[0] * step_cost(settings)


def varied(settings: Settings, **changes: Any) -> Settings | None:
    """Applies the changes. Returns None if they are past a limit, or do not go together."""
    try:
        return settings.replace(**changes)
    except SettingError:
        return None


def started(settings: Settings) -> Run | None:
    """Starts a run. Returns None if no such run can be made."""
    try:
        return Run(settings)
    except SettingError:
        return None


@lru_cache(maxsize=1024)
def forecast(settings: Settings) -> float:
    """The time at which the growth of small waves is forecast to ruin the run."""
    spectrum = Spectrum(Problem(settings))
    predicted = spectrum.predicted_blowup
    return predicted if predicted and _rest_matters(spectrum) else math.inf


def _rest_matters(spectrum: Spectrum) -> bool:
    """Growth about rest is no matter to a wave that stays away from rest, and has none itself."""
    frozen = spectrum.frozen
    return frozen.reaches_the_uniform_state or frozen.growth(spectrum.settings.dt).excess > 0


def is_forecast_to_last(settings: Settings | None) -> bool:
    return settings is not None and forecast(settings) > _MARGIN * settings.t_end


@lru_cache(maxsize=256)
def _wave_limit(settings: Settings) -> WaveLimit:
    return finish(FrozenAnalysis(Problem(settings)).limit())


def sharp_wave_limit(settings: Settings) -> WaveLimit | None:
    """The limit about the wave, if it is sharp. It does not depend on Δt, and is found once."""
    limit = _wave_limit(Problem(settings).at_any_step)
    return limit if limit.is_sharp else None


@lru_cache(maxsize=256)
def passed_limit(settings: Settings) -> float | None:
    """Returns the step limit if Δt is past it: the lower of those about the wave and about rest.

    Causes and remedies learn of a limit through this function alone.
    """
    spectrum = Spectrum(Problem(settings))
    at_rest = _passed_at_rest(spectrum)
    limits = [at_rest] if at_rest and _rest_matters(spectrum) else []
    if spectrum.frozen.may_be_past_a_sharp_limit(settings.dt):
        limit = sharp_wave_limit(settings)
        limits += [limit.dt] if limit and limit.dt and limit.dt < settings.dt else []
    stability = spectrum.problem.stability_function
    if stability and not stability.is_a_stable and has_matrix(spectrum.problem, _FEW_UNKNOWNS):
        of_ends = _limit_with_ends(spectrum.problem.at_any_step)
        limits += [of_ends] if of_ends and of_ends < settings.dt else []
    return min(limits, default=None)


@lru_cache(maxsize=64)
def _limit_with_ends(settings: Settings) -> float | None:
    spectrum = Spectrum(Problem(settings))
    with suppress(np.linalg.LinAlgError):
        return finish(limit_of_rates(spectrum.problem, spectrum.largest_dt))
    return None


def _passed_at_rest(spectrum: Spectrum) -> float | None:
    """Growth that no step can avoid, such as that of the relaxed form, does not count."""
    settings = spectrum.settings
    unavoidable = float(spectrum.scaled_rates.real.max(initial=0)) / settings.dt
    if not unavoidable:
        return spectrum.largest_dt if 0 < (spectrum.largest_dt or 0) < settings.dt else None

    def is_past(dt: float) -> bool:
        return Spectrum(Problem(settings.replace(dt=dt))).growth_rate > 2 * unavoidable

    low, high = max(settings.dt / 1e8, 1e-9), settings.dt
    stability = Problem(settings).discretisation.stability
    if (stability and stability.is_a_stable) or not is_past(high) or is_past(low):
        return None
    while high > 1.0001 * low:
        middle = math.sqrt(low * high)
        low, high = (low, middle) if is_past(middle) else (middle, high)
    return low
