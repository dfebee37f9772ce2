"""Initial waves, as functions of x on the periodic domain."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from solver.arrays import Real
from solver.errors import refusal
from solver.inputs.formula import Formula
from solver.models import MODELS
from solver.models.base import Parameters, SolitaryWave

MAX_HEIGHT = 1e12
GAUSSIAN_WIDTH = 1 / 20  # of the domain


class Wave(NamedTuple):
    """The settings that decide the initial data, and no others, so that it can key a cache."""

    model: str
    initial: str
    length: float
    amplitude: float
    mode: int
    gravity: float
    depth: float

    def solitary(self, share: float = 1) -> SolitaryWave:
        parameters = Parameters(0, self.gravity, self.depth)
        return MODELS[self.model].solitary_wave(share * self.amplitude, parameters)

    @property
    def is_exact(self) -> bool:
        return self.initial == "soliton"

    def exact(self, x: Real, t: float) -> Real:
        """The solitary wave at time t, wrapped to the nearest crest. Shape (p, n)."""
        wave = self.solitary()
        return wave.profile((x - wave.speed * t) % self.length - self.length / 2)

    def sample(self, x: Real) -> Real:
        """The initial fields (p, n). A shape for the first field alone starts from rest."""
        named = NAMED_WAVES.get(self.initial)
        values = named.shape(self, x) if named else self._checked_formula(x)
        if values.ndim == 2:
            return values
        fields = np.zeros((len(MODELS[self.model].fields), len(x)))
        fields[0] = values
        return fields

    def formula(self, x: Real) -> Real:
        """The typed formula, which may be infinite or NaN."""
        return np.broadcast_to(Formula(self.initial, ("x", "L"))(x=x, L=self.length), x.shape)

    def _checked_formula(self, x: Real) -> Real:
        values = self.formula(x)
        bad = np.flatnonzero(~(np.abs(values) <= MAX_HEIGHT))
        if len(bad):
            found = "undefined" if np.isnan(values[bad[0]]) else f"{values[bad[0]]:.3g}"
            reason = f"it is {found} at x = {x[bad[0]]:g}; it must stay within ±{MAX_HEIGHT:g}."
            raise refusal("initial", self.initial, reason)
        return values


def _collision(wave: Wave, x: Real) -> Real:
    """A wave behind one a third as high. A sum of solitary waves is not an exact solution."""
    fields: Real = sum(
        wave.solitary(share).profile(x - (centre + image) * wave.length)
        for share, centre in ((1, 0.25), (1 / 3, 0.43))
        for image in (-1, 0, 1)
    )  # type: ignore[assignment]
    return fields


def _gaussian(wave: Wave, x: Real) -> Real:
    return np.asarray(wave.amplitude * np.exp(-(((x / wave.length - 0.5) / GAUSSIAN_WIDTH) ** 2)))


def _cosine(wave: Wave, x: Real, mode: int) -> Real:
    # Reducing the phase first keeps the other modes at round-off.
    return np.asarray(np.cos(2 * np.pi * (mode * x / wave.length % 1)))


@dataclass(frozen=True)
class NamedWave:
    label: str
    shape: Callable[[Wave, Real], Real]
    reads: tuple[str, ...] = ("amplitude",)
    solitary_share: float = 0  # the height of its widest solitary wave, over the amplitude
    published: dict[str, float] = field(default_factory=dict)  # the settings of a published case


NAMED_WAVES = {
    "soliton": NamedWave("Soliton", lambda wave, x: wave.exact(x, 0), solitary_share=1),
    "two-soliton": NamedWave("Two solitons", _collision, solitary_share=1 / 3),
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
