"""What a time-stepping method declares: how it steps, and what its step does to z′ = λz.

Most methods are a `Recipe`, which any system can carry out. One that reads earlier steps also names
the method that takes its first ones.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from solver.arrays import Complex, Real
from solver.lazy import lazy
from solver.systems.protocol import Recipe, Stepper, System, TimeStep

MakeStepper: TypeAlias = Callable[[System, TimeStep], Stepper]


def stepper_of(recipe: Recipe) -> MakeStepper:
    def make(system: System, dt: TimeStep) -> Stepper:
        return (system.lagged(recipe.lag * dt) if recipe.lag else system).stepper(recipe, dt)

    return make


def multistep(recipe: Recipe, starter: MakeStepper, substeps: int = 1) -> MakeStepper:
    """The `starter` takes the first steps, each in this many parts, until there is a history."""

    class Multistep(Stepper):
        def __init__(self, system: System, dt: TimeStep) -> None:
            super().__init__(system)
            self._usual, self._substep = system.stepper(recipe, dt), dt / substeps
            self.history, self.keeps_states = self._usual.history, bool(recipe.past_states)
            self.steps_to_start = recipe.past_states + recipe.past_fluxes

        @lazy
        def _starter(self) -> Stepper:
            return starter(self.system, self._substep)

        def step(self, z: Complex, fields: Real, t: float) -> Complex:
            if not self.steps_to_start:
                return self._usual.step(z, fields, t)
            self.steps_to_start -= 1
            self._usual.remember(z, fields, t)
            for part in range(substeps):
                z = self._starter.step(z, self.fields(z), t + part * float(self._substep))
            return z

    return Multistep


class Stability:
    """The stability function R of a method: one step multiplies z′ = λz by R(Δt·λ)."""

    degree: int  # |R|² stays finite for |z| up to about 10^(150/degree)
    is_exact = False  # whether R(z) is e^z
    at_infinity: float | None  # R(−∞), if finite: what becomes of the fast branches at δ = 0

    def amplification(self, z: Complex) -> Complex:
        """Returns R(z), where z = Δt·λ."""
        raise NotImplementedError

    def gain(self, x: Real, y: Real) -> Real:
        """Returns |μ|² − 1 of the strongest root at z = x + iy, free of cancellation."""
        raise NotImplementedError

    def roots(self, z: Complex) -> tuple[Complex, Real]:
        """Returns μ and |μ| − 1. The rows of R(z) come first, then those of any parasitic roots."""
        try:
            with np.errstate(divide="raise"):
                values = self.amplification(z)
                return values, self.gain(z.real, z.imag) / (1 + np.abs(values))
        except FloatingPointError:  # a growing mode lies just on a pole of the method
            return self.roots(z * (1 + 1e-14))

    def bounded(self, z: Complex) -> Complex:
        """Returns Δt·λ, drawn in along its ray wherever |R|² would overflow."""
        limit = 10.0 ** (140 // self.degree)
        return np.asarray(z / np.maximum(np.abs(z) / limit, 1))

    def gains(self, rates: Complex, dt: Real) -> Real:
        """Returns |R(Δt·λ)|² − 1, broadcast over the rates and the steps."""
        rates = self.bounded(rates * dt.max()) / dt.max()
        return self.gain(rates.real * dt, rates.imag * dt)

    @lazy
    def is_a_stable(self) -> bool:
        """Whether no decaying wave grows. R has no pole on the left, so the axis decides."""
        y = np.logspace(-8, 8, 321)
        return self.at_infinity is not None and bool((self.gain(0 * y, y) <= 0).all())


@dataclass(frozen=True, kw_only=True)
class Method:
    """A way to step B·z′ = A·z + F(z)."""

    name: str
    label: str
    order: int
    scheme: tuple[str, ...]  # LaTeX
    stepper: MakeStepper
    stability: Stability
    fluxes: int = 1  # how often a typical step evaluates the flux
    iterates: bool = False  # whether those are the rounds of one implicit solve
    memory: int = 0  # the earlier time levels that a step reads
    # With a linearised flux J, some methods are R applied to (B + lag·Δt·J)z′ = (A + J)z.
    # None means that no such form exists, and the step itself is analysed.
    flux_lag: float | None = None
    classical_only: bool = False
    inverts_mass: bool = False  # and so needs δ > 0 wherever δ multiplies a time derivative
    splits: bool = False  # whether it steps the linear terms and the flux in turn
    text: str = ""  # of a typed one
    notes: tuple[str, ...] = ()  # on how that text was read

    @property
    def is_a_stable(self) -> bool:
        return self.stability.is_a_stable
