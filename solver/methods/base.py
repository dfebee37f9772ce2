"""What a time-stepping method declares, and the stepper that most methods share.

Everything that is linear in a step is worked out beforehand, as small matrices for each mode. A
stage is then one product of those matrices with a stack of the state and the fluxes so far, and
only the fluxes need a transform to the grid.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from solver.arrays import Complex, Real
from solver.lazy import lazy
from solver.models.system import System

# A map passes many steps at once, shaped (T, 1, 1, 1) to broadcast over the per-mode matrices.
TimeStep: TypeAlias = float | Real


class Mixer:
    """Multiplies a row of blocks (…, K, rows, columns) into a stack of vectors, mode by mode."""

    def __init__(self, blocks: Sequence[Complex], rows: int | None = None) -> None:
        batch = np.broadcast_shapes(*(block.shape[:-1] for block in blocks))
        joined = np.concatenate([np.broadcast_to(b, (*batch, b.shape[-1])) for b in blocks], -1)
        self._weights = np.ascontiguousarray(np.moveaxis(joined[..., :rows, :], (-1, -2), (0, 1)))
        self._products = np.empty_like(self._weights)
        self.input_shape = (joined.shape[-1], *batch[:-1])

    def bind(self, stack: Complex) -> Callable[[], Complex]:
        """Returns a function that mixes the leading rows of `stack`, as they are at each call."""
        weights, products, inputs = self._weights, self._products, stack[: len(self._weights), None]
        multiply, total = np.multiply, np.add.reduce
        if len(weights) == 1:
            return lambda: multiply(weights[0], inputs[0])
        return lambda: total(multiply(weights, inputs, products), 0)


class Stepper:
    """Steps a method that is explicit in the flux, with everything linear precomputed.

    A stack holds z, then `history` rows kept from past steps, then the flux of z and of each
    stage. Each stage, and at last the new z, is a row of blocks applied to the stack so far.
    The first `starting` steps fill the history.
    """

    def __init__(
        self, system: System, *rows: Sequence[Complex], history: int = 0, starting: int = 0
    ) -> None:
        m, q = system.size, system.nonlinear.count
        final = Mixer(rows[-1])
        self.system, self.fields = system, system.fields
        self.stack = np.zeros(final.input_shape, complex)
        self.history = self.stack[m : m + history]
        self.steps_to_start = starting
        self.iterations = 0  # of any implicit solve, in all
        slots = [self.stack[i : i + q] for i in range(m + history, len(self.stack), q)]
        self._state, self._flux = self.stack[:m], slots[0]
        stages = [Mixer(row, system.physical).bind(self.stack) for row in rows[:-1]]
        self._stages = list(zip(stages, slots[1:], strict=True))
        self._final = final.bind(self.stack)

    def step(self, z: Complex, fields: Real) -> Complex:
        """Returns the next state. `fields` is `system.fields(z)`, which the caller has anyway."""
        system = self.system
        self._state[...] = z
        system.flux(fields, self._flux)
        for stage, slot in self._stages:
            system.flux(system.fields(stage()), slot)
        return self._final()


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
        values = self.amplification(z)
        return values, self.gain(z.real, z.imag) / (1 + np.abs(values))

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
    stepper: Callable[[System, TimeStep], Stepper]
    stability: Stability
    fluxes: int = 1  # how often a typical step evaluates the flux
    iterates: bool = False  # whether those are the rounds of one implicit solve
    memory: int = 0  # the earlier time levels that a step reads
    # With a linearised flux J, some methods are R applied to (B + lag·Δt·J)z′ = (A + J)z.
    # None means that no such form exists, and the step itself is analysed.
    flux_lag: float | None = None
    classical_only: bool = False
    inverts_mass: bool = False  # and so needs δ > 0 wherever δ multiplies a time derivative

    @property
    def is_a_stable(self) -> bool:
        return self.stability.is_a_stable
