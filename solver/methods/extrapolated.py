"""Richardson extrapolation of IMEX Euler, which is the paper's Algorithm 4.

Twice the result of two half steps, less that of one whole step, cancels the first-order error. The
whole step and the first half step share their flux, so a step takes two.
"""

from fractions import Fraction

from solver.methods.base import Method, Stepper, TimeStep
from solver.methods.rational import Rational
from solver.methods.runge_kutta import BACKWARD_EULER
from solver.models.system import System

_ONE = Fraction(1)


def _stepper(system: System, dt: TimeStep) -> Stepper:
    ((whole, whole_forced),) = BACKWARD_EULER.blocks(system, dt)
    ((half, half_forced),) = BACKWARD_EULER.blocks(system, dt / 2)
    return Stepper(
        system,
        (half, half_forced),
        (2 * half @ half - whole, 2 * half @ half_forced - whole_forced, 2 * half_forced),
    )


EXTRAPOLATED = Method(
    name="extrapolated",
    label="extrapolated IMEX",
    order=2,
    scheme=(
        r"z^+ = 2\,G_{\Delta t/2}\,G_{\Delta t/2}\,z - G_{\Delta t}\,z",
        r"(B - \tau A)\,G_\tau z = B z + \tau F(z)",
    ),
    stepper=_stepper,
    # 2/(1 − z/2)² − 1/(1 − z), over one denominator
    stability=Rational([_ONE, -_ONE, -_ONE / 4], poles=[_ONE / 2, _ONE / 2, _ONE]),
    fluxes=2,
)
