"""An initial wave that was given as an array or a function, kept as text.

A setting must be hashable, and must survive JSON. So the values are written out after a word that
says where they lie, as in `periodic [[0.0, 0.7, …]]`. Between its points the wave is interpolated,
so that a reference run or a finer grid can start from it too.
"""

import json
import re
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.polynomial import chebyshev

from solver.arrays import Real
from solver.errors import SettingError
from solver.language.text import ParseError
from solver.lazy import lazy
from solver.models.model import Model
from solver.space import space_of
from solver.space.elements import Elements
from solver.space.protocol import MOST_DENSE_POINTS, Space

# A wave may be this high. The limit leaves room for any units, while the powers of a wave that a
# run computes stay far from overflow.
MAX_HEIGHT = 1e12
# The last three include the right end. `linear` is for a function that no smooth curve fits.
SAMPLES_TEXT = re.compile(r"(periodic|even|lobatto|linear) (?=\[\[)")
# A function is sampled ever more finely, until its interpolant is right to this share of its size,
# or has this many points. More points would place a jump better, and make every export longer.
_FITTED, _MOST_FITTED_POINTS = 1e-12, 4096
# A Fourier series is evaluated by a spline through up to this many times its points.
_OVERSAMPLING, _MOST_SPLINE_POINTS = 16, 2**21
_WRAPPED = 48  # points that are repeated beyond each end, so that the spline's own ends do not show


