"""The axes of a map. An axis is a setting, or a constant of the equation, and the values it takes.

An `Axis` gives evenly spread values for the forecast, round values for real runs and sliders, and
the place of any value on the picture. It also knows how to move a set of settings to one of its
values, so the map needs no special case for N, the order or a constant.
"""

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

# The axes of Δt and δ span these powers of ten.
DT_EXPONENTS = (-4, 0)
DELTA_EXPONENTS = (-17, 0)
DEFAULT_AXES = ("dt", "delta")
# Two sets of round mantissas, each about evenly spread on a log scale.
SIX_A_DECADE = (1, 1.5, 2, 3, 5, 7)
FINE = (1, 1.2, 1.5, 2, 2.5, 3, 4, 5, 6, 7, 8)
# This precedes the name of a constant, so that its key cannot clash with a setting's.
CONSTANT = "constant:"


def ladder(exponents: tuple[int, int], mantissas: Sequence[float]) -> list[float]:
    """Returns round values between two powers of ten, with these mantissas in each decade."""
    low, high = exponents
    return [float(f"{m}e{e}") for e in range(low, high) for m in mantissas] + [10.0**high]


@dataclass(frozen=True)
class Axis:
    """A setting that varies over whole decades. A value's place on it is log₁₀ of its size."""

    name: str
    label: str
    exponents: tuple[int, int]
    sign: int = 1

    @property
    def key(self) -> str:
        """The key that the page sets to move along this axis."""
        return self.name

    @property
    def span(self) -> tuple[float, float]:
        """The places of the two ends of the axis."""
        return self.exponents

    def values(self, points: int) -> Real:
        """Returns at most this many values, evenly spread."""
        return self.sign * np.logspace(*self.exponents, points)

    def stops(self, most: int) -> list[Any]:
        """Returns at most this many round values, or one a decade if that is more."""
        decades = self.exponents[1] - self.exponents[0]
        fitting = (m for m in (FINE, SIX_A_DECADE, (1, 2, 5), (1, 3)) if len(m) * decades < most)
        return [self.sign * stop for stop in ladder(self.exponents, next(fitting, (1,)))]

    def places(self, values: Sequence[Any] | Real) -> Real:
        return np.asarray(np.log10(np.maximum(self.sign * np.asarray(values, float), 1e-99)))

    def value_in(self, problem: Problem) -> Any:
        return getattr(problem.settings, self.name)

    def moved(self, settings: Settings, value: Any) -> Settings:
        """Returns the settings at this value. Raises SettingError if they are not allowed."""
        return settings.replace(**{self.name: value})


class PointsAxis(Axis):
    """The axis of N, between two powers of 2.

    Its values are multiples of 4, because such a grid holds the mode that sets many step limits.
    """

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
    """The axis of the order, on which the orders lie one unit apart."""

    def values(self, points: int) -> Real:
        return np.array(ORDERS, object)

    def stops(self, most: int) -> list[Any]:
        return list(ORDERS)

    def places(self, values: Sequence[Any] | Real) -> Real:
        return np.array([ORDERS.index(order) for order in values], float)


class ConstantAxis(Axis):
    """The axis of a named constant of the equation. The constant keeps its sign."""

    @property
    def key(self) -> str:
        return CONSTANT + self.name

    def value_in(self, problem: Problem) -> Any:
        return problem.model.constants[self.name]

    def moved(self, settings: Settings, value: Any) -> Settings:
        text = with_constants(settings.model, {self.name: format_number(value)})
        return settings.replace(model=text)


def _holding(value: float, low: int, high: int, base: int = 10) -> tuple[int, int]:
    """Widens the exponents `low` and `high` until the range between them holds the value."""
    exponent = round(math.log(abs(value) or base**low, base), 9)
    return min(low, math.floor(exponent)), max(high, math.ceil(exponent))


def decades_for(value: float, usual: tuple[int, int], within: tuple[int, int]) -> tuple[int, int]:
    """The exponents that a slider or an axis spans: the `usual` ones for a value `within` these.

    Beyond them come further spans of the same width, end to end, as SI units need.
    """
    exponent, width = math.log10(abs(value) or 1) + 1e-9, usual[1] - usual[0]
    if within[0] <= exponent < within[1]:
        return usual
    edge = within[exponent > 0]
    low = edge + width * math.floor((exponent - edge) / width)
    return low, low + width


def step_exponents(settings: Settings) -> tuple[int, int]:
    """Those of Δt. They follow an unusual end time, which holds still while Δt is dragged."""
    shift = 0 if 1e-3 <= settings.t_end < 1e3 else round(math.log10(settings.t_end)) - 1
    return DT_EXPONENTS[0] + shift, DT_EXPONENTS[1] + shift


def offered_axes(problem: Problem) -> dict[str, Axis]:
    """Returns, by key, every axis along which this problem changes."""
    settings, model, wave = problem.settings, problem.model, problem.wave.named

    def setting(name: str, low: int, high: int) -> Axis:
        return Axis(name, FIELDS[name].label, _holding(getattr(settings, name), low, high))

    axes = [
        PointsAxis("n", "N", _holding(settings.n, 4, 11, base=2)),
        Axis(
            "length", "ℓ", _holding(settings.length, *decades_for(settings.length, (0, 3), (-3, 6)))
        ),
        Axis("dt", "Δt", step_exponents(settings)),
        *([_DELTA] if problem.form.has_delta else []),
        OrderAxis("order", "Order", (0, len(ORDERS) - 1)),
        *([setting("amplitude", -2, 1)] if wave and "amplitude" in wave.reads else []),
    ]
    for name, value in model.constants.items():
        if name in model.settings:
            axes.append(setting(model.settings[name], -1, 1))
        else:
            sign = -1 if value < 0 else 1
            axes.append(
                ConstantAxis(
                    name,
                    display_name(name),
                    _holding(value, *decades_for(value, (-3, 1), (-5, 5))),
                    sign,
                )
            )
    return {axis.key: axis for axis in axes if axis.key not in problem.ignored}


_DELTA = Axis("delta", "δ", DELTA_EXPONENTS)


def axis_names(given: object) -> tuple[str, ...]:
    """Reads two names from a pair, or from one text such as "dt,n"."""
    parts = given if isinstance(given, list | tuple) else [given]
    names = tuple(name for part in parts for name in re.split(r"[\s,;]+", str(part)) if name)
    if len(names) != 2:
        raise refusal("axes", ",".join(names), "it must be two names, such as dt and n.")
    return names


def read_axes(problem: Problem, given: object) -> tuple[Axis, Axis]:
    """Returns the horizontal and the vertical axis. Each is given by its name or its label."""
    names, offered = axis_names(given), offered_axes(problem)
    # δ is always taken, as it is the default whether or not the form has it.
    axes = [*offered.values(), _DELTA]
    spellings = [
        *((axis.key, axis) for axis in axes),
        *((word, axis) for axis in axes for word in (axis.name, axis.label)),
        *((name, offered[key]) for name, key in problem.model.settings.items()),
    ]
    chosen = []
    for name in names:
        axis = next((axis for word, axis in spellings if slug(word) == slug(name)), None)
        if axis is None:
            listed = ", ".join(axis.name for axis in offered.values())
            reason = f"{shown(name)} is not an axis of this problem; take two of {listed}."
            raise refusal("axes", ",".join(names), reason)
        chosen.append(axis)
    if chosen[0] == chosen[1]:
        raise refusal("axes", ",".join(names), "the two must differ.")
    return chosen[0], chosen[1]
