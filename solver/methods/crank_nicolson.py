"""Semi-implicit Crank–Nicolson: the paper's Algorithms 1 (relaxed) and 3 (classical)."""

import numpy as np

from solver.arrays import Complex, Real
from solver.methods.base import Method, Stepper, theta_blocks


def _amplification(z: Complex) -> Complex:
    return np.asarray((2 + z) / (2 - z))


def _gain(x: Real, y: Real) -> Real:
    return np.asarray(8 * x / ((2 - x) ** 2 + y * y))


CRANK_NICOLSON = Method(
    name="crank-nicolson",
    label="Crank–Nicolson",
    order=1,  # the flux is explicit
    scheme=(r"B\,\frac{z^+ - z}{\Delta t} = A\,\frac{z^+ + z}{2} + F(z)",),
    stepper=lambda system, dt: Stepper(system, theta_blocks(system, dt, 0.5)),
    amplification=_amplification,
    gain=_gain,
    at_infinity=-1,
    flux_lag=0.5,
)
