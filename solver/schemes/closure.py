"""Closes a difference scheme at the ends of an interval, as the textbooks do.

Each value that the scheme cannot give gets an equation of its own. A condition on a value fixes
the end point. One on a derivative is differenced about the end, and so fixes a ghost point outside,
which the scheme then reads. A typed line takes the place of either. Whatever the stencil still
lacks is extrapolated, by a default line that is shown so that it can be edited.
"""

from collections.abc import Iterator
from fractions import Fraction
from functools import lru_cache
from itertools import permutations
from typing import NamedTuple

import numpy as np

from solver.language.arithmetic import product, signed_total, simplified, total
from solver.language.calculus import simplified_with
from solver.language.text import ParseError
from solver.language.tree import Expression, GridValue, Operation, grid_values, shifted, substituted
from solver.models.conditions import SIDE_NAMES, SIDES, Condition, Ends
from solver.schemes.names import typed_fields
from solver.schemes.reading import NEW, EndLine
from solver.schemes.scheme import DifferenceScheme, in_whole_offsets
from solver.space.central import difference_weights


class Closure(NamedTuple):
    """A scheme on a whole grid, in whole offsets. Those of a line count from its end point."""

    residuals: tuple[Expression, ...]  # the one in each place gives the field in that place
    lines: tuple[EndLine, ...]
    defaults: tuple[str, ...] = ()  # the text of those that were added
    notes: tuple[str, ...] = ()

    @property
    def values(self) -> list[GridValue]:
        return grid_values(*self.residuals, *(line.residual for line in self.lines))


def _by_field(scheme: DifferenceScheme) -> list[Expression]:
    """Matches each residual to a field that it solves for, at its own point if it can."""

    def fit(order: tuple[Expression, ...]) -> int:
        new = ({v for v in grid_values(residual) if v.level == NEW} for residual in order)
        return sum(
            100 * any(v.name == name for v in values) + (GridValue(name, 0, NEW) in values)
            for name, values in zip(scheme.fields, new, strict=True)
        )

    return list(max(permutations(scheme.residuals), key=fit))


def _outward(scheme: DifferenceScheme, value: GridValue, side: int) -> float:
    """How far outside that end a value lies, in cells. The value is in whole offsets."""
    return (value.point + scheme.homes[value.name].point) * (1 if side else -1)


