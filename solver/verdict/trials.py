"""Variations of a run, and the allowance of work that they are paid from."""

import math

from solver.errors import SettingError
from solver.linear.spectrum import Spectrum
from solver.problem import Problem
from solver.runs.run import Run, count_steps
from solver.settings import Settings
from solver.work import Work

DEFAULT_BUDGET = 2e7  # steps × n of one run
_LEAST_POINTS = 256  # a smaller grid is no faster


def step_cost(settings: Settings) -> float:
    """In units of about 60 ns: the default run's step costs 350."""
    problem = Problem(settings)
    width = (1 + problem.form.size / 4) * (2 if settings.dealias == "on" else 1) / 2
    return (
        max(settings.n, _LEAST_POINTS) * problem.discretisation.fluxes * width * problem.form.cost
    )


def run_cost(settings: Settings) -> float:
    return count_steps(settings)[0] * step_cost(settings)


def varied(settings: Settings, **changes: object) -> Settings | None:
    """None where the changes are past a limit, or do not go together."""
    try:
        return settings.replace(**changes)
    except SettingError:
        return None


def started(settings: Settings | None) -> Run | None:
    """None where no such run can be made."""
    try:
        return None if settings is None else Run(settings)
    except SettingError:
        return None


def forecast(settings: Settings) -> float:
    return Spectrum(Problem(settings)).predicted_blowup or math.inf


def passed_limit(settings: Settings) -> float | None:
    """The step limit, if Δt is past it. Growth that no step can avoid does not count."""
    found = Spectrum(Problem(settings))
    unavoidable = float(found.scaled_rates.real.max(initial=0)) / settings.dt
    if not unavoidable:
        return found.largest_dt if 0 < (found.largest_dt or 0) < settings.dt else None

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


class Allowance:
    """Work that may still be done, in units of `step_cost`."""

    def __init__(self, whole: float) -> None:
        self.left = whole

    def spend(self, cost: float) -> bool:
        """Whether there was enough."""
        self.left -= cost
        return self.left >= 0

    def pay_for(self, run: Run, work: Work[None], share: float) -> Work[bool]:
        """Does work that advances this run. False if it outlasts this share of what is left."""
        flux_cost, before = step_cost(run.settings) / run.problem.discretisation.fluxes, run.effort
        is_done = True
        for _ in work:
            if (run.effort - before) * flux_cost > share * self.left:
                is_done = False
                break
            yield
        self.spend((run.effort - before) * flux_cost)
        return is_done
