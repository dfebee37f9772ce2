"""Implicit–explicit Runge–Kutta methods, which share one stepper that a pair of tableaux drives.

Each stage is linear in the state and in the fluxes so far. Its implicit part is therefore solved
once for each mode, before the run, and the stage becomes a row of blocks for the common `Stepper`.
"""

from dataclasses import dataclass
from fractions import Fraction

import numpy as np
from numpy.polynomial.polynomial import polyadd, polymul, polytrim

from solver.arrays import Complex
from solver.lazy import lazy
from solver.methods.base import Stepper, TimeStep
from solver.methods.rational import Rational
from solver.models.system import System


def _rows(text: str) -> list[list[Fraction]]:
    return [[Fraction(entry) for entry in row.split()] for row in text.split(";")]


@dataclass(frozen=True)
class Tableau:
    """Rows of fractions, parted by semicolons, below a first row of zeros.

    `linear` weighs A·Z_j and may have a diagonal; `flux` weighs F(Z_j). The last stage is the
    new state, so an explicit method lists its weights b as its last row.
    """

    linear: str
    flux: str

    @lazy
    def _stages(self) -> list[tuple[list[Fraction], Fraction, list[Fraction]]]:
        """Lists each stage's weights: of earlier stages in A, of itself, and of the fluxes."""
        rows = zip(_rows(self.linear), _rows(self.flux), strict=True)
        return [(a[:i], sum(a[i:], Fraction()), f) for i, (a, f) in enumerate(rows, 1)]

    def stability(self) -> Rational:
        """Finds R(z) by stepping z′ = λz, with every stage over the denominator so far."""
        stages, poles = [np.array([Fraction(1)])], []
        for earlier, diagonal, _ in self._stages:
            new = stages[0]
            for weight, stage in zip(earlier, stages, strict=True):
                new = polyadd(new, polymul(stage, np.array([Fraction(0), weight])))
            if diagonal:
                stages = [polymul(stage, np.array([Fraction(1), -diagonal])) for stage in stages]
                poles.append(diagonal)
            stages.append(new)
        return Rational(list(polytrim(stages[-1])), poles)

    def increments(self, system: System, dt: TimeStep) -> list[list[Complex]]:
        """Returns each stage less z, as blocks that multiply z and the fluxes so far."""
        m, q = system.size, system.nonlinear.count
        increments: list[Complex] = []
        # Solving for Z_i − z keeps a neutral mode neutral to round-off in the increment, not in z.
        for earlier, diagonal, weights in self._stages:
            columns = [float(sum(earlier) + diagonal) * system.linear]
            columns += [float(weight) * system.forcing for weight in weights]
            rates = np.concatenate(columns, -1) * np.ones_like(dt)
            for weight, increment in zip(earlier[1:], increments, strict=True):
                if weight:
                    rates[..., : increment.shape[-1]] += float(weight) * system.linear @ increment
            implicit = system.mass - float(diagonal) * dt * system.linear
            solved = dt * rates / implicit if m == 1 else np.linalg.solve(implicit, dt * rates)
            increments.append(solved)
        return [np.split(new, range(m, new.shape[-1], q), axis=-1) for new in increments]

    def blocks(self, system: System, dt: TimeStep) -> list[list[Complex]]:
        """Returns each stage itself, as blocks of the same kind."""
        stages = self.increments(system, dt)
        return [[np.eye(system.size) + of_state, *of_fluxes] for of_state, *of_fluxes in stages]

    def stepper(self, system: System, dt: TimeStep) -> Stepper:
        (_, theta, _), *later = self._stages
        stepped = system if later or not theta else system.lagged(float(theta) * dt)
        return Stepper(stepped, *self.blocks(system, dt))
