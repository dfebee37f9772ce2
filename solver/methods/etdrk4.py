"""The fourth-order exponential Runge–Kutta method of Cox and Matthews.

It integrates the linear terms exactly, so they set no limit on the step. The flux is evaluated at
four stages, and weighed by the φ-functions of the linear part.
"""

import numpy as np

from solver.methods.base import Method, Stepper, TimeStep
from solver.methods.exponential import Exponential, exponential_blocks
from solver.models.system import System


def _stepper(system: System, dt: TimeStep) -> Stepper:
    half, forced = exponential_blocks(system, dt / 2, 1)
    whole, phi1, phi2, phi3 = exponential_blocks(system, dt, 3)
    unused, middle = np.zeros_like(forced), 2 * phi2 - 4 * phi3
    return Stepper(
        system,
        (half, forced),
        (half, unused, forced),
        (whole, half @ forced - forced, unused, 2 * forced),
        (whole, phi1 - 3 * phi2 + 4 * phi3, middle, middle, 4 * phi3 - phi2),
    )


ETDRK4 = Method(
    name="etdrk4",
    label="ETDRK4",
    order=4,
    scheme=(
        r"z^+ = e^{\Delta t L} z + \Delta t \sum_{j=1}^{4} b_j(\Delta t L)\,N_j",
        r"L = B^{-1} A, \quad N_j = B^{-1} F(z_j)",
    ),
    stepper=_stepper,
    stability=Exponential(),
    fluxes=4,
    classical_only=True,
    inverts_mass=True,
)
