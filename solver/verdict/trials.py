"""What can be said of varied settings before they are run: cost, forecast and step limit."""

import math
from functools import lru_cache
from typing import Any

from solver.errors import SettingError
from solver.linear.spectrum import von_neumann
from solver.runs.cost import step_cost
from solver.runs.run import Run, count_steps
from solver.settings import Settings
from solver.stability.answer import decide
from solver.stability.evidence import STABLE
from solver.stability.limits import limits_of

# The most steps × n of one run in a check, unless the user raises it. It takes about a second.
DEFAULT_BUDGET = 2e7
# A run is forecast to last if its forecast lifetime is this many times its end time. A smaller
# margin would spend trials on runs that growth has spoilt by then.
_MARGIN = 2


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
    predicted = (spectrum := von_neumann(settings)).predicted_blowup
    return predicted if predicted and decide(spectrum).is_about_uniform_state else math.inf


def is_forecast_to_last(settings: Settings | None) -> bool:
    return settings is not None and forecast(settings) > _MARGIN * settings.t_end


@lru_cache(maxsize=256)
def passed_limit(settings: Settings) -> float | None:
    """Returns the step limit of von Neumann's analysis, if Δt is past it."""
    answer = decide(spectrum := von_neumann(settings))
    if answer.stability == STABLE:
        return None
    limit = limits_of(spectrum.problem).binding(answer.is_about_uniform_state)
    return limit.dt if limit and limit.dt < settings.dt else None
