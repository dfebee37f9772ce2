"""The one model of what work costs, and the allowance from which work is paid.

Everything that limits work counts it in the units of this module, and never by a clock, so that a
result does not depend on the machine. One unit takes about 60 ns on a laptop, and a step of the
default run costs 350. The prices were fitted to timed runs, and hold to a factor of about two.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import lru_cache

from solver.problem import Problem
from solver.settings import Settings

# Calling NumPy costs as much as this many points, which is why a small grid is hardly faster.
_OVERHEAD_POINTS = 400
# These are in evaluations of a polynomial flux, such as KdV's.
_GENERAL_FLUX = 2  # terms that hold derivatives or functions of the fields
_SOLVE_FOR_RATES = 22  # the iteration for time derivatives whose coefficients vary, as in SGN
_SET_UP = 150  # building the matrices of a step, and analysing them


def _flux_cost(problem: Problem) -> float:
    """The cost of transforming the fields to the grid and back, and of mixing their modes."""
    width = len(problem.model.fields) / 2 + problem.form.size / 8
    return (problem.settings.n + _OVERHEAD_POINTS) / 2 * width * (2 if problem.dealias else 1)


@lru_cache(maxsize=1024)  # a film asks at every frame
def step_cost(settings: Settings) -> float:
    """The cost of a typical step."""
    problem = Problem(settings)
    fluxes = problem.discretisation.fluxes * (_GENERAL_FLUX if problem.form.general else 1)
    solves = problem.discretisation.solves * _SOLVE_FOR_RATES * problem.form.has_varying_mass
    return _flux_cost(problem) * (fluxes + solves)


def set_up_cost(settings: Settings) -> float:
    """The cost of getting a run ready for its first step."""
    return _SET_UP * _flux_cost(Problem(settings))


class Allowance:
    """The work that may still be done."""

    def __init__(self, whole: float) -> None:
        self.left = whole

    def spend(self, cost: float) -> bool:
        """Takes off the cost, and tells whether there was enough."""
        self.left -= cost
        return self.left >= 0

    @contextmanager
    def at_most(self, cost: float) -> Iterator[None]:
        """Sets aside all but this much while a block runs, so that some is left for later."""
        set_aside = max(self.left - max(cost, 0), 0)
        self.left -= set_aside
        try:
            yield
        finally:
            self.left += set_aside
