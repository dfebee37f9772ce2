"""IMEX Euler: backward in the linear terms, forward in the flux."""

import numpy as np

from solver.arrays import Real
from solver.methods.base import Method, Stepper, theta_blocks


def _gain(x: Real, y: Real) -> Real:
    return np.asarray((x * (2 - x) - y * y) / ((1 - x) ** 2 + y * y))


IMEX = Method(
    name="imex",
    label="IMEX Euler",
    order=1,
    scheme=(r"B\,\frac{z^+ - z}{\Delta t} = A\,z^+ + F(z)",),
    stepper=lambda system, dt: Stepper(system, theta_blocks(system, dt, 1)),
    amplification=lambda z: 1 / (1 - z),
    gain=_gain,
    at_infinity=0,
    flux_lag=1,
)