def _differenced(scheme: DifferenceScheme, condition: Condition) -> Expression:
    """Its left side less its right, at the new level, by central differences about the end."""
    terms, delay = [], 0.0
    for jet, weight in condition.weights:
        name, point, level = scheme.homes[scheme.fields[jet.field]]
        half_width = jet.x // 2 + 0.5 if point else (jet.x + 1) // 2
        offsets, delay = np.arange(-half_width, half_width + 1), level
        weights = zip(difference_weights(offsets, jet.x).round(12), offsets.tolist(), strict=True)
        values = signed_total((w, GridValue(name, at // 1, NEW)) for w, at in weights if w)
        terms.append(simplified("/", product(weight, values), simplified("^", "dx", float(jet.x))))
    data = substituted(condition.data, {"t": total(["t", product(NEW + delay, "dt")])})
    return simplified("-", total(terms), data)


def _really_read(scheme: DifferenceScheme, residual: Expression) -> list[GridValue]:
    """Its values, less those whose weight is always zero, as downwind of an upwind scheme."""
    steps = ({"dt": dt, "dx": 0.173} for dt in (1.37e-9, 1.37e3))
    return grid_values(*(simplified_with(residual, scheme.model.constants | s) for s in steps))


class _Side:
    """The equations at one end, each under the value that it fixes."""

    def __init__(self, scheme: DifferenceScheme, ends: Ends, side: int) -> None:
        self._scheme, self._side = scheme, side
        self.notes: list[str] = []
        self.defaults: dict[str, None] = {}
        typed = [line for line in scheme.end_lines if line.side == side]
        self.lines = {
            in_whole_offsets(line.target): in_whole_offsets(line.residual) for line in typed
        }
        if len(self.lines) < len(typed):
            raise ParseError(f"two of its lines fix one value at the {SIDE_NAMES[side]} end")
        by_lines = set(self.lines)
        for condition in sorted((c for c in ends.conditions if c.side == side), key=_order):
            self._add(condition, by_lines)

    def _add(self, condition: Condition, by_lines: set[Expression]) -> None:
        scheme, residual = self._scheme, _differenced(self._scheme, condition)
        outer = [v for v in grid_values(residual) if _outward(scheme, v, self._side) >= 0]
        outer.sort(key=lambda value: -_outward(scheme, value, self._side))
        free = [value for value in outer if value not in self.lines]
        if outer[0] in by_lines or not free:
            text, end = condition.written(scheme.model.equations), SIDE_NAMES[self._side]
            self.notes.append(f"Its own line for the {end} end is used for the condition {text}.")
        else:
            self.lines[free[0]] = residual

    def _lacking(self, residuals: list[Expression]) -> Iterator[GridValue]:
        """The values outside the domain that are read, and that nothing fixes."""
        scheme, side = self._scheme, self._side
        read = grid_values(*self.lines.values())
        for name, residual in zip(scheme.fields, residuals, strict=True):
            at = -1 if side and scheme.homes[name].point else 0
            while GridValue(name, at, NEW) in self.lines:  # the scheme begins beside what is held
                at += -1 if side else 1
            read += _really_read(scheme, shifted(residual, at, 0))
        for value in read:
            while _outward(scheme, value, side) > 0:
                if value._replace(level=NEW) not in self.lines:
                    yield value._replace(level=NEW)
                value = value._replace(point=value.point + (-1 if side else 1))

    def _written(self, value: GridValue) -> str:
        scheme, home = self._scheme, self._scheme.homes[value.name]
        name = next(
            (n for n, parts in typed_fields(scheme.model).items() if home.name in parts), ""
        )
        point, level = Fraction(value.point + home.point), Fraction(value.level + home.level)
        place = f"N{'+' * (point > 0)}{point or ''}" if self._side else point
        return f"{name}[{place},{scheme.level_letter}{'+' * (level > 0)}{level or ''}]"

    def _extrapolate(self, target: GridValue, delay: int = 0) -> None:
        """Along a straight line from inside. With a delay, it also comes from earlier levels."""
        inward = -1 if self._side else 1
        near, far = (
            GridValue(target.name, target.point + i * inward, NEW - i * delay) for i in (1, 2)
        )
        self.lines[target] = Operation("-", target, signed_total([(2, near), (-1, far)]))
        self.defaults[
            f"{self._written(target)} = 2*{self._written(near)} - {self._written(far)}"
        ] = None

    def complete(self, residuals: list[Expression]) -> "_Side":
        scheme = self._scheme
        # A three-level scheme is unstable with any extrapolation in space alone at an outflow.
        if scheme.memory and not self.lines:
            for name in dict.fromkeys(value.name for value in self._lacking(residuals)):
                if not scheme.homes[name].point:
                    self._extrapolate(GridValue(name, 0, NEW), delay=1)
        for value in sorted({*self._lacking(residuals)}, key=lambda v: (abs(v.point), v.name)):
            self._extrapolate(value)
        return self


def _order(condition: Condition) -> int:
    return condition.order


def _centred(scheme: DifferenceScheme, ends: Ends, offset: float) -> Closure:
    """With each residual taken as the equation of the point that it calls j + offset."""
    moved = {"x": signed_total([(1, "x"), (-offset, "dx")])}
    residuals = [substituted(shifted(r, -offset, 0), moved) for r in _by_field(scheme)]
    sides = [_Side(scheme, ends, side).complete(residuals) for side in SIDES]
    lines = (
        EndLine(side, target, residual)
        for side, one in enumerate(sides)
        for target, residual in one.lines.items()
        if isinstance(target, GridValue)
    )
    defaults, notes = (
        [d for one in sides for d in one.defaults],
        [n for one in sides for n in one.notes],
    )
    if defaults:
        reason = "The scheme reads more at an end than the conditions give, so it is closed by"
        notes.append(f"{reason} {' and '.join(defaults)}. Type another line to replace that.")
    return Closure(tuple(residuals), tuple(lines), tuple(defaults), tuple(dict.fromkeys(notes)))


@lru_cache(maxsize=64)
def closure_of(scheme: DifferenceScheme, ends: Ends | None) -> Closure:
    """A periodic grid needs no lines. Raises ParseError."""
    if ends is None:
        return Closure(tuple(_by_field(scheme)), ())
    # A scheme such as the box scheme has no centre, and gives the point on its downstream side.
    points = {value.point for value in scheme.new_values}
    is_lopsided = len(scheme.typed) == len(scheme.fields) and min(points) + max(points) != 0
    offsets = sorted(points if is_lopsided else [0], key=abs)
    return min((_centred(scheme, ends, at) for at in offsets), key=lambda one: len(one.defaults))
