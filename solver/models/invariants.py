"""Which integrals a system conserves, read off its terms."""

from collections import defaultdict
from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple, TypeAlias

import numpy as np

from solver.arrays import Real
from solver.models.equations import ANY_DELTA, Equations

Derivative: TypeAlias = Callable[[Real], Real]


class Energy(NamedTuple):
    unknowns: int  # how many it reads
    density: Callable[[Real, Derivative, float], Real]  # from those (m, …, n), D_x and δ


def conserves_mass(equations: Equations) -> bool:
    """Whether all else in the first equation is an x-derivative, so that ∫u stays."""
    slow = equations.slow or equations.size
    plain = (t for t in equations.terms if t.equation == 0 and not t.order)
    return all(t.in_time and not 0 < t.fields[0] < slow for t in plain)


def _conserves_square(equations: Equations) -> bool:
    """Whether multiplying each equation by its own field leaves only derivatives."""
    state = np.sqrt(np.arange(2, equations.size + 2))  # any state without coincidences
    groups: dict[tuple[int, bool], Real] = defaultdict(lambda: np.zeros((equations.size,) * 2))
    linear = [(term, equations.coefficient(term, ANY_DELTA)) for term in equations.linear]
    fluxes = [pair for pair in equations.slopes(state, ANY_DELTA) if pair[0].order]
    for term, coefficient in [*linear, *fluxes]:
        groups[term.order, term.in_time][term.equation, term.fields[0]] += coefficient
    for (order, in_time), matrix in groups.items():
        is_symmetric = in_time or order % 2
        mirror = matrix.T if is_symmetric else -matrix.T
        if (in_time and order % 2) or not np.allclose(matrix, mirror, rtol=1e-12, atol=0):
            return False
    work = [
        equations.coefficient(t, ANY_DELTA) * state[[t.equation, *t.fields]].prod()
        for t in equations.nonlinear
        if not t.order
    ]
    return bool(abs(np.sum(work)) <= 1e-12 * np.abs(work).sum())


@lru_cache(maxsize=64)
def quadratic_energy(equations: Equations) -> Energy | None:
    """The density of ∫z·Bz, as u² for KdV and u² + u_x² for BBM, if it is conserved."""
    if not _conserves_square(equations):
        return None

    def density(z: Real, dx: Derivative, delta: float) -> Real:
        total = np.zeros(z.shape[1:])
        for term in (term for term in equations.linear if term.in_time):
            pair = z[[term.equation, term.fields[0]]]
            for _ in range(term.order // 2):
                pair = dx(pair)
            total += (-1) ** (term.order // 2) * equations.coefficient(term, delta) * pair.prod(0)
        return total

    return Energy(equations.size, density)
