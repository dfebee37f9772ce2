"""Experiments on a run that failed: variations of it, each really run, on one allowance."""

import math

from solver.errors import SettingError
from solver.linear.spectrum import Spectrum
from solver.problem import Problem
from solver.runs.run import Run, advance_to
from solver.settings import Settings
from solver.work import Work

ALLOWANCE = 10  # budgets for all the runs of one search, counted in fluxes
_LEAST_POINTS = 256  # a smaller grid is no faster


def step_cost(settings: Settings) -> float:
    problem = Problem(settings)
    width = (1 + problem.form.size / 4) * (2 if settings.dealias == "on" else 1) / 2
    return max(settings.n, _LEAST_POINTS) * problem.method.fluxes * width


def varied(settings: Settings, **changes: object) -> Settings | None:
    """None where the changes are past a limit, or do not go together."""
    try:
        return settings.replace(**changes)
    except SettingError:
        return None


def forecast(settings: Settings) -> float:
    return Spectrum(Problem(settings)).predicted_blowup or math.inf


class Trials:
    def __init__(self, budget: float) -> None:
        self.budget = budget  # steps × n of one run
        self.left = ALLOWANCE * budget

    def run(self, settings: Settings | None, share: float) -> Work[Run | None]:
        """The ended run; None if it cannot be made, or outlasts this share of what is left."""
        if settings is None:
            return None
        try:
            run = Run(settings)
        except SettingError:
            return None
        flux_cost = step_cost(settings) / run.problem.method.fluxes
        for _ in advance_to(run, run.total_steps):
            if run.effort * flux_cost > share * self.left:
                break
            yield
        self.left -= run.effort * flux_cost
        return None if run.status == "running" else run
