"""Measures growth by real runs from noise, where no eigenvalue can tell.

Two runs start from one state, the second with a little noise added, and their distance is followed.
That serves a limiter, which has no linearisation, and a step whose matrix is too large to analyse.
"""

import math
from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from solver.arrays import Real
from solver.discretisation.protocol import Grid
from solver.discretisation.small_waves import SmallWaves
from solver.errors import SettingError
from solver.linear.step_limit import AddedGrowth, bracket
from solver.problem import Problem
from solver.space import space_of
from solver.systems import system_of
from solver.work import Work, finish

# The noise is this share of the wave: well above any guard of a limiter's ratio, and yet so low
# that it can grow by the second factor before the equation's nonlinear terms act on it.
_NOISE, _RISEN = 1e-4, 1e3
# In its first steps noise passes from one field to another, which is not yet growth.
_SETTLING_STEPS = 4
# A limiter is tried on this many points for this many steps. More would show weaker growth.
_POINTS, _STEPS = 64, 240
_LIMIT_SHARE = 0.02  # to which a limit is measured


def _fields(problem: Problem, grid: Grid, start: Real, dt: float) -> Iterator[Real]:
    """Yields the fields of a run after each of its steps."""
    system = system_of(problem.form, len(start), grid.space, grid.ends, grid.delta, False)
    stepper, z = (
        problem.discretisation.stepper(system, grid, dt),
        system.start(start, range(len(start))),
    )
    fields, t = problem.discretisation.first_fields(system, z, start), 0.0
    while True:
        z, t = stepper.step(z, fields, t), t + dt
        fields = stepper.fields(z)
        yield fields[: len(start)]


def noise_growth(
    problem: Problem, grid: Grid, state: Real, dt: float, steps: int, least: float
) -> Work[float]:
    """Returns ln|μ| for noise on a uniform state, as the second half of a run shows it.

    It is 0 unless the noise ends more than `least` times as large as it was once it had settled.
    """
    height = np.abs(problem.wave.sample(problem.x)).max() or 1
    calm = np.repeat(state[:, None], len(grid.space.points), axis=1)
    noisy = calm + _NOISE * height * np.random.default_rng(0).uniform(-1, 1, calm.shape)
    runs = zip(_fields(problem, grid, calm, dt), _fields(problem, grid, noisy, dt), strict=True)
    sizes = [_NOISE * height]
    while len(sizes) <= steps and sizes[-1] < _RISEN * max(sizes[:2]):
        size = math.inf  # of a run that can take no step
        with suppress(ArithmeticError, SettingError, StopIteration), np.errstate(all="ignore"):
            size = float(np.abs(np.subtract(*next(runs))).max())
        sizes.append(size if size < 1e100 else 1e100)
        if len(sizes) % 32 == 0:
            yield
    middle = (len(sizes) - 1) // 2
    if sizes[-1] <= least * max(sizes[: min(middle, _SETTLING_STEPS) + 1]):
        return 0.0
    return max(math.log(sizes[-1] / sizes[middle]), 0) / (len(sizes) - 1 - middle)


class MeasuredGrowth(AddedGrowth):
    """What a scheme with a limiter adds to noise, on a short periodic grid of the same spacing."""

    def __init__(self, problem: Problem, waves: SmallWaves, allowed: float | Real) -> None:
        super().__init__(problem.discretisation, waves, allowed)
        points = problem.settings.n if problem.model.equations.varies else _POINTS
        space = space_of(False, problem.wave.origin, points * problem.dx, points, problem.order)
        self._problem, self._grid = problem, Grid(space, None, problem.settings.delta)

    def _gain(self, step: float) -> Work[float]:
        folds = yield from noise_growth(
            self._problem, self._grid, self._waves.state, step, _STEPS, 2
        )
        return math.expm1(2 * (folds - step * float(np.max(self._allowed))))

    def gains(self, step: float) -> Real:
        return np.array([finish(self._gain(step))])

    def _grows(self, step: float) -> Work[bool]:
        return (yield from self._gain(step)) > 0

    def limit(self, below: float | None = None) -> Work[float | None]:
        fastest, longest = float(np.abs(self._rates).max()), below or math.inf
        ladder = np.minimum(2.0 ** np.arange(8) / fastest, longest) if fastest else np.zeros(0)
        limits = yield from bracket(self._grows, np.unique(ladder), _LIMIT_SHARE, 200)
        return limits and float(f"{limits[0]:.3g}")


def added_growth(problem: Problem, waves: SmallWaves, allowed: float | Real = 0) -> AddedGrowth:
    """Chooses the evidence for what a step adds to these waves: eigenvalues, or else real runs."""
    if problem.discretisation.has_limiter:
        return MeasuredGrowth(problem, waves, allowed)
    return AddedGrowth(problem.discretisation, waves, allowed)
