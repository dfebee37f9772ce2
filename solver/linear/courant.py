"""The Courant number c·Δt/h, or its like for a higher derivative."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from solver.errors import SettingError
from solver.language.numbers import raised
from solver.problem import Problem
from solver.space.grid import Symbols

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
    def label(self) -> str:
        """As `Courant number 2·Δt/h`."""
        name = "Courant number " * (self.power == 1) or "Diffusion number " * self.diffuses
        factor = "" if self.coefficient == 1 else f"{self.coefficient:.4g}·"
        return f"{name}{factor}Δt/{raised('h', self.power)}"


def courant(problem: Problem) -> Courant | None:
    """From the equation's own rates about ū: |λ| tends to coefficient·k^power for short waves.

    Where |λ| does not grow with k, as for BBM, it is the speed of the fastest wave. None if no
    wave has a speed.
    """
    symbols, delta = Symbols.exact(np.append(_SHORT_WAVES, _ALL_WAVES)), problem.wave.delta
    try:
        waves = replace(problem.small_waves, formulation="classical", symbols=symbols, delta=delta)
        found = waves.rates()
    except SettingError:
        return None
    short, shorter = np.abs(found[:, :2]).max(axis=0, initial=0)
    if shorter > 3 * short > 0:
        power = round(float(np.log10(shorter / short)))
        coefficient = shorter / _SHORT_WAVES[1] ** power
    else:
        speeds = (np.abs(found[:, 2:].imag) / _ALL_WAVES).max(axis=0, initial=0)
        power, coefficient = 1, speeds.max() * (speeds[0] <= 1.5 * speeds[1])
    diffuses = power == 2 and -found[:, 1].real.min() > shorter / 2
    return Courant(float(f"{coefficient:.12g}"), power, bool(diffuses)) if coefficient else None
