"""What runs, analyses, verdicts and views may ask of a grid.

A space has points and their weights, derivatives, and a way to measure how well it resolves a wave.
Values lie along the last axis of an array, so every method serves many fields or frames at once.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, ClassVar

import numpy as np

from solver.arrays import Real
from solver.lazy import lazy
from solver.space.grid import Order, Symbols

if TYPE_CHECKING:
    from solver.space.operators import Operators

# Derivatives whose matrices are dense serve this many points. On more, a step takes milliseconds.
MOST_DENSE_POINTS = 1024
# The limit of a coefficient at the centre of a sphere is taken at this share of the radius.
BESIDE_CENTRE = 1e-20


@dataclass(frozen=True, eq=False)
class Space(ABC):
    """A domain that is cut into n intervals, with derivatives of this order."""

    origin: float
    length: float
    n: int
    order: Order

    orders: ClassVar[tuple[Order, ...]]  # those that it offers
    wraps: ClassVar[bool]  # whether its right end is its left one

    @property
    def spacing(self) -> float:
        """The mean distance h between its points."""
        return self.length / self.n

    # Points and norms.

    @property
    @abstractmethod
    def points(self) -> Real: ...

    @property
    @abstractmethod
    def weights(self) -> Real:
        """The quadrature weight of each point. They sum to the length."""

    def integral(self, values: Real) -> Real:
        # A matrix product would round a row differently according to the rows beside it.
        return np.asarray(np.add.reduce(values * self.weights, -1))

    def mean(self, values: Real) -> Real:
        return self.integral(values) / self.length

    def norms(self, values: Real) -> Real:
        """The L2 norm of each row."""
        return np.asarray(np.sqrt(self.integral(values * values)))

    def norm(self, values: Real) -> float:
        """The L2 norm of all the rows together."""
        return float(np.sqrt(self.integral(values * values).sum()))

    def total_variation(self, values: Real) -> Real:
        """The sum of the rises and falls of each row, with that across a periodic domain's seam."""
        closed = np.diff(values, append=values[..., :1] if self.wraps else values[..., -1:])
        return np.asarray(np.abs(closed).sum(axis=-1))

    # Derivatives.

    @abstractmethod
    def symbols_at(self, theta: Real) -> Symbols:
        """What its derivatives do to waves of the angles θ = k·h in [0, π], away from any end."""

    @property
    @abstractmethod
    def symbols(self) -> Symbols:
        """The same for the modes 0 … n // 2, on which von Neumann's analysis is made."""

    @property
    @abstractmethod
    def expected_order(self) -> int | None:
        """The order in h at which a run converges; None if it is spectral."""

    @property
    @abstractmethod
    def derivatives_in_words(self) -> str: ...

    @property
    @abstractmethod
    def operators(self) -> "Operators":
        """Its derivatives as sparse matrices."""

    @abstractmethod
    def band(self, highest_order: int) -> int:
        """About the most entries in a row of those matrices, for derivatives up to this order."""

    @abstractmethod
    def objection(self, highest_order: int) -> tuple[str, str] | None:
        """If it cannot have those matrices, names the setting at fault, and says why."""

    @abstractmethod
    def derivative(self, values: Real) -> Real:
        """The first derivative."""

    # Resolution.

    @abstractmethod
    def mode_sizes(self, values: Real) -> Real:
        """The size |û_k| of each mode of `symbols` in these values, where u = Σ û_k·e^{ikx}."""

    @abstractmethod
    def filtered(self, values: Real, gain: Callable[[Real], Real]) -> Real:
        """The values with each wave multiplied by the gain of its wavenumber."""

    # Resampling.

    @abstractmethod
    def evenly(self, values: Real) -> Real:
        """The values at evenly spaced points from the left end to the right one, both included."""

    @abstractmethod
    def at_half_points(self, values: Real) -> Real:
        """The values half a cell to the right of each point, if the points are evenly spaced."""

    @abstractmethod
    def from_half_points(self, values: Real) -> Real:
        """The mean of the two such values beside each point."""

    @abstractmethod
    def cell_averages(self, fine: Real) -> Real:
        """Averages over the cell about each point, of values on a far finer grid of this kind."""

    # Comparing two waves.

    def shape_errors(self, u: Real, truth: Real) -> Real:
        """For fields (…, p, points), the L2 distance after the best shift that the space allows."""
        return np.asarray(np.sqrt(self.integral(np.square(u - truth)).sum(axis=-1)))

    def lead(self, fields: Real, other: Real) -> float:
        """Is positive if these fields lie a little to the right of the others, and else negative.

        It is the slope of their correlation at no shift. The best shift would not do, since a wave
        of many periods fits equally well at many shifts.
        """
        return -float(self.integral(fields * self.derivative(other)).sum())

    @lazy
    def right(self) -> float:
        return self.origin + self.length
