"""What a time-stepping method declares, and the stepper that most of them share."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from solver.arrays import Complex, Real
from solver.models.system import System

# A map passes many steps at once, shaped (T, 1, 1, 1) to broadcast over the per-mode matrices.
TimeStep: TypeAlias = float | Real


class NoConvergenceError(ArithmeticError):
    """An implicit solve failed."""


class Mixer:
    """Per mode, multiplies a row of matrix blocks (…, K, rows, columns) into a stack of vectors."""

    def __init__(self, blocks: Sequence[Complex], rows: int | None = None) -> None:
        batch = np.broadcast_shapes(*(block.shape[:-1] for block in blocks))
        joined = np.concatenate([np.broadcast_to(b, (*batch, b.shape[-1])) for b in blocks], -1)
        self._weights = np.ascontiguousarray(np.moveaxis(joined[..., :rows, :], (-1, -2), (0, 1)))
        self._products = np.empty_like(self._weights)
        self.input_shape = (joined.shape[-1], *batch[:-1])

    def bind(self, stack: Complex) -> Callable[[], Complex]:
        """A function that mixes the leading rows of `stack`, as they are when it is called."""
        weights, products, inputs = self._weights, self._products, stack[: len(self._weights), None]
        multiply, total = np.multiply, np.add.reduce
        if len(weights) == 1:
            return lambda: multiply(weights[0], inputs[0])
        return lambda: total(multiply(weights, inputs, products), 0)


class Stepper:
    """An explicit scheme in the flux, with everything linear precomputed per mode.

    A stack holds z, then `memory` fluxes of past steps, then the flux of z and of each stage.
    Each stage, and at last the new z, is a row of blocks applied to the stack so far.
    """

    def __init__(self, system: System, *rows: Sequence[Complex], memory: int = 0) -> None:
        m, p = system.size, system.physical
        final = Mixer(rows[-1])
        self.system = system
        self.stack = np.zeros(final.input_shape, complex)
        self.history = self.stack[m : m + memory * p]
        self.steps_to_start = memory
        slots = [self.stack[i : i + p] for i in range(m + memory * p, len(self.stack), p)]
        self._state, self._flux = self.stack[:m], slots[0]
        stages = [Mixer(row, p).bind(self.stack) for row in rows[:-1]]
        self._stages = list(zip(stages, slots[1:], strict=True))
        self._final = final.bind(self.stack)

    def step(self, z: Complex, fields: Real) -> Complex:
        """The next state. `fields` is `system.fields(z)`, which the caller has anyway."""
        system = self.system
        self._state[...] = z
        system.flux(fields, self._flux)
        for stage, slot in self._stages:
            system.flux(system.fields(stage()), slot)
        return self._final()


def theta_blocks(system: System, dt: TimeStep, theta: float) -> tuple[Complex, Complex]:
    """P and Q of z⁺ = P·z + Q·flux, for (B − θΔtA)z⁺ = (B + (1 − θ)ΔtA)z + Δt·F."""
    implicit = system.mass - theta * dt * system.linear
    # Solving for P − I keeps a neutral mode neutral to round-off in the increment, not in z.
    solved = np.linalg.solve(implicit, dt * np.concatenate([system.linear, system.forcing], -1))
    return np.eye(system.size) + solved[..., : system.size], solved[..., system.size :]


@dataclass(frozen=True, kw_only=True)
class Method:
    """A way to step B·z′ = A·z + F(z). Its R must be A-stable: the map skips damped roots."""

    name: str
    label: str
    order: int
    scheme: tuple[str, ...]  # LaTeX
    stepper: Callable[[System, TimeStep], Stepper]
    amplification: Callable[[Complex], Complex]  # R(z), with z = Δt·λ
    gain: Callable[[Real, Real], Real]  # |R(x + iy)|² − 1, free of cancellation
    at_infinity: float  # R(−∞): what becomes of the fast branches at δ = 0
    # With a linearised flux J, some methods are R applied to (B + lag·Δt·J)z′ = (A + J)z.
    # None means that no such form exists, and the step itself is analysed.
    flux_lag: float | None = None
    classical_only: bool = False
