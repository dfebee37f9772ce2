"""Sanz-Serna's implicit midpoint rule, which is the paper's Algorithm 2.

The flux is taken at the midpoint of the step, which is not known beforehand. It is found by
fixed-point iteration, from a guess that is extrapolated from the midpoints of earlier steps.
"""

import math
from contextlib import suppress
from dataclasses import replace

import numpy as np

from solver.arrays import Complex, Real
from solver.methods.runge_kutta import CRANK_NICOLSON
from solver.models.breakdown import BreakdownError, NoConvergenceError
from solver.systems.protocol import Stepper, System, TimeStep

# The iteration ends when its last correction is this share of the solution. A looser tolerance
# would save iterations, and let the invariants drift.
TOLERANCE = 1e-13
MAX_ITERATIONS = 200  # more would rescue only steps that are on the verge of diverging

_PAST = 6  # midpoints in the guess: fewer would cost iterations, and more would amplify round-off
_WEIGHTS = np.array([(-1) ** (_PAST - j + 1) * math.comb(_PAST, j) for j in range(_PAST)])
_EXTRAPOLATION = np.array([np.roll(_WEIGHTS, slot) for slot in range(_PAST)])


class _MidpointStepper(Stepper):
    def __init__(self, system: System, dt: TimeStep) -> None:
        super().__init__(system.lagged(dt / 2))
        self._flux, self._unforced, self._response, self._end = system.trapezoid(dt)
        self.history, self._half_step = self._flux[:0], float(np.min(dt)) / 2
        self._past = np.zeros((_PAST, self._flux.size), self._flux.dtype)  # a ring of fluxes
        self._extrapolation = _EXTRAPOLATION.astype(self._flux.dtype)
        self._steps = 0

    def step(self, z: Complex, fields: Real, t: float) -> Complex:
        base, halfway = self._unforced(z, t), t + self._half_step
        slot, solved = self._steps % _PAST, False
        if self._steps >= _PAST:  # the polynomial through past fluxes saves half the iterations
            np.dot(self._extrapolation[slot], self._past, out=self._flux.reshape(-1))
            with suppress(BreakdownError):
                solved = self._iterate(z, base, halfway)
        if not solved:
            self.system.flux(fields, self._flux, t)
            if not self._iterate(z, base, halfway):
                raise NoConvergenceError("the iteration for the midpoint does not converge")
        self._past[slot] = self._flux.ravel()
        self._steps += 1
        return self._end()

    def _iterate(self, z: Complex, base: Complex, halfway: float) -> bool:
        """Iterates on the midpoint flux from the present guess, and tells if it converged."""
        system, response = self.system, self._response
        midpoint = base + response()
        size = np.vdot(midpoint, midpoint).real
        before = change = math.inf
        for _ in range(MAX_ITERATIONS):
            self.iterations += 1
            try:
                system.flux(system.fields(midpoint), self._flux, halfway, z)
            except BreakdownError:
                if change > before:  # the iteration has left the domain, not the solution
                    return False
                raise
            previous, midpoint = midpoint, base + response()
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
