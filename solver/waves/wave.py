"""Initial waves and exact solutions, as functions of x on the domain.

A wave is one of `NAMED_WAVES`, a formula that the user typed, or `Samples`. `Wave` evaluates each
at any points, so that a run, its reference and the checks can each use a grid of their own.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from solver.arrays import Real
from solver.errors import refusal
from solver.language.formula import Formula, field_formulas
from solver.language.text import ParseError
from solver.models.conditions import Ends
from solver.models.known import SolitaryWave
from solver.models.model import Model
from solver.space import space_of
from solver.space.grid import Order
from solver.space.protocol import Space
from solver.waves.samples import MAX_HEIGHT, Samples
from solver.waves.solitary import computed_wave

# The width of the named Gaussian, as a share of the domain.
GAUSSIAN_WIDTH = 1 / 20
# Points that are spaced by the golden ratio never line up with the period of a wave.
GOLDEN = (5**0.5 - 1) / 2


def formulas_of(text: str, model: Model, *variables: str) -> dict[int, Formula]:
    """Reads a formula for each field that the text gives, keyed by the field's index.

    Besides `variables`, a formula may use L and the model's constants and definitions.
    """
    return field_formulas(text, model.vocabulary, (*variables, "L", *model.constants))


class Wave(NamedTuple):
    """The initial wave and its exact solution, if it has one.

    It holds only the settings that decide the data, so that it can be the key of a cache.
    """

    model: Model
    initial: str
    origin: float
    length: float
    amplitude: float
    mode: int
    solution: str | None  # the exact solution that was typed, in x and t
    delta: float  # 0, unless δ is a plain coefficient of the equation
    ends: Ends | None = None  # None on the periodic domain
    horizon: float = 0  # the end time, if any data or coefficient varies in time

    def space(self, n: int, order: Order = 2) -> Space:
        """Returns its domain, cut into n intervals."""
        return space_of(self.ends is not None, self.origin, self.length, n, order)

    def points(self, n: int) -> Real:
        """Returns the evenly spaced points of that space."""
        return self.space(n).points

    def solitary(self, share: float = 1) -> SolitaryWave | None:
        """Returns the solitary wave with this share of the amplitude, if there is one."""
        model, height = self.model, share * self.amplitude
        if model.known.solitary_wave:
            return model.known.solitary_wave(
                height, model.constants_at(self.origin + self.length / 2)
            )
        # The search is for waves that keep their shape, and decay to zero.
        if any(model.equations.base) or model.equations.varies:
            return None
        return computed_wave(model.equations, self.delta, height)

    @property
    def named(self) -> "NamedWave | None":
        """The named wave that is used, or None for a typed formula.

        A Gaussian stands in for a solitary wave that does not exist.
        """
        named = NAMED_WAVES.get(self.initial)
        if named and not all(map(self.solitary, named.solitary_shares)):
            return NAMED_WAVES["gaussian"]
        return named

    @property
    def is_exact(self) -> bool:
        travels_freely = self.ends is None and not self.model.equations.varies
        return self.solution is not None or (
            travels_freely and self.named is NAMED_WAVES["soliton"]
        )

    @property
    def given(self) -> set[int]:
        """The indices of the fields that the data sets, even if it sets them to zero.

        The other fields are fast ones, and a run starts them at their equilibrium.
        """
        if isinstance(self.initial, Samples):
            return {*range(max(self.model.regular, len(self.initial.values)))}
        typed = () if self.named else formulas_of(self.initial, self.model, "x")
        return {*range(self.model.regular), *typed}

    def exact(self, x: Real, t: float) -> Real:
        """Returns the exact fields (p, n) at time t. They are NaN where they are not known."""
        if self.solution is None:
            return _soliton(self, x, t)
        fields = np.full((len(self.model.fields), len(x)), np.nan)
        for place, formula in formulas_of(self.solution, self.model, "x", "t").items():
            fields[place] = self._values(formula, x, t=t)
        return np.where(np.abs(fields) < 1e100, fields, np.nan)

    def unchecked(self, x: Real) -> Real:
        """Returns the initial fields (p, n), even if they are infinite or NaN.

        A field that is not given is at rest, and a named wave stands on the state of rest.
        """
        fields = np.repeat(self.model.uniform_state(0)[:, None], len(x), axis=1)
        if named := self.named:
            shape = np.atleast_2d(named.shape(self, x))
            fields[: len(shape)] += shape
            return fields
        if isinstance(self.initial, Samples):
            fields[: len(self.initial.values)] = self.initial.at((x - self.origin) / self.length)
            return fields
        for place, formula in formulas_of(self.initial, self.model, "x").items():
            level = _level(self, formula)
            fields[place] = self._values(formula, x) if level is None else level
        return fields

    def _values(self, formula: Formula, x: Real, **time: float) -> Real:
        try:
            values = formula({"x": x, "L": self.length, **time, **self.model.constants})
        except ParseError as cause:  # a constant that is no seed for noise
            name, text = ("exact", self.solution) if time else ("initial", self.initial)
            raise refusal(name, text, f"{cause}.") from None
        return np.broadcast_to(values, x.shape)

    def sample(self, x: Real) -> Real:
        """Returns the initial fields (p, n), and refuses a typed wave that is undefined or huge."""
        fields = self.unchecked(x)
        bad = np.argwhere(~(np.abs(fields) <= MAX_HEIGHT))
        if len(bad) and not self.named:
            value = fields[tuple(bad[0])]
            size = "undefined" if np.isnan(value) else f"{value:.3g}"
            reason = f"it is {size} at x = {x[bad[0, 1]]:g}; it must stay within ±{MAX_HEIGHT:g}."
            raise refusal("initial", self.initial, reason)
        return fields


@lru_cache(maxsize=64)
def _level(wave: Wave, formula: Formula) -> float | None:
    """Returns the value of a formula that is constant but for round-off, such as sin² + cos².

    Returns None for any other formula. An unstable scheme would amplify the round-off as if it were
    a wave.
    """
    x = wave.origin + np.arange(1, 513) * GOLDEN % 1 * wave.length
    values, nudged = wave._values(formula, x), wave._values(formula, x * (1 + 2**-49))
    with np.errstate(all="ignore"):
        noise = 8 * np.sort(np.abs(values - nudged))[-len(x) // 20]
        noise = max(noise, 1e-12 * np.abs(values).max())
        if not 0 < np.ptp(values) <= noise < 1e-9 * max(1, np.abs(values).max()):
            return None
    level = float(np.median(values))
    return level if abs(level) > noise else 0.0


def _soliton(wave: Wave, x: Real, t: float = 0) -> Real:
    """Returns the solitary wave at time t, as seen from the nearest of its periodic crests."""
    solitary = wave.solitary()
    assert solitary is not None
    along = x - wave.origin - solitary.speed * t
    distance = (along if wave.ends else along % wave.length) - wave.length / 2
    return solitary.later(distance, t) if solitary.later else solitary.profile(distance)


def _collision(wave: Wave, x: Real) -> Real:
    """Returns a solitary wave behind one a third as high. Their sum is not an exact solution."""
    fields: Real = sum(
        solitary.profile(x - wave.origin - (centre + image) * wave.length)
        for share, centre in ((1, 0.25), (1 / 3, 0.43))
        if (solitary := wave.solitary(share))
        for image in (-1, 0, 1)
    )  # type: ignore[assignment]
    return fields


def _gaussian(wave: Wave, x: Real) -> Real:
    offset = (x - wave.origin) / wave.length - 0.5
    return np.asarray(wave.amplitude * np.exp(-((offset / GAUSSIAN_WIDTH) ** 2)))


def _box(wave: Wave, x: Real) -> Real:
    """The middle fifth of the domain. A grid point on its left edge is in, and on its right out."""
    place = (x - wave.origin) / wave.length + 1e-12
    return np.asarray(wave.amplitude * ((place >= 0.4) & (place < 0.6)))


def _cosine(wave: Wave, x: Real, mode: int) -> Real:
    # Reducing the phase first keeps the other modes at round-off.
    return np.asarray(np.cos(2 * np.pi * (mode * (x - wave.origin) / wave.length % 1)))


@dataclass(frozen=True)
class NamedWave:
    """A built-in initial wave. `reads` lists the settings that change its shape."""

    label: str
    shape: Callable[[Wave, Real], Real]
    reads: tuple[str, ...] = ("amplitude",)
    solitary_shares: tuple[float, ...] = ()  # the heights of its solitary waves, over the amplitude
    published: dict[str, float] = field(default_factory=dict)  # the settings of a published case


NAMED_WAVES = {
    "soliton": NamedWave("Soliton", _soliton, solitary_shares=(1,)),
    "two-soliton": NamedWave("Two solitons", _collision, solitary_shares=(1, 1 / 3)),
    "zabusky-kruskal": NamedWave(
        "Zabusky–Kruskal",
        lambda wave, x: _cosine(wave, x, 1),
        reads=(),
        published={"length": 2 / 0.022, "t_end": 52.087},
    ),
    "gaussian": NamedWave("Gaussian", _gaussian),
    "box": NamedWave("Box", _box),
    "single-mode": NamedWave(
        "Single mode",
        lambda wave, x: wave.amplitude * _cosine(wave, x, wave.mode),
        reads=("amplitude", "mode"),
    ),
}
