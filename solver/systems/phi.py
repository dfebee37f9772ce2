"""The φ-functions that exponential methods need, as a small matrix for each mode.

A system is diagonalised mode by mode, and the scalar functions are applied to its eigenvalues.
Where that is ill-conditioned, they are read off the exponential of a larger matrix.
"""

from math import factorial

import numpy as np

from solver.arrays import Complex
from solver.systems.protocol import TimeStep

# Within this |z| a series replaces the recurrence, which cancels there. A wider radius would lose
# fewer digits at its edge, and would need more terms to reach round-off.
_SERIES_RADIUS, _SERIES_TERMS = 2, 22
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
        for phi, exact in zip(phis, _matrix_phis(dt * operator[defective], count), strict=True):
            phi[..., defective, :, :] = exact
    return [phis[0], *(phi @ scaled for phi in phis[1:])]


def _matrix_phis(z: Complex, count: int) -> list[Complex]:
    """Reads φ₀ … φ_count off the first block row of the exponential of z, bordered by a shift."""
    from scipy.linalg import expm  # slow to import

    m = z.shape[-1]
    bordered = np.zeros((*z.shape[:-2], m * (count + 1), m * (count + 1)), complex)
    bordered[...] = np.eye(m * (count + 1), k=m)
    bordered[..., :m, :m] = z
    return np.split(expm(bordered)[..., :m, :], count + 1, axis=-1)
