"""Initial waves and exact solutions, as functions of x on the periodic domain."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from solver.arrays import Real
from solver.errors import refusal
from solver.language.formula import Formula, field_formulas
from solver.language.text import ParseError
from solver.models.known import SolitaryWave
from solver.models.model import Model
from solver.waves.solitary import computed_wave

MAX_HEIGHT = 1e12
GAUSSIAN_WIDTH = 1 / 20  # of the domain
GOLDEN = (5**0.5 - 1) / 2  # points spaced by it never line up with a period


def formulas_of(text: str, model: Model, *variables: str) -> dict[int, Formula]:
    """Besides these variables, a formula may use L, and the model's constants and definitions."""
    return field_formulas(text, model.vocabulary, (*variables, "L", *model.constants))


class Wave(NamedTuple):
    """The settings that decide the data, and no others, so that it can key a cache."""

    model: Model
    initial: str
    origin: float
    length: float
    amplitude: float
    mode: int
    solution: str | None  # typed, in x and t
    delta: float  # 0, unless δ is a plain coefficient of the equation

    def points(self, n: int) -> Real:
        return self.origin + np.arange(n) * (self.length / n)

    def solitary(self, share: float = 1) -> SolitaryWave | None:
        model, height = self.model, share * self.amplitude
        if model.known.solitary_wave:
            return model.known.solitary_wave(height, model.constants)
        return computed_wave(model.equations, self.delta, height)

    @property
    def named(self) -> "NamedWave | None":
        """None for a formula. A Gaussian stands in for a solitary wave that does not exist."""
        named = NAMED_WAVES.get(self.initial)
        if named and not all(map(self.solitary, named.solitary_shares)):
            return NAMED_WAVES["gaussian"]
        return named

    @property
    def is_exact(self) -> bool:
        return self.solution is not None or self.named is NAMED_WAVES["soliton"]

    @property
    def given(self) -> set[int]:
        """The fields that the data sets, if only to zero. Fast ones are left to settle."""
        typed = () if self.named else formulas_of(self.initial, self.model, "x")
        return {*range(self.model.regular), *typed}

    def exact(self, x: Real, t: float) -> Real:
        """The fields (p, n) at time t, NaN where they are not known."""
        if self.solution is None:
            return _soliton(self, x, t)
        fields = np.full((len(self.model.fields), len(x)), np.nan)
        for place, formula in formulas_of(self.solution, self.model, "x", "t").items():
            fields[place] = self._values(formula, x, t=t)
        return np.where(np.abs(fields) < 1e100, fields, np.nan)

    def unchecked(self, x: Real) -> Real:
        """The initial fields (p, n), which may be infinite or NaN. Those not given are zero."""
        fields = np.zeros((len(self.model.fields), len(x)))
        if named := self.named:
            shape = np.atleast_2d(named.shape(self, x))
            fields[: len(shape)] = shape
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
        fields = self.unchecked(x)
        bad = np.argwhere(~(np.abs(fields) <= MAX_HEIGHT))
        if len(bad) and not self.named:
            value = fields[tuple(bad[0])]
            found = "undefined" if np.isnan(value) else f"{value:.3g}"
            reason = f"it is {found} at x = {x[bad[0, 1]]:g}; it must stay within ±{MAX_HEIGHT:g}."
            raise refusal("initial", self.initial, reason)
        return fields


@lru_cache(maxsize=64)
def _level(wave: Wave, formula: Formula) -> float | None:
    """The constant that a formula is, if it varies by its own round-off alone, as sin² + cos²."""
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
    """Wrapped to the nearest crest."""
    solitary = wave.solitary()
    assert solitary is not None
    distance = (x - wave.origin - solitary.speed * t) % wave.length - wave.length / 2
    return solitary.later(distance, t) if solitary.later else solitary.profile(distance)


def _collision(wave: Wave, x: Real) -> Real:
    """A wave behind one a third as high. A sum of solitary waves is not an exact solution."""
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


def _cosine(wave: Wave, x: Real, mode: int) -> Real:
    # Reducing the phase first keeps the other modes at round-off.
    return np.asarray(np.cos(2 * np.pi * (mode * (x - wave.origin) / wave.length % 1)))


@dataclass(frozen=True)
class NamedWave:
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
    "single-mode": NamedWave(
        "Single mode",
        lambda wave, x: wave.amplitude * _cosine(wave, x, wave.mode),
        reads=("amplitude", "mode"),
    ),
}
