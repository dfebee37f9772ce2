"""The eigenvalues of many small step matrices at once."""

from itertools import combinations

import numpy as np

from solver.arrays import Complex, Matrix
from solver.modes.roots import characteristic_polynomial, polynomial_roots

_LARGEST_POLYNOMIAL = 4
_CROWDED = 0.02  # a polynomial loses digits of roots that are closer than this share of their size


def _by_lapack(matrices: Complex) -> Complex:
    return np.linalg.eigvals(matrices.T).T - 1


def roots_less_one(step: Complex) -> Complex:
    """μ − 1 for matrices (size, size, …), as (size, …). These stay apart where μ crowds near 1."""
    size = len(step)
    change = step - np.eye(size).reshape(size, size, *[1] * (step.ndim - 2))
    if size > _LARGEST_POLYNOMIAL or np.abs(change).max() > 1e20:
        return _by_lapack(step)
    identity: Matrix = [[int(i == j) for j in range(size)] for i in range(size)]
    roots = polynomial_roots(characteristic_polynomial(identity, list(change)), polish=False)
    crowded = np.zeros(roots.shape[1:], bool)
    for one, other in combinations(roots, 2):
        crowded |= (np.abs(one - other) < _CROWDED * np.abs(one)) & (np.abs(1 + one) > 0.9)
    if crowded.any():
        roots[:, crowded] = _by_lapack(step[:, :, crowded])
    return roots
