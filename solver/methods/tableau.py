"""Implicit–explicit Runge–Kutta methods, which share one step that a pair of tableaux drives.

Each stage solves for its own linear terms, and takes the flux from the earlier stages. The sources
are weighed as the linear terms are, so Crank–Nicolson averages them over its step.
"""

from dataclasses import dataclass
from fractions import Fraction

import numpy as np
from numpy.polynomial.polynomial import polyadd, polymul, polytrim

from solver.lazy import lazy
from solver.methods.rational import Rational
from solver.systems.protocol import Operations, Recipe, Vector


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

    @lazy
    def _numbers(self) -> list[tuple[list[float], float, list[float], float]]:
        """The same weights as floats, and the time of each stage."""
        return [
            ([*map(float, earlier)], float(diagonal), [*map(float, weights)], float(sum(weights)))
            for earlier, diagonal, weights in self._stages
        ]

    def step(self, do: Operations, z: Vector, start: float = 0, span: float = 1) -> Vector:
        """Takes a step of span·Δt, from the state z of the time `start`."""
        stage, at, of_state = z, start, do.linear(z)
        linear, fluxes = list[Vector](), list[Vector]()
        for earlier, diagonal, weights, node in self._numbers:
            linear.append((do.linear(stage) if linear else of_state) + do.source(at))
            fluxes.append(do.flux(stage, at))
            at = start + span * node
            pairs = [*zip(earlier, linear, strict=True), *zip(weights, fluxes, strict=True)]
            pairs += [(diagonal, of_state + do.source(at))] if diagonal else []
            first, *others = (span * weight * rate for weight, rate in pairs if weight)
            stage = do.advance(z, sum(others, first), to=at, implicit=span * diagonal)
        return stage

    @property
    def recipe(self) -> Recipe:
        (_, theta, _), *later = self._stages
        return Recipe(self.step, lag=0 if later else float(theta))
