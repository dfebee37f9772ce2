"""Folds a recipe into small matrices for each Fourier mode, so that a step is nearly all FFT.

Every stage of a step is linear in a few inputs: the state, the history, the sources and the fluxes
so far. The recipe is therefore run once, before the run, on `Mixture`s of those inputs. A stage is
then one product of matrices with a stack of the inputs, and only the fluxes need the grid.
"""

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, TypeAlias

import numpy as np

from solver.arrays import Complex, Real
from solver.systems.phi import exponential_blocks
from solver.systems.protocol import Recipe, Stepper, TimeStep, Trapezoid

if TYPE_CHECKING:
    from solver.systems.modal import ModalSystem

# The kind of an input, and its number or its time. They sort in the order of the stack.
Slot: TypeAlias = tuple[int, float]
_STATE, _PAST, _SOURCE, _FLUX = range(4)


class Mixture(dict[Slot, Complex]):
    """A linear function of the inputs: for each of them, a block (…, K, unknowns, its rows)."""

    def __add__(self, other: "Mixture") -> "Mixture":
        both = {slot: self[slot] + other[slot] for slot in self.keys() & other.keys()}
        return Mixture({**self, **other, **both})

    def __rmul__(self, number: float) -> "Mixture":
        return Mixture({slot: number * block for slot, block in self.items()})

    def __sub__(self, other: "Mixture") -> "Mixture":
        return self + -1 * other


def _joined(blocks: Sequence[Complex]) -> Complex:
    batch = np.broadcast_shapes(*(block.shape[:-1] for block in blocks))
    return np.concatenate([np.broadcast_to(b, (*batch, b.shape[-1])) for b in blocks], -1)


class _Folding:
    """The `Operations` on mixtures. `stages` collects each state whose flux is asked for."""

    def __init__(self, system: "ModalSystem", dt: TimeStep, recipe: Recipe) -> None:
        self._system, self._dt, self._unit = system, dt, np.eye(system.size)
        self.state = Mixture({(_STATE, 0): self._unit})
        kept = [self._unit] * recipe.past_states + [system.forcing] * recipe.past_fluxes
        self.past = [Mixture({(_PAST, age): block}) for age, block in enumerate(kept)]
        self.stages: list[tuple[Mixture, float]] = []
        self._exponentials: dict[float, list[Complex]] = {}

    def _times(self, matrix: Complex, mixture: Mixture) -> Mixture:
        times = np.multiply if self._system.size == 1 else np.matmul
        return Mixture(
            {slot: matrix if b is self._unit else times(matrix, b) for slot, b in mixture.items()}
        )

    def linear(self, z: Mixture) -> Mixture:
        return self._times(self._system.linear, z)

    def source(self, at: float) -> Mixture:
        placed = self._system.source_forcing
        return Mixture({} if placed is None else {(_SOURCE, at): placed})

    drive = source

    def flux(self, z: Mixture, at: float) -> Mixture:
        if z is not self.state:
            self.stages.append((z, at))
        return Mixture({(_FLUX, 0 if z is self.state else len(self.stages)): self._system.forcing})

    def advance(self, z: Mixture, rate: Mixture, to: float, implicit: float = 0) -> Mixture:
        # Solving for the increment keeps a neutral mode neutral to round-off in that, not in z.
        system, dt = self._system, self._dt
        matrix, rates = system.mass - implicit * dt * system.linear, dt * _joined([*rate.values()])
        solved = rates / matrix if system.size == 1 else np.linalg.solve(matrix, rates)
        ends = np.cumsum([block.shape[-1] for block in rate.values()])
        return z + Mixture(zip(rate, np.split(solved, ends[:-1], axis=-1), strict=True))

    def propagate(self, z: Mixture, span: float, forcings: Sequence[Mixture], to: float) -> Mixture:
        if len(self._exponentials.get(span, ())) <= len(forcings):
            system, tau = self._system, span * self._dt
            blocks = exponential_blocks(system.mass, system.linear, tau, len(forcings))
            self._exponentials[span] = blocks
        parts = map(self._times, self._exponentials[span], (z, *forcings))
        return sum(parts, Mixture())


