"""The axes of a map: a setting or a constant of the equation, and the values that it takes."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from solver.arrays import Real
from solver.errors import refusal, shown
from solver.inputs import slug
from solver.language.numbers import format_number
from solver.models.model import with_constants
from solver.models.typeset import display_name
from solver.problem import Problem
from solver.settings import FIELDS, Settings
from solver.space.grid import ORDERS

DT_EXPONENTS = (-4, 0)
DELTA_EXPONENTS = (-17, 0)
DEFAULT_AXES = ("dt", "delta")
SIX_A_DECADE = (1, 1.5, 2, 3, 5, 7)
FINE = (1, 1.2, 1.5, 2, 2.5, 3, 4, 5, 6, 7, 8)
CONSTANT = "constant:"  # before the name of a constant, where it is a key among the settings


def ladder(exponents: tuple[int, int], mantissas: Sequence[float]) -> list[float]:
    """Round values, evenly spread on a log scale."""
    low, high = exponents
    return [float(f"{m}e{e}") for e in range(low, high) for m in mantissas] + [10.0**high]


@dataclass(frozen=True)
class Axis:
    """Whole decades of a setting. A value's place on it is log₁₀ of its size."""

    name: str
    label: str
    exponents: tuple[int, int]
    sign: int = 1

    @property
    def key(self) -> str:
        """What the page sets to move along it."""
        return self.name

    @property
    def span(self) -> tuple[float, float]:
        """The places of its ends."""
        return self.exponents

    def values(self, points: int) -> Real:
        """At most this many, evenly spread."""
        return self.sign * np.logspace(*self.exponents, points)

    def stops(self, most: int) -> list[Any]:
        """At most this many round values, or else one a decade."""
        decades = self.exponents[1] - self.exponents[0]
        fitting = (m for m in (FINE, SIX_A_DECADE, (1, 2, 5), (1, 3)) if len(m) * decades < most)
        return [self.sign * stop for stop in ladder(self.exponents, next(fitting, (1,)))]

    def places(self, values: Sequence[Any] | Real) -> Real:
        return np.asarray(np.log10(np.maximum(self.sign * np.asarray(values, float), 1e-99)))

    def value_in(self, problem: Problem) -> Any:
        return getattr(problem.settings, self.name)

    def moved(self, settings: Settings, value: Any) -> Settings:
        """The settings at this value. Raises SettingError where there are none."""
        return settings.replace(**{self.name: value})


class PointsAxis(Axis):
    """N, between two powers of 2. Multiples of 4 hold the mode that sets many step limits."""

    @property
    def span(self) -> tuple[float, float]:
        return math.log10(2 ** self.exponents[0]), math.log10(2 ** self.exponents[1])

    def values(self, points: int) -> Real:
        quarters = np.rint(np.logspace(*self.exponents, points, base=2) / 4)
        return np.array(4 * np.unique(quarters), int)

    def stops(self, most: int) -> list[Any]:
        low, high = self.exponents
        fitting = (m for m in ((16, 20, 25), (16, 24)) if len(m) * (high - low) < most)
        mantissas = next(fitting, (16,))
        return [(m << e) // 16 for e in range(low, high) for m in mantissas] + [2**high]


class OrderAxis(Axis):
    """Every order, a unit apart."""

    def values(self, points: int) -> Real:
        return np.array(ORDERS, object)

    def stops(self, most: int) -> list[Any]:
        return list(ORDERS)

    def places(self, values: Sequence[Any] | Real) -> Real:
        return np.array([ORDERS.index(order) for order in values], float)


class ConstantAxis(Axis):
    """A named constant of the equation, with the sign that it has."""

    @property
    def key(self) -> str:
        return CONSTANT + self.name

    def value_in(self, problem: Problem) -> Any:
        return problem.model.constants[self.name]

    def moved(self, settings: Settings, value: Any) -> Settings:
        text = with_constants(settings.model, {self.name: format_number(value)})
        return settings.replace(model=text)


def _holding(value: float, low: int, high: int, base: int = 10) -> tuple[int, int]:
    """These exponents, widened to hold the value."""
    exponent = round(math.log(abs(value) or base**low, base), 9)
    return min(low, math.floor(exponent)), max(high, math.ceil(exponent))


def offered_axes(problem: Problem) -> dict[str, Axis]:
    """By key, every axis along which something changes."""
    settings, model, wave = problem.settings, problem.model, problem.wave.named

    def setting(name: str, low: int, high: int) -> Axis:
        return Axis(name, FIELDS[name].label, _holding(getattr(settings, name), low, high))

    axes = [
        PointsAxis("n", "N", _holding(settings.n, 4, 11, base=2)),
        setting("length", 0, 3),
        Axis("dt", "Δt", DT_EXPONENTS),
        *([_DELTA] if problem.form.has_delta else []),
        OrderAxis("order", "Order", (0, len(ORDERS) - 1)),
        *([setting("amplitude", -2, 1)] if wave and "amplitude" in wave.reads else []),
    ]
    for name, value in model.constants.items():
        if name in model.settings:
            axes.append(setting(model.settings[name], -1, 1))
        else:
            sign = -1 if value < 0 else 1
            axes.append(ConstantAxis(name, display_name(name), _holding(value, -3, 1), sign))
    return {axis.key: axis for axis in axes if axis.key not in problem.ignored}


_DELTA = Axis("delta", "δ", DELTA_EXPONENTS)


def axis_names(given: object) -> tuple[str, ...]:
    """From a pair of names, or one text such as "dt,n"."""
    parts = given if isinstance(given, list | tuple) else [given]
    names = tuple(name for part in parts for name in re.split(r"[\s,;]+", str(part)) if name)
    if len(names) != 2:
        raise refusal("axes", ",".join(names), "it must be two names, such as dt and n.")
    return names


def read_axes(problem: Problem, given: object) -> tuple[Axis, Axis]:
    """The horizontal axis and the vertical one, each by its name or by its label on the page."""
    names, offered = axis_names(given), offered_axes(problem)
    # δ is always taken, as it is the default whether or not the form has it.
    axes = [*offered.values(), _DELTA]
    spellings = [
        *((axis.key, axis) for axis in axes),
        *((word, axis) for axis in axes for word in (axis.name, axis.label)),
        *((name, offered[key]) for name, key in problem.model.settings.items()),
    ]
    found = []
    for name in names:
        axis = next((axis for word, axis in spellings if slug(word) == slug(name)), None)
        if axis is None:
            listed = ", ".join(axis.name for axis in offered.values())
            reason = f"{shown(name)} is not an axis of this problem; take two of {listed}."
            raise refusal("axes", ",".join(names), reason)
        found.append(axis)
    if found[0] == found[1]:
        raise refusal("axes", ",".join(names), "the two must differ.")
    return found[0], found[1]
