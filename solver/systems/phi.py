"""The φ-functions that exponential methods need.

A system is diagonalised mode by mode, and the scalar functions are applied to its eigenvalues.
Where that is ill-conditioned, and for a matrix on all the points of a grid, they are found by
scaling and squaring.
"""

import math
from math import factorial

import numpy as np

from solver.arrays import Complex
from solver.systems.protocol import TimeStep

# Within this |z| a series replaces the recurrence, which cancels there. A wider radius would lose
# fewer digits at its edge, and would need more terms to reach round-off.
_SERIES_RADIUS, _SERIES_TERMS = 2, 22
_MATRIX_TERMS = 18  # for a matrix whose norm is at most 1
# Eigenvectors that are worse conditioned than this lose too many digits, and the slow way is taken.
_WORST_CONDITION = 1e5


def phi_functions(z: Complex, count: int) -> list[Complex]:
    """Returns φ₀ = e^z, …, φ_count, where φ_{j+1} = (φ_j − 1/j!)/z."""
    small = np.abs(z) < _SERIES_RADIUS
    near, far = np.where(small, z, 0), np.where(small, 1, z)
    upward = [np.exp(z)]
    for j in range(count):
        upward.append((upward[-1] - 1 / factorial(j)) / far)
    # The recurrence cancels near 0; there it runs downward instead, as Horner's rule.
    series = np.zeros_like(z)
    for j in range(count + _SERIES_TERMS, 0, -1):
        series = series * near + 1 / factorial(j)
        if j <= count:
            upward[j] = np.where(small, series, upward[j])
    return upward


def exponential_blocks(mass: Complex, linear: Complex, dt: TimeStep, count: int) -> list[Complex]:
    """Returns e^{ΔtL}, then Δt·φ_j(ΔtL)·B⁻¹ for j = 1 … count, where L = B⁻¹A."""
    if mass.shape[-1] == 1:  # LAPACK's overhead would be most of the set-up
        propagator, *phis = phi_functions(dt * linear / mass, count)
        return [propagator, *(dt / mass * phi for phi in phis)]
    operator, scaled = np.linalg.solve(mass, linear), dt * np.linalg.inv(mass)
    rates, vectors = np.linalg.eig(operator)
    # Where eigenvectors nearly coincide, as for u_t = v; v_t = u_xx at k = 0, they are of no use.
    defective = ~(np.linalg.cond(vectors) < _WORST_CONDITION)
    vectors[defective] = np.eye(mass.shape[-1])
    inverse = np.linalg.inv(vectors)
    phis = [(vectors * phi) @ inverse for phi in phi_functions(dt * rates[:, None, :], count)]
    if defective.any():
        for phi, exact in zip(phis, dense_phis(dt * operator[defective], count), strict=True):
            phi[..., defective, :, :] = exact
    return [phis[0], *(phi @ scaled for phi in phis[1:])]


def dense_phis(z: Complex, count: int) -> list[Complex]:
    """Returns φ₀ … φ_count of matrices (…, m, m), by a series for z/2ˢ and s doublings."""
    size = np.abs(z).sum(axis=-1).max()
    if not np.isfinite(size):
        raise np.linalg.LinAlgError
    doublings, unit = max(math.frexp(size)[1], 0), np.eye(z.shape[-1])
    small, phis = z / 2**doublings, [0 * z]
    for j in range(count + _MATRIX_TERMS, -1, -1):
        phis = [_flushed(small @ phis[0]) + unit / factorial(j), *phis[:count]]
    # φ_j(2z) = (φ₀·φ_j + Σ φ_i/(j − i)!)/2ʲ, where i runs from 1 to j.
    orders, stack = range(count + 1), np.array(phis)
    lower = np.array([[1 / factorial(j - i) if 0 < i <= j else 0 for i in orders] for j in orders])
    halves = (0.5 ** np.arange(count + 1)).reshape(-1, *[1] * z.ndim)
    for _ in range(doublings):
        stack = _flushed(
            halves
            * (stack[0] @ stack + (lower @ stack.reshape(count + 1, -1)).reshape(stack.shape))
        )
    return list(stack)


def _flushed(matrix: Complex) -> Complex:
    """Entries far from the diagonal would become subnormal numbers, which are very slow."""
    return np.where(np.abs(matrix) < 1e-100, 0, matrix)