class Mixer:
    """Multiplies a row of blocks (…, K, rows, columns) into a stack of vectors, mode by mode."""

    def __init__(self, blocks: Sequence[Complex], rows: int | None = None) -> None:
        joined = _joined(blocks)[..., :rows, :]
        self._weights = np.ascontiguousarray(np.moveaxis(joined, (-1, -2), (0, 1)))
        self._products = np.empty_like(self._weights)
        self.input_shape = (joined.shape[-1], *joined.shape[:-2])

    def bind(self, stack: Complex) -> Callable[[], Complex]:
        """Returns a function that mixes the leading rows of `stack`, as they are at each call."""
        weights, products, inputs = self._weights, self._products, stack[: len(self._weights), None]
        multiply, total = np.multiply, np.add.reduce
        if len(weights) == 1:
            return lambda: multiply(weights[0], inputs[0])
        return lambda: total(multiply(weights, inputs, products), 0)


class FoldedStepper(Stepper):
    """Its stack holds z, the history, the sources, and then the flux of z and of each stage."""

    def __init__(self, system: "ModalSystem", recipe: Recipe, dt: TimeStep) -> None:
        super().__init__(system)
        folding = _Folding(system, dt, recipe)
        self.new_state: Mixture = recipe.step(folding, folding.state)
        mixtures = (folding.state, *folding.past, *(z for z, _ in folding.stages), self.new_state)
        widths = {slot: block.shape[-1] for one in mixtures for slot, block in one.items()}
        self._widths = dict(sorted(widths.items()))
        final = self._mixer(self.new_state, max(widths))
        self.stack = np.zeros(final.input_shape, complex)
        ends = np.cumsum([*self._widths.values()])
        self.slots = slots = dict(zip(self._widths, np.split(self.stack, ends[:-1]), strict=True))
        self._state, self._flux = slots[_STATE, 0], slots.get((_FLUX, 0))
        self.history = self.stack[system.size : ends[len(folding.past)]]
        self._newest = self._state if recipe.past_states else self._flux if folding.past else None
        shortest = float(np.min(dt))  # times matter only to a run, which has a single Δt
        self._sources = [
            (slot, at * shortest) for (kind, at), slot in slots.items() if kind == _SOURCE
        ]
        self._stages = [
            (self._mixer(z, max(z), system.reads).bind(self.stack), slots[_FLUX, i], at * shortest)
            for i, (z, at) in enumerate(folding.stages, 1)
        ]
        self.final, self._modal = final.bind(self.stack), system

    def _mixer(self, mixture: Mixture, last: Slot, rows: int | None = None) -> Mixer:
        """For the inputs up to the `last`."""
        size, used = self.system.size, (slot for slot in self._widths if slot <= last)
        return Mixer([mixture.get(s, np.zeros((size, self._widths[s]))) for s in used], rows)

    def set_inputs(self, z: Complex, t: float) -> None:
        self._state[...] = z
        for slot, delay in self._sources:
            self._modal.source(t + delay, slot)

    def step(self, z: Complex, fields: Real, t: float) -> Complex:
        system = self.system
        self._state[...] = z
        if self._sources:
            self.set_inputs(z, t)
        if self._flux is not None:
            system.flux(fields, self._flux, t)
        for stage, slot, delay in self._stages:
            system.flux(system.fields(stage()), slot, t + delay)
        new = self.final()
        if self._newest is not None:
            self._shift_history(self._newest)
        return new

    def _shift_history(self, newest: Complex) -> None:
        self.history[: -len(newest)] = self.history[len(newest) :]
        self.history[-len(newest) :] = newest

    def remember(self, z: Complex, fields: Real, t: float) -> None:
        assert self._newest is not None
        if self._newest is self._flux:
            self.system.flux(fields, self._newest, t)
        self._shift_history(z if self._newest is self._state else self._newest)

    def as_trapezoid(self) -> Trapezoid:
        """For the recipe of the trapezoidal rule, whose last input is its one flux."""
        rows, flux = self._modal.reads, self.slots[_FLUX, 0]
        midpoint = 0.5 * (self.new_state + Mixture({(_STATE, 0): np.eye(self.system.size)}))
        forced = midpoint.pop((_FLUX, 0))
        without_flux = self._mixer(midpoint, max(midpoint), rows).bind(self.stack)

        def unforced(z: Complex, t: float) -> Complex:
            self.set_inputs(z, t)
            return without_flux()

        return Trapezoid(flux, unforced, Mixer([forced], rows).bind(flux), self.final)
