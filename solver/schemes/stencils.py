"""A scheme with its numbers put in, as stencils that NumPy applies to whole rows of points.

Everything linear is gathered into one stencil for each source. A source is a time level of a
field, or a nonlinear term, which is computed once however many points it is needed at.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from solver.arrays import Real
from solver.language.functions import FUNCTIONS, small_power
from solver.language.tree import Expression, GridValue, Operation, fold

_CANCELLED = 4 * np.finfo(float).eps  # weights that cancel to this share of their size are zero


class Nonlinear(NamedTuple):
    """An operation on stencils, moved so that the leftmost point that it reads is j."""

    name: str
    operands: tuple["Stencil", ...]
    width: int  # it reads up to j + width


Source: TypeAlias = GridValue | Nonlinear  # a GridValue here is at the point j


class Stencil(NamedTuple):
    """constant + Σ weight · source[j + shift]."""

    constant: float = 0.0
    terms: tuple[tuple[Source, int, float], ...] = ()

    def map(self, function: Callable[[float], float]) -> "Stencil":
        """With this done to each weight, and to the constant."""
        terms = ((source, shift, function(weight)) for source, shift, weight in self.terms)
        return Stencil(function(self.constant), tuple(term for term in terms if term[2]))

    def moved(self, points: int) -> "Stencil":
        return self._replace(terms=tuple((s, shift + points, w) for s, shift, w in self.terms))


def combination(parts: Iterable[tuple[float, Stencil]]) -> Stencil:
    """Σ factor · stencil. What cancels to round-off is zero, so that upwind can shift exactly."""
    constant, weights = 0.0, dict[tuple[Source, int], float]()
    for factor, stencil in parts:
        constant += factor * stencil.constant
        for source, shift, weight in stencil.terms:
            before = weights.get((source, shift), 0.0)
            cancels = math.isclose(before, -factor * weight, rel_tol=_CANCELLED)
            weights[source, shift] = 0 if cancels else before + factor * weight
    return Stencil(constant, tuple((*key, weight) for key, weight in weights.items() if weight))


def _reach(stencils: Iterable[Stencil]) -> tuple[int, int]:
    """The leftmost and the rightmost point that they read, from j."""
    terms = [term for stencil in stencils for term in stencil.terms]
    right = (shift + getattr(source, "width", 0) for source, shift, _ in terms)
    return min(shift for _, shift, _ in terms), max(right)


def _apply(node: Operation, *operands: Stencil) -> Stencil:
    name, first, last = node.name, operands[0], operands[-1]
    if name == "where" and not first.terms:
        return operands[1] if first.constant else last
    if not any(operand.terms for operand in operands):
        return Stencil(float(FUNCTIONS[name].compute(*(operand.constant for operand in operands))))
    if name in ("+", "-"):
        return combination([(1, first), (1 if name == "+" else -1, last)])
    if name == "negative":
        return combination([(-1, first)])
    if name == "*" and not (first.terms and last.terms):
        number, stencil = (last, first) if first.terms else (first, last)
        return combination([(number.constant, stencil)])
    if name == "/" and not last.terms:
        return first.map(lambda weight: float(np.divide(weight, last.constant)))
    left, right = _reach(operands)
    source = Nonlinear(name, tuple(operand.moved(-left) for operand in operands), right - left)
    return Stencil(0.0, ((source, left, 1.0),))


def stencil_of(expression: Expression, numbers: Mapping[str, float]) -> Stencil:
    """The stencil of a real tree, with these numbers for dt, dx and the constants."""

    def of_leaf(leaf: Any) -> Stencil:
        if isinstance(leaf, GridValue):
            return Stencil(0.0, ((leaf._replace(point=0), int(leaf.point), 1.0),))
        return Stencil(numbers.get(leaf, leaf))

    with np.errstate(all="ignore"):
        return fold(expression, of_leaf, _apply)


class AppliedStencils:
    """Applies stencils to rows of n points that have `margin` more at either end.

    `rows` begins with one such row for each of `inputs`, which the caller fills.
    """

    def __init__(
        self, stencils: Sequence[Stencil], inputs: Sequence[GridValue], n: int, margin: int
    ) -> None:
        self._length = n + 2 * margin
        self.rows: list[Any] = [None] * len(inputs)
        self._places: dict[Source, int] = {value: place for place, value in enumerate(inputs)}
        self._steps: list[tuple[int, Callable[[], Real]]] = []
        self._results = [self._stencil(stencil.moved(margin), n) for stencil in stencils]

    def __call__(self) -> list[Real]:
        rows = self.rows
        for place, compute in self._steps:
            rows[place] = compute()
        return [result() for result in self._results]

    def _place(self, source: Source) -> int:
        if source not in self._places:
            assert isinstance(source, Nonlinear)
            count, function = self._length - source.width, FUNCTIONS[source.name].compute
            operands = [self._stencil(operand, count) for operand in source.operands]
            is_constant_power = source.name == "^" and not source.operands[1].terms
            if is_constant_power and (power := small_power(source.operands[1].constant)):
                function, operands = power, operands[:1]
            self._places[source] = len(self.rows)
            self._steps.append(
                (len(self.rows), lambda: function(*[operand() for operand in operands]))
            )
            self.rows.append(None)
        return self._places[source]

    def _part(self, source: Source, weights: Mapping[int, float], count: int) -> Callable[[], Real]:
        rows, place, first, last = self.rows, self._place(source), min(weights), max(weights)
        window = slice(first, last + count)
        if first < last:
            kernel = np.array([weights.get(shift, 0.0) for shift in range(first, last + 1)])
            return lambda: np.correlate(rows[place][window], kernel)
        if (weight := weights[first]) == 1:
            return lambda: rows[place][window]
        return lambda: weight * rows[place][window]

    def _stencil(self, stencil: Stencil, count: int) -> Callable[[], Any]:
        """A function that gives it at the first `count` points of a row."""
        sources: dict[Source, dict[int, float]] = defaultdict(dict)
        for source, shift, weight in stencil.terms:
            sources[source][shift] = weight
        parts: list[Callable[[], Any]] = [self._part(*pair, count) for pair in sources.items()]
        if stencil.constant or not parts:
            parts.append(lambda: stencil.constant)
        first, *others = parts

        def total() -> Any:
            result = first()
            for part in others:
                result = result + part()
            return result

        return total if others else first
