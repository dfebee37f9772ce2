"""Growth that is the equation's own, and so no fault of a scheme.

Long waves really do grow in equations such as Kuramoto–Sivashinsky. A scheme is blamed only for
growth well beyond the rate of the same mode in the equation as it was given. If ever shorter waves
grow ever faster, the equation is ill-posed, and then none of its growth is excused.
"""

from functools import lru_cache

import numpy as np

from solver.arrays import Real
from solver.models.model import Model
from solver.modes.pencils import Pencil
from solver.problem import Problem
from solver.space import grid

# A scheme that grows at up to this multiple of the equation's rate is only following it. A
# value nearer 1 would blame a scheme for its truncation error, and a larger one would hide faults.
TOLERANCE = 2


def _growth(model: Model, symbols: grid.Symbols, delta: float, background: float) -> Real:
    """The fastest rate at which each mode grows in the equation, or 0 if it does not."""
    slopes = model.equations.slopes(model.uniform_state(background), delta)
    try:
        omega = Pencil.of(model.equations, symbols, delta, slopes).frequencies(damped_too=False)
    except np.linalg.LinAlgError:
        return np.zeros(len(symbols.k))
    return np.asarray(np.nan_to_num(omega.imag, posinf=0).max(axis=0, initial=0))


@lru_cache(maxsize=256)
def _is_ill_posed(model: Model, delta: float) -> bool:
    short, shorter = _growth(model, grid.Symbols.exact(np.array([1e5, 1e7])), delta, 0)
    return bool(shorter > 3 * short > 0)


def is_ill_posed(problem: Problem) -> bool:
    """Whether ever shorter waves grow ever faster."""
    return _is_ill_posed(problem.model, problem.wave.delta)


def _on_grid(
    model: Model, delta: float, background: float, n: int, length: float, order: grid.Order
) -> Real:
    rates = _growth(model, grid.symbols(n, length, order), delta, background)
    return rates * (not _is_ill_posed(model, delta))


_cached = lru_cache(maxsize=64)(_on_grid)


def own_growth(problem: Problem) -> Real:
    """The growth rate that the equation itself gives each mode, or 0 if it is ill-posed."""
    s, compute = problem.settings, _cached if problem.settings.n <= grid.CACHED_POINTS else _on_grid
    return compute(problem.model, problem.wave.delta, s.background, s.n, s.length, problem.order)


def beyond(growth: Real, of_equation: Real) -> Real:
    """Keeps the growth rates that the scheme must answer for, and sets the others to 0."""
    return np.where(growth > TOLERANCE * of_equation, growth, 0)
