"""Chooses how fine a map can be if it is to take about half a second.

The cost of a map is estimated from the number of problems to set up and of modes to solve, with
prices that were measured. The finest sampling within the time is taken. No clock is read, so the
same settings always give the same map.
"""

import math
from typing import NamedTuple

from solver.linear.own_growth import own_growth
from solver.problem import Problem
from solver.studies.axes import Axis, ConstantAxis

# The most points along an axis. A finer map would look no different on the page.
FINEST = 200
# The time that a map may take. A longer one would be finer, but would no longer follow a slider.
QUICK_MICROSECONDS = 4.5e5
# The numbers of points and of modes that are tried, from the finest down.
_SIZES = (FINEST, 140, 100, 80, 60, 50, 40, 32, 25, 20, 16)
# An axis never has fewer points than this, even if the map then takes longer.
_FEWEST = 7
# The microseconds that it takes to set up a problem, to read its equations, and to find its
# solitary wave.
_PROBLEM, _EQUATIONS, _SOLITARY_WAVE = 700, 3000, 25_000


class Sampling(NamedTuple):
    """The most points along each axis, and the most modes. None stands for all the modes."""

    x: int = FINEST
    y: int = FINEST
    modes: int | None = None


def is_within_sheet(problem: Problem, axis: Axis) -> bool:
    """Tells whether one problem serves every value along this axis."""
    return axis.key == "dt" or (axis.key == "delta" and not problem.model.has_delta_as_coefficient)


def _mode_costs(problem: Problem) -> tuple[float, float]:
    """Returns the microseconds for the roots of one mode, and for its growth at one Δt."""
    size, discretisation = problem.form.size, problem.discretisation
    roots = 0.3 * size if size <= 4 else 2 * size**2
    if stability := problem.stability_function:
        is_quick = stability.is_a_stable and not own_growth(problem).any()
        return roots, 0.01 if is_quick else 0.015 * size
    if not discretisation.uses_step_matrix(problem.small_waves):
        return 0, roots
    size += discretisation.memory * len(problem.model.fields)
    return 0, 0.5 * size * discretisation.fluxes if size <= 4 else 1.5 * size**2


def _setting_up(problem: Problem, counts: dict[Axis, int]) -> float:
    """Returns the microseconds to set up the problems, for these counts of values on the axes."""
    wave, given = problem.wave.named, problem.model.settings.values()
    models = math.prod(
        n for a, n in counts.items() if isinstance(a, ConstantAxis) or a.key in given
    )
    waves = models * math.prod(n for a, n in counts.items() if a.key in ("amplitude", "delta"))
    shares = len(wave.solitary_shares) if wave else 0
    each = _PROBLEM * max(1, problem.form.size / 3)
    return math.prod(counts.values()) * each + models * _EQUATIONS + waves * shares * _SOLITARY_WAVE


def quick_sampling(problem: Problem, axes: tuple[Axis, Axis]) -> Sampling:
    """Returns the finest sampling that fits the time.

    Up to two thirds of the time may go to setting up problems, and the rest goes to their modes.
    """
    apart = [axis for axis in axes if not is_within_sheet(problem, axis)]

    def counted(most: int) -> dict[Axis, int]:
        return {axis: len(axis.values(most)) for axis in apart}

    limit = 2 / 3 * QUICK_MICROSECONDS
    affordable = (n for n in (*_SIZES, 13, 10) if _setting_up(problem, counted(n)) <= limit)
    most_apart, (roots, growth) = next(affordable, _FEWEST), _mode_costs(problem)
    per_row = 0 if problem.stability_function else 300 * problem.discretisation.fluxes

    def sampled(points: int, modes: int | None) -> Sampling:
        x, y = (min(points, most_apart) if axis in apart else points for axis in axes)
        return Sampling(x, y, modes)

    def cost(sampling: Sampling) -> float:
        values = {axis.key: axis.values(n) for axis, n in zip(axes, sampling[:2], strict=True)}
        steps, grids = len(values.pop("dt", [0])), values.pop("n", [problem.settings.n])
        rows = math.prod(
            len(v) for k, v in values.items() if k != "delta" or problem.form.has_delta
        )
        modes = sum(min(n // 2 + 1, sampling.modes or n) for n in grids)
        return float(rows * (modes * (roots + growth * steps) + len(grids) * per_row))

    budget = QUICK_MICROSECONDS - (min(limit, _setting_up(problem, counted(most_apart))))
    choices = [sampled(FINEST, None), *(sampled(size, size) for size in _SIZES)]
    chosen = next((choice for choice in choices if cost(choice) <= budget), choices[-1])
    has_all = "n" not in [axis.key for axis in axes] and len(problem.symbols.k) <= (
        chosen.modes or 0
    )
    return chosen._replace(modes=None) if has_all else chosen
