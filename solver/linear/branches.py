"""Decides which root belongs to which branch of the dispersion relation.

A root finder returns the roots of each mode in no order. For very long waves the order is known:
the smallest roots are the regular ones. From there each root is followed by continuation along a
fixed ladder of wavenumbers, so that a branch keeps its label where it crosses another.
"""

from collections.abc import Callable
from itertools import combinations
from typing import NamedTuple

import numpy as np

from solver.arrays import Complex, Real
from solver.discretisation.small_waves import SmallWaves
from solver.space.grid import Symbols

# The ladder starts at k = 10⁻⁶. More rungs follow closer crossings, and take longer to climb.
_FIRST_DECADE, _STEPS_A_DECADE = -6, 24
# Roots closer than this share of their size are left alone, as round-off could swap them.
_APART = 1e-7


class Labels(NamedTuple):
    order: Real  # (branches, modes): the row of the roots that holds each branch
    mirror: Real  # (branches,): branch i at −k is the reflection of branch mirror[i] at k


def _take(values: Complex, order: Real) -> Complex:
    return np.take_along_axis(values, order, axis=0)


def _usual_order(omega: Complex, regular: int) -> Real:
    """The order for long waves: the smallest roots first, and Re ω descending in each group."""
    groups = np.split(np.argsort(np.abs(omega), axis=0), [regular])
    return np.concatenate([_take(rows, np.argsort(-_take(omega, rows), axis=0)) for rows in groups])


def _continuing(before: Complex, after: Complex, floor: float = 0) -> Real:
    """Finds the rows of `after` that continue those of `before`, so that no two trade places."""
    order = np.repeat(np.arange(len(before))[:, None], before.shape[1], axis=1)
    after, size = after.copy(), _APART * np.abs(before)
    for _ in range(len(before) ** 2):
        is_settled = True
        for i, j in combinations(range(len(before)), 2):
            gap = before[i] - before[j]
            traded = (gap * (after[i] - after[j]).conj()).real < 0
            if traded.any():
                traded &= np.abs(gap) > size[i] + size[j] + floor
            if traded.any():
                is_settled = False
                for values in (order, after):
                    values[i, traded], values[j, traded] = values[j, traded], values[i, traded]
        if is_settled:
            break
    return order


def _reversed_groups(count: int, regular: int) -> Real:
    """Re ω changes sign with k, which reverses the regular branches and the fast ones."""
    return np.concatenate([group[::-1] for group in np.split(np.arange(count), [regular])])


def _followed(omega: Complex, k: Real, regular: int, roots_at: Callable[[Real], Complex]) -> Labels:
    """Labels roots (count, modes) at k ≥ 0. The path is fixed, so no label depends on `k`."""
    if len(omega) == 1:
        return Labels(np.zeros(omega.shape, int), np.zeros(1, int))
    place = _STEPS_A_DECADE * (np.log10(np.maximum(k, 1e-300)) - _FIRST_DECADE)
    below = np.maximum(place, 0).astype(int)
    path = roots_at(10 ** (_FIRST_DECADE + np.arange(below.max(initial=0) + 2) / _STEPS_A_DECADE))
    path = _take(path, _usual_order(path, regular))
    steps = _continuing(path[:, :-1], path[:, 1:])
    rows = np.repeat(np.arange(len(path))[:, None], path.shape[1], axis=1)
    for step in np.flatnonzero((steps != rows[:, :-1]).any(axis=0)):
        rows[:, step + 1 :] = steps[rows[:, step], step, None]

    usual = _usual_order(omega, regular)
    followed = _take(_continuing(path[:, below], _take(omega, usual)), rows[:, below])
    order = np.where(place > 0, _take(usual, followed), usual)
    # Branches that are apart at k = 0 keep their places across it.
    mirror = _reversed_groups(len(omega), regular)
    kept = _continuing(path[:, :1], -path[mirror, :1].conj(), floor=1e-3)
    return Labels(order, mirror[kept[:, 0]])


def labels(waves: SmallWaves, rates: Complex, lag: float = 0) -> Labels:
    """Labels the rates of these waves, at k ≥ 0: the regular branches first, then the fast ones."""
    regular = min(waves.model.regular, len(rates))
    if waves.closed_form:
        return Labels(np.arange(len(rates))[:, None], _reversed_groups(len(rates), regular))

    def roots_at(k: Real) -> Complex:
        return 1j * waves.of_modes(Symbols.exact(k)).rates(lag)

    return _followed(1j * rates, waves.symbols.k1, regular, roots_at)
