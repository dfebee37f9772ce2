"""Sanz-Serna's implicit midpoint rule, which is the paper's Algorithm 2.

The flux is taken at the midpoint of the step, which is not known beforehand. It is found by
fixed-point iteration, from a guess that is extrapolated from the midpoints of earlier steps.
"""

import math
from contextlib import suppress
from dataclasses import replace

import numpy as np

from solver.arrays import Complex, Real
from solver.methods.base import Mixer, Stepper, TimeStep
from solver.methods.runge_kutta import CRANK_NICOLSON, TRAPEZOIDAL
from solver.models.breakdown import BreakdownError, NoConvergenceError
from solver.models.system import System

# The iteration ends when its last correction is this share of the solution. A looser tolerance
# would save iterations, and let the invariants drift.
TOLERANCE = 1e-13
MAX_ITERATIONS = 200  # more would rescue only steps that are on the verge of diverging

_PAST = 6  # midpoints in the guess: fewer would cost iterations, and more would amplify round-off
_WEIGHTS = np.array([(-1) ** (_PAST - j + 1) * math.comb(_PAST, j) for j in range(_PAST)], complex)
_EXTRAPOLATION = [np.roll(_WEIGHTS, slot) for slot in range(_PAST)]


class _MidpointStepper(Stepper):
    def __init__(self, system: System, dt: TimeStep) -> None:
        ((linear, forced),) = TRAPEZOIDAL.blocks(system, dt)
        super().__init__(system.lagged(dt / 2), (linear, forced))
        p = system.physical
        self._linear_half = Mixer([(np.eye(system.size) + linear) / 2], p).bind(self._state)
        self._forced_half = Mixer([forced / 2], p).bind(self._flux)
        self._past = np.zeros((_PAST, self._flux.size), complex)  # a ring of midpoint fluxes
        self._steps = 0

    def step(self, z: Complex, fields: Real) -> Complex:
        self._state[...] = z
        slot, solved = self._steps % _PAST, False
        if self._steps >= _PAST:  # the polynomial through past fluxes saves half the iterations
            np.dot(_EXTRAPOLATION[slot], self._past, out=self._flux.reshape(-1))
            with suppress(BreakdownError):
                solved = self._iterate()
        if not solved:
            self.system.flux(fields, self._flux)
            if not self._iterate():
                raise NoConvergenceError("the iteration for the midpoint does not converge")
        self._past[slot] = self._flux.ravel()
        self._steps += 1
        return self._final()

    def _iterate(self) -> bool:
        """Iterates on the midpoint flux from the guess in the stack, and tells if it converged."""
        system, base = self.system, self._linear_half()
        midpoint = base + self._forced_half()
        size = np.vdot(midpoint, midpoint).real
        before = change = math.inf
        for _ in range(MAX_ITERATIONS):
            self.iterations += 1
            try:
                system.flux(system.fields(midpoint), self._flux, self._state)
            except BreakdownError:
                if change > before:  # the iteration has left the domain, not the solution
                    return False
                raise
            previous, midpoint = midpoint, base + self._forced_half()
            previous -= midpoint
            before, change = change, np.vdot(previous, previous).real
            if not change <= 1e6 * size:
                return False
            if change <= TOLERANCE**2 * size:
                return True
        return False


SANZ_SERNA = replace(
    CRANK_NICOLSON,
    name="sanz-serna",
    label="Sanz-Serna",
    order=2,
    scheme=(r"B\,\frac{z^+ - z}{\Delta t} = A\,m + F(m)", r"m = \frac{1}{2} (z^+ + z)"),
    stepper=_MidpointStepper,
    fluxes=5,
    iterates=True,
    flux_lag=0,
)
