"""The table of changes that may cure a run.

Each entry gives a ladder for the present settings: ever stronger changes of one kind, or none if
that kind does not apply. The discretisation says which entries are worth trying, and a cause says
which of them to try first. No entry is a method that damps the wave, since that only hides growth.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from solver.discretisation.protocol import ChangeName
from solver.problem import Problem, accurate_scheme
from solver.settings import Settings
from solver.stability.limits import limits_of
from solver.verdict.trials import is_forecast_to_last, passed_limit, varied
from solver.waves.checks import points_needed

Changes = dict[str, Any]
Ladder = list[Changes]

OF_THE_RELAXATION: tuple[ChangeName, ...] = ("smaller delta", "hyperbolic form", "classical form")
OF_THE_STEP: tuple[ChangeName, ...] = ("step at the limit", "shorter step")
OF_THE_GRID: tuple[ChangeName, ...] = ("finer grid", "spectral order", "dealiasing")
# A step is chosen this far below a limit. Nearer to it, the shortest waves are barely damped.
BELOW_THE_LIMIT = 0.9


def round_down(value: float) -> float:
    """Rounds down to 1, 2 or 5 times a power of ten."""
    exponent = math.floor(math.log10(value) + 1e-9)
    return max(x for m in (1, 2, 5) if (x := float(f"{m}e{exponent}")) <= value * (1 + 1e-9))


def _shorter_steps(settings: Settings) -> Ladder:
    longest = BELOW_THE_LIMIT * limit if (limit := passed_limit(settings)) else settings.dt / 2
    return [{"dt": round_down(longest / factor)} for factor in (1, 2.5, 10, 25, 100, 500)]


def _if_round(limit: float) -> float | None:
    """At a round limit, such as h/c for upwind, the errors in space and time often cancel."""
    return rounded if float(f"{limit:.6g}") == (rounded := float(f"{limit:.2g}")) else None


def step_within(problem: Problem, limit: float) -> float:
    """The step to offer for a limit. A difference scheme is often at its best just there."""
    may_reach_it = "step at the limit" in problem.discretisation.changes_worth_trying
    return (may_reach_it and _if_round(limit)) or round_down(BELOW_THE_LIMIT * limit)


def _step_at_the_limit(settings: Settings) -> Ladder:
    limit = limits_of(Problem(settings)).binding(True)
    return [{"dt": dt}] if limit and (dt := _if_round(limit.dt)) else []


def _finer_grids(settings: Settings) -> Ladder:
    """Doubles the points, starting with the first grid that resolves the initial wave."""
    needed, is_floor = points_needed(Problem(settings).wave)
    first = 1 if is_floor else max(1, math.ceil(math.log2(max(needed, 1) / settings.n)))
    return [{"n": settings.n << doublings} for doublings in range(first, first + 5)]


def _smaller_deltas(settings: Settings) -> Ladder:
    """Gives the largest power of ten that is forecast to last, and two far below it."""
    problem = Problem(settings)
    if not (settings.delta and problem.form.has_delta) or problem.model.has_delta_as_coefficient:
        return []

    def growth(delta: float) -> float:
        return float(replace(problem.small_waves, delta=delta).rates(damped_too=False).real.max())

    def lasts(delta: float) -> bool:
        return is_forecast_to_last(varied(settings, delta=delta))

    powers = [float(f"1e{e}") for e in range(math.ceil(math.log10(settings.delta)) - 1, -21, -1)]
    # If neither end of that range helps, the analyses in between are not worth their cost.
    largest = next(filter(lasts, powers)) if any(map(lasts, powers[:1] + powers[-1:])) else 0
    if not largest or growth(largest / 1e6) > 1e3 * growth(settings.delta) > 0:
        return []  # growth at the rate 1/δ would only get too fast for the step to follow
    return [{"delta": float(f"{largest / factor:.0e}")} for factor in (1, 100, 1e4)]


def _exponential_method(settings: Settings) -> Ladder:
    if (problem := Problem(settings)).couples_modes:  # it would be dense, so another stands in
        return [accurate_scheme(problem)]
    form = {} if varied(settings, method="etdrk4") else {"formulation": "classical"}
    return [form | {"method": "etdrk4"}]


def _form(name: str) -> Callable[[Settings], Ladder]:
    return lambda settings: [{"formulation": name}] if Problem(settings).adds_unknowns else []


LADDERS: dict[ChangeName, Callable[[Settings], Ladder]] = {
    "shorter step": _shorter_steps,
    "step at the limit": _step_at_the_limit,
    "finer grid": _finer_grids,
    "finer grid and step": lambda s: [n | {"dt": s.dt * s.n / n["n"]} for n in _finer_grids(s)],
    "spectral order": lambda s: [{"order": 8 if Problem(s).couples_modes else "spectral"}],
    "dealiasing": lambda s: [{"dealias": "on"}] * ("dealias" not in Problem(s).ignored),
    "implicit midpoint": lambda _: [{"method": "sanz-serna"}],
    "cheap second-order method": lambda _: [{"method": "cnab2"}],
    "third-order method": lambda _: [{"method": "ars443"}],
    "exponential method": _exponential_method,
    "classical form": _form("classical"),
    "hyperbolic form": _form("hyperbolic"),
    "smaller delta": _smaller_deltas,
    "upwinding": lambda _: [{"method": "upwind"}],
}
