"""The Courant number c·Δt/h, or its like for a higher derivative, such as ν·Δt/h².

The number is read off the rates λ of the equation itself, so it needs no knowledge of its terms.
Two very short waves give the power of k with which |λ| grows, and its coefficient.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from solver.discretisation.small_waves import SmallWaves
from solver.errors import SettingError
from solver.language.numbers import raised
from solver.problem import Problem
from solver.space.grid import Symbols, unit_of

# Short enough for the highest derivative to drown the others, yet far from any overflow.
_SHORT_WAVES = np.array([1e9, 1e10])
_ALL_WAVES = np.logspace(-7, 7, 57)


class Courant(NamedTuple):
    """The number coefficient·Δt/h^power."""

    coefficient: float
    power: int
    diffuses: bool = False

    def at(self, dt: float, dx: float) -> float:
        return self.coefficient * dt / dx**self.power

    @property
    def name(self) -> str:
        """It is empty for a derivative whose number has no usual name."""
        return "Courant number" * (self.power == 1) or "Diffusion number" * self.diffuses

    @property
    def formula(self) -> str:
        factor = "" if self.coefficient == 1 else f"{self.coefficient:.4g}·"
        return f"{factor}Δt/{raised('h', self.power)}"

    @property
    def label(self) -> str:
        """Its name and formula, such as `Courant number 2·Δt/h`."""
        return f"{self.name} {self.formula}".strip()


def courant(problem: Problem, about: SmallWaves | None = None) -> Courant | None:
    """Finds the coefficient and power with which |λ| grows for short waves.

    The waves are those about the state ū, unless others are given. Where |λ| grows more slowly
    than k, as for BBM, the coefficient is the speed of the fastest wave, if there is one.
    """
    k = np.append(_SHORT_WAVES, _ALL_WAVES) / unit_of(problem.wave.length)
    symbols, delta = Symbols.exact(k), problem.wave.delta
    try:
        waves = replace(
            about or problem.small_waves, formulation="classical", symbols=symbols, delta=delta
        )
        rates = waves.rates()
    except SettingError:
        return None
    short, shorter = np.abs(rates[:, :2]).max(axis=0, initial=0)
    speeds = (np.abs(rates[:, 2:].imag) / k[2:]).max(axis=0, initial=0)
    power, coefficient = 1, speeds.max() * (speeds[0] <= 1.5 * speeds[1])
    if shorter > 9 * short > 0:
        power = round(exponent := float(np.log10(shorter / short)))
        if abs(exponent - power) > 0.01:  # as for a fractional derivative
            return None
        of_short_waves = shorter / k[1] ** power
        # On a current, long water waves are faster than short ones.
        is_outrun = power == 1 and coefficient > 1.001 * of_short_waves
        coefficient = coefficient if is_outrun else of_short_waves
    diffuses = power == 2 and -rates[:, 1].real.min() > shorter / 2
    return Courant(float(f"{coefficient:.12g}"), power, bool(diffuses)) if coefficient else None
