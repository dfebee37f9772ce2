"""The fourth-order exponential Runge–Kutta method of Cox and Matthews.

It integrates the linear terms exactly, so they set no limit on the step. The flux is evaluated at
four stages, and weighed by the φ-functions of the linear part.
"""

from solver.methods.base import Method, stepper_of
from solver.methods.exponential import Exponential
from solver.systems.protocol import Operations, Recipe, Vector


def _step(do: Operations, z: Vector) -> Vector:
    halfway = do.drive(0.5)
    first = do.flux(z, 0) + do.drive(0)
    early = do.propagate(z, 0.5, [first], to=0.5)
    second = do.flux(early, 0.5) + halfway
    third = do.flux(do.propagate(z, 0.5, [second], to=0.5), 0.5) + halfway
    last = do.flux(do.propagate(early, 0.5, [2 * third - first], to=1), 1) + do.drive(1)
    middle = second + third
    slope, curvature = 2 * middle - 3 * first - last, 4 * (first - middle + last)
    return do.propagate(z, 1, [first, slope, curvature], to=1)


ETDRK4 = Method(
    name="etdrk4",
    label="ETDRK4",
    order=4,
    scheme=(
        r"z^+ = e^{\Delta t L} z + \Delta t \sum_{j=1}^{4} b_j(\Delta t L)\,N_j",
        r"L = B^{-1} A, \quad N_j = B^{-1} F(z_j)",
    ),
    stepper=stepper_of(Recipe(_step)),
    stability=Exponential(),
    fluxes=4,
    classical_only=True,
    inverts_mass=True,
)
