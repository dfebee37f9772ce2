"""The two-step methods: leapfrog, and Crank–Nicolson with an Adams–Bashforth flux (CNAB2).

Each keeps something from the step before, in the history of its stepper, and so has a first step of
its own. Leapfrog has a second, parasitic root for each wave.
"""

import numpy as np

from solver.arrays import Complex, Real
from solver.methods.base import Method, Stability, multistep, stepper_of
from solver.methods.runge_kutta import CRANK_NICOLSON, RK4, TRAPEZOIDAL
from solver.systems.protocol import Operations, Recipe, Vector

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


def _leapfrog(do: Operations, z: Vector) -> Vector:
    return do.advance(do.past[0], 2 * (do.linear(z) + do.source(0) + do.flux(z, 0)), to=1)


def _bashforth(do: Operations, z: Vector) -> Vector:
    flux = 1.5 * do.flux(z, 0) - 0.5 * do.past[0]
    rate = do.linear(z) + 0.5 * (do.source(0) + do.source(1)) + flux
    return do.advance(z, rate, to=1, implicit=0.5)


LEAPFROG = Method(
    name="leapfrog",
    label="leapfrog",
    order=2,
    scheme=(r"B\,\frac{z^+ - z^-}{2 \Delta t} = A\,z + F(z)",),
    stepper=multistep(Recipe(_leapfrog, past_states=1), RK4.stepper),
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
    # Its first step has no earlier flux, and takes the present one for it.
    stepper=multistep(Recipe(_bashforth, past_fluxes=1), stepper_of(Recipe(TRAPEZOIDAL.step))),
    stability=CRANK_NICOLSON.stability,
    memory=1,
)
