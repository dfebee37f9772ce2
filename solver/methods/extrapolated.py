"""Richardson extrapolation of IMEX Euler: the paper's Algorithm 4."""

import numpy as np

from solver.arrays import Real
from solver.methods.base import Method, Stepper, TimeStep, theta_blocks
from solver.models.system import System


def _stepper(system: System, dt: TimeStep) -> Stepper:
    whole, whole_forced = theta_blocks(system, dt, 1)
    half, half_forced = theta_blocks(system, dt / 2, 1)
    return Stepper(
        system,
        (half, half_forced),
        (2 * half @ half - whole, 2 * half @ half_forced - whole_forced, 2 * half_forced),
    )


def _gain(x: Real, y: Real) -> Real:
    """R = (1 − z − z²/4) / ((1 − z/2)²(1 − z)); the 1s of |top|² − |bottom|² cancel on paper."""
    square = y * y
    r = x * x + square
    top = 2 * x * (1 + x * (x - 3)) + r * (2 * x * (2 - x) + r * (0.625 * x - 0.5 - r / 16))
    return np.asarray(16 * top / (((2 - x) ** 2 + square) ** 2 * ((1 - x) ** 2 + square)))


EXTRAPOLATED = Method(
    name="extrapolated",
    label="extrapolated IMEX",
    order=2,
    scheme=(
        r"z^+ = 2\,G_{\Delta t/2}\,G_{\Delta t/2}\,z - G_{\Delta t}\,z",
        r"(B - \tau A)\,G_\tau z = B z + \tau F(z)",
    ),
    stepper=_stepper,
    amplification=lambda z: 2 / (1 - z / 2) ** 2 - 1 / (1 - z),
    gain=_gain,
    at_infinity=0,
)