class Samples(str):
    """Values of the first fields, at places from 0 (the left end) to 1 (the right end)."""

    function: Callable[[Real], Any] | None = None  # that was sampled, if there was one

    @classmethod
    def of(cls, layout: str, values: Real) -> "Samples":
        return cls(f"{layout} {json.dumps(values.tolist())}")

    def __repr__(self) -> str:
        return f"<{self.values.shape[1]} samples>"

    def __reduce__(self) -> tuple[type, tuple[str]]:
        return Samples, (str(self),)  # a lambda cannot be sent to another process

    @property
    def _layout(self) -> str:
        return self[: self.index(" ")]

    @lazy
    def values(self) -> Real:
        """They have the shape (fields, points). Text that was tampered with raises ParseError."""
        try:
            values = np.array(json.loads(self[len(self._layout) :]), float)
        except (TypeError, ValueError, OverflowError, RecursionError):
            values = np.zeros(0)
        most = MOST_DENSE_POINTS + 1 if self._layout == "lobatto" else np.inf
        if values.ndim != 2 or not 8 <= values.shape[1] <= most or not _is_tame(values).all():
            raise ParseError("its samples are no longer the rows of numbers that were saved")
        return values

    @lazy
    def _places(self) -> Real:
        count = self.values.shape[1]
        if self._layout == "lobatto":
            return Elements(0, 1, 1, count - 1).points
        return np.linspace(0, 1, count, endpoint=self._layout != "periodic")

    @lazy
    def _between(self) -> Callable[[Real], Real]:
        from scipy.interpolate import make_interp_spline  # slow to import

        values, count = self.values, self.values.shape[1]
        if self._layout == "lobatto":
            nodes = chebyshev.chebpts1(count)
            at_nodes = Elements(-1, 2, 1, count - 1).interpolation(nodes) @ values.T
            series = chebyshev.chebfit(nodes, at_nodes, count - 1)
            return lambda place: np.asarray(chebyshev.chebval(2 * place - 1, series))
        if self._layout != "periodic":
            return make_interp_spline(
                self._places, values, 5 if self._layout == "even" else 1, axis=1
            )
        fine = count * max(2, min(_OVERSAMPLING, _MOST_SPLINE_POINTS // count))
        modes = np.fft.rfft(values) * (fine / count)
        modes[:, -1] /= 1 if count % 2 else 2  # on the finer grid the Nyquist mode is a pair, ±k
        points = np.arange(-_WRAPPED, fine + _WRAPPED)
        return make_interp_spline(
            points / fine, np.fft.irfft(modes, fine)[:, points % fine], 7, axis=1
        )

    def at(self, place: Real) -> Real:
        """The fields at these places. At its own points they are just as they were given."""
        place = place % 1 if self._layout == "periodic" else np.clip(place, 0, 1)
        nearest = np.searchsorted(self._places, place - 1e-13).clip(max=len(self._places) - 1)
        is_own = np.abs(self._places[nearest] - place) <= 1e-13
        own = self.values[:, nearest]
        return own if is_own.all() else np.where(is_own, own, self._between(place))


def _is_tame(values: Real) -> Real:
    return np.asarray(np.abs(values) <= MAX_HEIGHT)


def _rows(given: Any, model: Model, x: Real, subject: str) -> Real:
    """Checks values at the points x, and returns them as real rows, one for each field."""
    try:
        values = np.asarray(np.ma.filled(given, np.nan) if np.ma.is_masked(given) else given)
        values = values.astype(complex if np.iscomplexobj(values) else float)
    except (TypeError, ValueError, OverflowError):
        raise SettingError(f"initial: {subject} must be numbers, in rows of one length.") from None
    size, shape = len(model.fields), values.shape
    if (
        values.ndim not in (1, 2)
        or shape[-1] != len(x)
        or values.size not in (len(x), size * len(x))
    ):
        shapes = f"({len(x)},)" + f" or ({size}, {len(x)})" * (size > 1)
        raise SettingError(
            f"initial: {subject} have the shape {shape}, but they need {shapes}, because the grid "
            f"has {len(x)} points and the fields are {', '.join(model.fields)}. The setting n "
            "gives the points; with ends there are n + 1."
        )
    rows = np.atleast_2d(values)
    if rows.imag.any() and not (model.is_complex and len(rows) == 1):
        rule = "each row is a real field" if model.is_complex else "the equation is real"
        raise SettingError(f"initial: {subject} are complex, but {rule}.")
    rows = np.vstack([rows.real, rows.imag]) if rows.imag.any() else rows.real
    if len(bad := np.argwhere(~_is_tame(rows))):
        row, point = bad[0]
        value = "NaN" if np.isnan(rows[row, point]) else f"{rows[row, point]:.3g}"
        raise SettingError(
            f"initial: {model.fields[row]} is {value} at index {point}, where x = {x[point]:g}; "
            f"it must be a number within ±{MAX_HEIGHT:g}."
        )
    return np.asarray(rows)


def _layout_of(space: Space) -> str:
    return "periodic" if space.wraps else "lobatto" if space.order == "spectral" else "even"


def _fitted(function: Callable[[Real], Any], model: Model, space: Space) -> Samples:
    """Samples on a grid that holds this one, and is fine enough to stand for the function."""

    def values_on(x: Real) -> Real:
        try:
            values = function(x.copy())
        except (TypeError, ValueError):  # it may take only one number, as math.exp and `if` do
            values = np.transpose([function(point) for point in x.tolist()])
        if isinstance(values, tuple | list) and len(values) == len(model.fields):
            values = [np.full(len(x), row) if np.isscalar(row) else row for row in values]
        values = np.full(len(x), values) if np.isscalar(values) else values
        return _rows(values, model, x, "the values of the function")

    uneven = np.append(np.arange(1, 256) * (5**0.5 - 1) / 2 % 1, 1)
    values_on(space.points)  # a fault is best shown at a point of the run's own grid
    layout, n, probed = _layout_of(space), space.n, values_on(space.origin + space.length * uneven)
    while True:
        grid = space_of(not space.wraps, space.origin, space.length, n, space.order)
        samples = Samples.of(layout, values_on(grid.points))
        is_same_shape = len(samples.values) == len(probed)
        if (
            is_same_shape
            and np.abs(samples.at(uneven) - probed).max() <= _FITTED * np.abs(probed).max()
        ):
            return samples
        if 2 * n > (MOST_DENSE_POINTS if layout == "lobatto" else _MOST_FITTED_POINTS):
            break
        n *= 2
    is_close = is_same_shape and np.abs(samples.at(uneven) - probed).max() <= 1e-7 * np.ptp(probed)
    if is_close:
        return samples
    n = space.n * max(1, _MOST_FITTED_POINTS // space.n)
    return Samples.of("linear", values_on(np.linspace(space.origin, space.right, n + 1)))


def sampled(given: object, model: Model, space: Space) -> Samples:
    """The samples of an array on this grid, or of a function of x. Bad values are refused."""
    if not callable(given):
        return Samples.of(_layout_of(space), _rows(given, model, space.points, "the values"))
    samples = _fitted(given, model, space)
    samples.function = given
    return samples
