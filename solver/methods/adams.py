"""An exponential Adams method, with a four-step predictor and a corrector of fifth order.

The linear terms are integrated exactly. The flux is replaced by the polynomial through its past
values, so a step takes only two new fluxes. ETDRK4 takes the first steps, while there is no past.
"""

from collections.abc import Sequence
from dataclasses import replace
from math import factorial

import numpy as np

from solver.arrays import Complex, Real
from solver.methods.base import Stepper, TimeStep
from solver.methods.etdrk4 import ETDRK4
from solver.methods.exponential import exponential_blocks
from solver.models.system import System

_MEMORY = 3  # each further past flux would add an order, and shrink the stable steps
# ETDRK4 splits each first step into this many. With fewer, it would set the error of a short run.
_START_SUBSTEPS = 4


def _quadrature(nodes: Sequence[int], phis: Sequence[Complex]) -> Complex:
    """Returns weights that integrate the polynomial through the fluxes at these steps exactly."""
    taylor = [[node**j / factorial(j) for j in range(len(nodes))] for node in nodes]
    return np.asarray(
        np.einsum("ji,j...->i...", np.linalg.inv(taylor), np.array(phis[: len(nodes)]))
    )


class _AdamsStepper(Stepper):
    def __init__(self, system: System, dt: TimeStep) -> None:
        propagator, *phis = exponential_blocks(system, dt, _MEMORY + 2)
        predictor = (propagator, *_quadrature(range(-_MEMORY, 1), phis))
        corrector = (propagator, *_quadrature(range(-_MEMORY, 2), phis))
        history = _MEMORY * system.nonlinear.count
        super().__init__(system, predictor, corrector, history=history, starting=_MEMORY)
        self._starter = ETDRK4.stepper(system, dt / _START_SUBSTEPS)
        first = system.size + system.nonlinear.count
        self._shifted = self.stack[first : first + len(self.history)]

    def step(self, z: Complex, fields: Real) -> Complex:
        if self.steps_to_start:
            self.steps_to_start -= 1
            self.system.flux(fields, self._flux)
            for _ in range(_START_SUBSTEPS):
                z = self._starter.step(z, self.system.fields(z))
        else:
            z = super().step(z, fields)
        self.history[...] = self._shifted
        return z


ADAMS = replace(
    ETDRK4,
    name="adams",
    label="exponential Adams",
    order=5,
    scheme=(
        r"z^+ = e^{\Delta t L} z + \Delta t \sum_{j=-3}^{1} b_j(\Delta t L)\,N_j",
        r"L = B^{-1} A, \quad N_j = B^{-1} F(z^{(n+j)})",
    ),
    stepper=_AdamsStepper,
    fluxes=2,
    memory=_MEMORY,
)
