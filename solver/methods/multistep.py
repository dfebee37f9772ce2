"""The two-step methods: leapfrog, and Crank–Nicolson with an Adams–Bashforth flux (CNAB2).

Each keeps something from the step before, in the history of its stepper, and so has a first step of
its own. Leapfrog has a second, parasitic root for each wave.
"""

import numpy as np

from solver.arrays import Complex, Real
from solver.methods.base import Method, Stability, Stepper, TimeStep
from solver.methods.runge_kutta import CRANK_NICOLSON, FORWARD_EULER, RK4, TRAPEZOIDAL
from solver.models.system import System

# A |z| up to this counts as exactly 1, leapfrog's limit, so that rounding does not pass it.
_AT_THE_LIMIT = 1 + 8 * np.finfo(float).eps


class _LeapfrogRoots(Stability):
    """μ² − 2zμ − 1 = 0 has the roots e^w and −e^(−w), where w = asinh z."""

    degree = 1
    at_infinity = None

    def _exponent(self, x: Real, y: Real) -> Complex:
        # The roots meet at z = ±i, where a rounding of z would part them by 10⁻⁸.
        y = np.where((x == 0) & (np.abs(y) <= _AT_THE_LIMIT), np.clip(y, -1, 1), y)
        # Beyond that they lie on one ray, and the one that grows is called physical.
        return np.asarray(np.arcsinh(np.where(x == 0, 0.0, x) + 1j * y))

    def amplification(self, z: Complex) -> Complex:
        return np.asarray(np.exp(self._exponent(z.real, z.imag)))

    def gain(self, x: Real, y: Real) -> Real:
        return np.asarray(np.expm1(2 * np.abs(self._exponent(x, y).real)))

    def roots(self, z: Complex) -> tuple[Complex, Real]:
        w = self._exponent(z.real, z.imag)
        return np.concatenate([np.exp(w), -np.exp(-w)]), np.expm1(np.concatenate([w.real, -w.real]))


class _LeapfrogStepper(Stepper):
    def __init__(self, system: System, dt: TimeStep) -> None:
        ((increment, forced),) = FORWARD_EULER.increments(system, 2 * dt)
        earlier = np.broadcast_to(np.eye(system.size), increment.shape)
        super().__init__(system, (increment, earlier, forced), history=system.size, starting=1)
        self._starter = RK4.stepper(system, dt)

    def step(self, z: Complex, fields: Real) -> Complex:
        new = self._starter.step(z, fields) if self.steps_to_start else super().step(z, fields)
        self.history[...], self.steps_to_start = z, 0
        return new


class _BashforthStepper(Stepper):
    """The first step has no earlier flux, and takes the present one for it."""

    def __init__(self, system: System, dt: TimeStep) -> None:
        ((linear, forced),) = TRAPEZOIDAL.blocks(system, dt)
        blocks = (linear, -0.5 * forced, 1.5 * forced)
        super().__init__(system, blocks, history=system.nonlinear.count, starting=1)

    def step(self, z: Complex, fields: Real) -> Complex:
        if self.steps_to_start:
            self.system.flux(fields, self.history)
        new = super().step(z, fields)
        self.history[...], self.steps_to_start = self._flux, 0
        return new


LEAPFROG = Method(
    name="leapfrog",
    label="leapfrog",
    order=2,
    scheme=(r"B\,\frac{z^+ - z^-}{2 \Delta t} = A\,z + F(z)",),
    stepper=_LeapfrogStepper,
    stability=_LeapfrogRoots(),
    memory=1,
    flux_lag=0,
    inverts_mass=True,
)
CNAB2 = Method(
    name="cnab2",
    label="CNAB2",
    order=2,
    scheme=(r"B\,\frac{z^+ - z}{\Delta t} = A\,\frac{z^+ + z}{2} + \frac{3 F(z) - F(z^-)}{2}",),
    stepper=_BashforthStepper,
    stability=CRANK_NICOLSON.stability,
    memory=1,
)
