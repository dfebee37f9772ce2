"""The amplification factors of a difference scheme, about the problem's uniform state."""

from itertools import combinations, product

import numpy as np

from solver.arrays import Complex, Real
from solver.errors import refusal
from solver.modes.pencils import nearest_first
from solver.modes.step_roots import roots_less_one
from solver.problem import Problem
from solver.schemes.scheme import Amplification

_ROUNDING = 8 * np.finfo(float).eps
_UNSOLVABLE = 1e100  # the excess of a step that cannot be taken


def _amplification(problem: Problem, k: Real, delta: float, dt: Real) -> Amplification:
    assert problem.differences is not None
    return problem.differences.amplification(dt, problem.dx, delta, problem.rest, k * problem.dx)


def _roots(step: Amplification) -> tuple[Complex, Real]:
    """μ and |μ| − 1. What the rounding of the weights could have made of |μ| = 1 counts as that."""
    change = roots_less_one(np.where(np.abs(step.matrices) < 1e100, step.matrices, 1e100))
    values = 1 + change
    excess = (2 * change.real + np.abs(change) ** 2) / (1 + np.abs(values))
    # A root moves by the rounding over its distance from the next, and a double one by its root.
    rounding = _ROUNDING * step.rounding
    gaps = np.ones(change.shape)
    for i, j in combinations(range(len(change)), 2):
        gaps[[i, j]] = np.minimum(gaps[[i, j]], np.abs(change[i] - change[j]))
    with np.errstate(all="ignore"):
        excess[np.abs(excess) < rounding / np.maximum(gaps, np.sqrt(rounding))] = 0
    return values, np.where(step.is_singular, _UNSOLVABLE, excess)


def _checked(problem: Problem, k: Real, dt: float) -> Amplification:
    step = _amplification(problem, k, problem.settings.delta, np.array([dt]))
    if step.is_singular.any():
        reason = (
            f"at dt = {dt:g} on this grid its new level cannot be solved for: for the mode "
            f"k = {k[step.is_singular.argmax()]:.4g} its terms cancel, or are not finite."
        )
        raise refusal("method", problem.settings.method, reason)
    return step


def scheme_multipliers(problem: Problem, k: Real, rates: Complex) -> tuple[Complex, Real]:
    """μ and |μ| − 1, (roots, modes). The physical roots come first, in the order of `rates`."""
    values, excess = (roots[:, 0] for roots in _roots(_checked(problem, k, problem.settings.dt)))
    unread = np.zeros((max(problem.form.size - len(values), 0), len(k)))
    values, excess = np.vstack([values, unread]), np.vstack([excess, unread - 1])
    # e^z of a wave that the scheme cannot follow circles on past the parasitic root.
    z = problem.settings.dt * rates
    ordered = nearest_first(values, np.exp(z / np.maximum(np.abs(z), 1)))
    # Two roots that have met and parted lie on one ray. The greater is then called physical.
    for i, j in product(range(len(rates)), range(len(rates), len(values))):
        turn = ordered[j] * ordered[i].conj()
        is_swapped = (np.abs(turn.imag) < 1e-6 * turn.real) & (
            np.abs(ordered[j]) > np.abs(ordered[i])
        )
        ordered[[i, j]] = np.where(is_swapped, ordered[[j, i]], ordered[[i, j]])
    places = (ordered[:, None] == values).argmax(axis=1)
    return ordered, np.take_along_axis(excess, places, axis=0)


def scheme_gains(problem: Problem, k: Real, delta: float, dt: Real) -> Real:
    """|μ|² − 1 of the strongest root, shape (steps, modes)."""
    excess = _roots(_amplification(problem, k, delta, dt))[1].max(axis=0)
    return np.asarray(excess * (2 + excess))
