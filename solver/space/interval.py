"""The interval: n + 1 points that include both ends, with derivatives that sum by parts.

At orders 2 to 8 the points are evenly spaced, and the derivatives are the explicit ones of
`central`, not the compact ones of the periodic grid. The spectral order is one polynomial on the
Legendre–Gauss–Lobatto points, which crowd towards the ends.
"""

from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np
from numpy.fft import irfft, rfft

from solver.arrays import Real
from solver.lazy import lazy
from solver.space import central
from solver.space.elements import Elements
from solver.space.grid import Symbols
from solver.space.protocol import MOST_DENSE_POINTS, Space

if TYPE_CHECKING:
    from solver.space.operators import Operators, Sparse

# Short waves are measured in differences of this order, in which the two ends hardly show. A higher
# order would hide the ends better, and amplify round-off more.
_WHITENING = 4
_FEWEST_DRAWN = 512  # intervals on which a polynomial is drawn, so that it looks smooth


def _applied(matrix: "Sparse", values: Real) -> Real:
    rows = matrix @ values.reshape(-1, values.shape[-1]).T
    return np.asarray(rows.T.reshape(*values.shape[:-1], matrix.shape[0]))


class Interval(Space):
    """A `Space`; the protocol documents its members."""

    orders = (*central.CENTRAL_ORDERS, "spectral")
    wraps = False

    @lazy
    def _polynomial(self) -> Elements | None:
        return Elements(self.origin, self.length, 1, self.n) if self.order == "spectral" else None

    def _even_points(self, n: int) -> Real:
        return np.linspace(self.origin, self.right, n + 1)

    @lazy
    def points(self) -> Real:
        return self._polynomial.points if self._polynomial else self._even_points(self.n)

    @lazy
    def weights(self) -> Real:
        if self._polynomial:
            return self._polynomial.weights
        return self.spacing * central.central_weights(self.n, int(self.order))

    def symbols_at(self, theta: Real) -> Symbols:
        order = self.order
        unit = central.central_symbols(theta, order) if isinstance(order, int) else None
        return (unit or Symbols.exact(theta)).with_spacing(self.spacing)

    @lazy
    def symbols(self) -> Symbols:
        return self.symbols_at(np.pi * (np.arange(self.n // 2 + 1) * 2 / self.n))

    @property
    def expected_order(self) -> int | None:
        """The closures are of half the inner order, and a run gains at least one on that."""
        return self.order // 2 + 1 if isinstance(self.order, int) else None

    @property
    def derivatives_in_words(self) -> str:
        if self._polynomial:
            return "one polynomial, on the Legendre–Gauss–Lobatto points"
        return (
            f"explicit central differences of order {self.order}, not the compact ones of the "
            f"periodic grid; at the ends their order is {int(self.order) // 2}"
        )

    def objection(self, highest_order: int) -> tuple[str, str] | None:
        if self.order not in self.orders:
            orders = ", ".join(map(str, self.orders))
            return "order", f"with ends there are no stable closures for it; take {orders}."
        if isinstance(self.order, int) and self.n < 2 * self.order:
            return "order", f"with ends its closures need n of at least {2 * self.order}."
        if self.order == "spectral" and self.n > MOST_DENSE_POINTS:
            return (
                "order",
                f"with ends its matrices are dense, so n is at most {MOST_DENSE_POINTS}.",
            )
        return None

    def band(self, highest_order: int) -> int:
        return self.order * max(highest_order, 1) + 1 if isinstance(self.order, int) else self.n

    @lazy
    def operators(self) -> "Operators":
        if self._polynomial:
            return self._polynomial.operators
        return central.central_operators(self.points, int(self.order))

    def derivative(self, values: Real) -> Real:
        return _applied(self.operators.derivative(1), values)

    @lazy
    def _to_even_points(self) -> "Sparse":
        assert self._polynomial
        return self._polynomial.interpolation(self._even_points(self.n))

    def mode_sizes(self, values: Real) -> Real:
        """The transform joins the ends, and would take the seam there for short waves.

        So each size is the lesser of two estimates: from the values less the line
        between their ends, and from their differences, in which the seam is far smaller.
        """
        n = self.n
        values = _applied(self._to_even_points, values) if self._polynomial else values
        line = (values[..., -1:] - values[..., :1]) * np.linspace(-0.5, 0.5, n + 1)
        sizes = np.abs(rfft((values - line)[..., :-1], norm="forward"))
        gains = (2 * np.sin(np.pi * np.arange(1, n // 2 + 1) / n)) ** _WHITENING
        differences = np.abs(rfft(np.diff(values, _WHITENING), n, norm="forward"))
        sizes[..., 1:] = np.minimum(sizes[..., 1:], differences[..., 1:] / gains)
        # A straight line would have no waves at all, and nothing to set the others against.
        sizes[..., 1] = np.maximum(sizes[..., 1], np.abs(line[..., 0]) / np.pi)
        return np.asarray(sizes)

    def filtered(self, values: Real, gain: Callable[[Real], Real]) -> Real:
        mirrored = np.concatenate([values, values[..., -2:0:-1]], axis=-1)
        gains = gain(np.pi / self.length * np.arange(self.n + 1))
        return irfft(rfft(mirrored) * gains)[..., : self.n + 1]

    @lazy
    def _to_drawn_points(self) -> "Sparse":
        assert self._polynomial
        return self._polynomial.interpolation(self._even_points(max(self.n, _FEWEST_DRAWN)))

    def evenly(self, values: Real) -> Real:
        return _applied(self._to_drawn_points, values) if self._polynomial else values

    def at_half_points(self, values: Real) -> Real:
        from scipy.interpolate import CubicSpline  # slow to import

        return np.asarray(CubicSpline(self.points, values, axis=-1)(self.points + self.spacing / 2))

    def from_half_points(self, values: Real) -> Real:
        """The last of those lies outside, so at each end the two nearest are extrapolated."""
        inside = np.pad(values[..., :-1], ((0, 0), (1, 1)), "reflect", reflect_type="odd")
        return np.asarray((inside[..., 1:] + inside[..., :-1]) / 2)

    def cell_averages(self, fine: Real) -> Real:
        x, points = self._even_points(len(fine) - 1), self.points
        areas = np.append(0, np.cumsum((fine[1:] + fine[:-1]) / 2 * np.diff(x)))
        edges = np.concatenate([x[:1], (points[1:] + points[:-1]) / 2, x[-1:]])
        return np.asarray(np.diff(np.interp(edges, x, areas)) / np.diff(edges))
