"""Chooses the kinds of reference run that suit an equation, the best first."""

import math
from functools import partial

from solver.linear.own_growth import is_ill_posed
from solver.verdict.truth.conservation import breaking_time, conservation_law
from solver.verdict.truth.element_run import first_element_run, is_stiff, may_be_stiff
from solver.verdict.truth.finite_volume import first_finite_volume_run
from solver.verdict.truth.pair import Pair
from solver.verdict.truth.singularity import Singularity
from solver.verdict.truth.smooth_run import first_smooth_run
from solver.verdict.truth.source import ROUGH, Demand
from solver.verdict.truth.spectral_run import starts_with_jump

# A pair that has a successor takes this share of the allowance at most, and leaves it the rest.
# For a rough truth, finite volumes are as good as any other runs, so they take over sooner.
_SHARE, _SHARE_BEFORE_FINITE_VOLUMES = 0.7, 0.25


def pairs_for(demand: Demand, seeks_shocks: bool) -> tuple[list[Pair], Singularity | None]:
    """Returns the pairs to ask in turn, and the solution's shock if it can be dated beforehand."""
    problem = demand.problem
    first_run = first_element_run if problem.couples_modes else first_smooth_run
    if is_ill_posed(problem):
        hopeless = Pair(demand, first_run)
        hopeless.lose("the equation is ill-posed")
        return [hopeless], None
    if law := conservation_law(problem):
        past_shocks = Pair(demand, partial(first_finite_volume_run, law))
        if starts_with_jump(problem.wave):
            return [past_shocks], None
        time = breaking_time(law, problem.wave) or math.inf
        share = _SHARE_BEFORE_FINITE_VOLUMES if demand.tolerance >= ROUGH else _SHARE
        until_shock = demand._replace(
            horizon=min(demand.horizon, time), seeks_singularity=seeks_shocks and time == math.inf
        )
        smooth = Pair(until_shock, first_run, share)
        smooth.lose("the solution has formed a shock", after=time)
        shock = Singularity(time, is_shock=True) if time <= demand.horizon else None
        return [smooth, past_shocks], shock
    if problem.couples_modes or is_stiff(problem):
        return [Pair(demand, first_element_run)], None
    if may_be_stiff(problem):
        return [Pair(demand, first_smooth_run, _SHARE), Pair(demand, first_element_run)], None
    return [Pair(demand, first_smooth_run)], None
