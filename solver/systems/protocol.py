"""What a time-stepping method may ask of a system, and how it describes its step.

The system is B·z′ = A·z + s(t) + F(z, t). B and A hold the linear terms, s the sources, and the
flux F all other terms. Within a step, times are given as shares of Δt from its start.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Sequence
from copy import copy
from typing import Any, NamedTuple, Protocol, Self, TypeAlias

from solver.arrays import Complex, Real
from solver.models.flux import Flux

# Of the iteration that brings fast fields to rest. More would only help one that barely converges.
SETTLING_ROUNDS = 50

# A map passes many steps at once, shaped (T, 1, 1, 1) to broadcast over the per-mode matrices.
TimeStep: TypeAlias = float | Real
# A state, or a right side of the system. A recipe may only add them and multiply them by numbers.
Vector: TypeAlias = Any


class Operations(Protocol):
    """The operations of which a step is made."""

    @property
    def past(self) -> Sequence[Vector]:
        """The earlier states or fluxes that the recipe keeps, the oldest first."""

    def linear(self, z: Vector) -> Vector:
        """A·z."""

    def source(self, at: float) -> Vector:
        """s at this time."""

    def flux(self, z: Vector, at: float) -> Vector:
        """F(z) at this time. Only this operation evaluates the nonlinear terms."""

    def advance(self, z: Vector, rate: Vector, to: float, implicit: float = 0) -> Vector:
        """z + Δt·(B − implicit·Δt·A)⁻¹·rate, which is a state of the time `to`."""

    def drive(self, at: float) -> Vector:
        """All that drives the linear terms from outside: s, and any data at the ends."""

    def propagate(self, z: Vector, span: float, forcings: Sequence[Vector], to: float) -> Vector:
        """e^{τL}·z + τ·Σ φ_j(τL)·B⁻¹·forcings[j − 1], where τ = span·Δt and L = B⁻¹A."""


class Recipe(NamedTuple):
    """One step of a method. `step(operations, z)` returns the next state."""

    step: Callable[[Operations, Vector], Vector]
    past_states: int = 0  # how many earlier states it reads, or else
    past_fluxes: int = 0  # how many earlier fluxes
    lag: float = 0  # θ of a θ-method, for which any rate in the flux is (z⁺ − z)/Δt and not z′


class Stepper(ABC):
    """Takes the steps of one run."""

    history: Complex  # the earlier states or fluxes, the oldest first, in rows like those of z
    keeps_states = False  # whether those are states
    steps_to_start = 0  # how many more steps another method must take, to fill the history
    iterations = 0  # of any implicit solve, in all its steps so far

    def __init__(self, system: "System") -> None:
        self.system, self.fields = system, system.fields

    @abstractmethod
    def step(self, z: Complex, fields: Real, t: float) -> Complex:
        """Returns the state after that of time t. The caller has its `fields` anyway."""

    def remember(self, z: Complex, fields: Real, t: float) -> None:
        """Adds this state or its flux to the history, as a step from it would."""
        raise NotImplementedError


class Trapezoid(NamedTuple):
    """The trapezoidal rule with a given flux, in the parts that an iteration on that flux needs.

    The midpoint of a step is `unforced(z, t) + response()`. The last two read the buffer `flux`.
    """

    flux: Complex
    unforced: Callable[[Complex, float], Complex]
    response: Callable[[], Complex]
    end: Callable[[], Complex]  # the new state, for the z of the last call of `unforced`


class LinearStep(NamedTuple):
    """One step of small waves, as a linear map of a flat vector that holds any earlier levels."""

    step: Callable[[Real], Real]
    conditions: Real  # a row for each combination of its entries that is always zero
    weights: Real  # of its entries, in the square of the L2 norm
    start: Real  # the initial wave as such a vector
    fields: Callable[[Complex], Complex]  # the values on the grid that a vector stands for


class System(ABC):
    """A state z has a row for each of the `size` unknowns."""

    size: int
    nonlinear: Flux
    _lag: TimeStep = 0.0

    def lagged(self, lag: TimeStep) -> Self:
        """For a θ-method, with lag = θ·Δt: any rate in its flux is (z⁺ − z)/Δt, not z′."""
        if not self.nonlinear.rates:
            return self
        twin = copy(self)
        twin._lag = lag
        vars(twin).pop("_solver", None)
        return twin

    @abstractmethod
    def fields(self, z: Complex) -> Real:
        """What the flux is evaluated from. Its first rows are the model's fields."""

    @abstractmethod
    def flux(self, fields: Real, out: Complex, t: float, start: Complex | None = None) -> None:
        """With `start`, the fields are those of a midpoint after it, and `out` holds a guess."""

    @abstractmethod
    def stepper(self, recipe: Recipe, dt: TimeStep) -> Stepper:
        """Raises LinAlgError if the matrix of the step is singular."""

    @abstractmethod
    def trapezoid(self, dt: TimeStep) -> Trapezoid: ...


class RunSystem(System):
    """A system whose states are waves on the points of a grid."""

    is_padded = False  # whether `fields` lie on a finer grid than the run's own

    @abstractmethod
    def start(self, fields: Real, given: Collection[int], t: float = 0) -> Complex:
        """The state of these fields at time t. Unknowns not `given` start where they would rest."""

    @abstractmethod
    def on_points(self, z: Complex) -> Real:
        """The values of these rows of a state at the points of the grid."""
