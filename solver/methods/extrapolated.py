"""Richardson extrapolation of IMEX Euler, which is the paper's Algorithm 4.

Twice the result of two half steps, less that of one whole step, cancels the first-order error. The
whole step and the first half step share their flux, so a step takes two.
"""

from fractions import Fraction

from solver.methods.base import Method, stepper_of
from solver.methods.rational import Rational
from solver.methods.runge_kutta import BACKWARD_EULER
from solver.systems.protocol import Operations, Recipe, Vector

_ONE = Fraction(1)


def _step(do: Operations, z: Vector) -> Vector:
    whole, half = BACKWARD_EULER.step(do, z), BACKWARD_EULER.step(do, z, span=0.5)
    return 2 * BACKWARD_EULER.step(do, half, start=0.5, span=0.5) - whole


EXTRAPOLATED = Method(
    name="extrapolated",
    label="extrapolated IMEX",
    order=2,
    scheme=(
        r"z^+ = 2\,G_{\Delta t/2}\,G_{\Delta t/2}\,z - G_{\Delta t}\,z",
        r"(B - \tau A)\,G_\tau z = B z + \tau F(z)",
    ),
    stepper=stepper_of(Recipe(_step)),
    # 2/(1 − z/2)² − 1/(1 − z), over one denominator
    stability=Rational([_ONE, -_ONE, -_ONE / 4], poles=[_ONE / 2, _ONE / 2, _ONE]),
    fluxes=2,
)
