"""The φ-functions of an exponential integrator, as per-mode matrices."""

from math import factorial

import numpy as np

from solver.arrays import Complex
from solver.methods.base import TimeStep
from solver.models.system import System

_SERIES_RADIUS = 2
_SERIES_TERMS = 22


def phi_functions(z: Complex, count: int) -> list[Complex]:
    """φ₀ = e^z, …, φ_count, where φ_{j+1} = (φ_j − 1/j!)/z."""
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


def exponential_blocks(system: System, dt: TimeStep, count: int) -> list[Complex]:
    """e^{ΔtL}, then Δt·φ_j(ΔtL)·B⁻¹·forcing for j = 1 … count, where L = B⁻¹A."""
    if system.size == 1:  # LAPACK's overhead would be most of the set-up
        propagator, *phis = phi_functions(dt * system.linear / system.mass, count)
        return [propagator, *(dt * phi * system.forcing / system.mass for phi in phis)]
    rates, vectors = np.linalg.eig(np.linalg.solve(system.mass, system.linear))
    inverse = np.linalg.inv(vectors)
    forcing = inverse @ np.linalg.solve(system.mass, system.forcing)
    propagator, *phis = phi_functions(dt * rates[:, None, :], count)
    return [(vectors * propagator) @ inverse, *(dt * (vectors * phi) @ forcing for phi in phis)]
