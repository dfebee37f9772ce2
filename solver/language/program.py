"""Evaluates trees with NumPy. A tree is compiled once to a list of steps, which is run many times.

Every operation has a slot for its value, so one that several trees share is computed once. What
depends on constants alone is computed while compiling.
"""

from collections.abc import Callable, Mapping, Sequence
from operator import itemgetter
from typing import Any

import numpy as np

from solver.arrays import Real
from solver.language.functions import FUNCTIONS, small_power
from solver.language.tree import WHOLE, Expression, Operation, Variable, operations

# A limit is sought at these two distances. The square of the nearer one is still a float.
_NEAR, _NEARER = 1e-75, 1e-150


class Program:
    """Call it with a value for each of the `inputs`, for a list of the values of the `trees`."""

    def __init__(
        self, trees: Sequence[Expression], inputs: Sequence[Variable], constants: Mapping[Any, Any]
    ) -> None:
        self._constants, self._count = constants, len(inputs)
        self._slots: dict[Expression, int] = {leaf: slot for slot, leaf in enumerate(inputs)}
        self._known: list[Any] = [None] * len(inputs)  # each slot's value, if it never changes
        self._steps: list[tuple[Callable[..., Any], Callable[[list[Any]], Any], int]] = []
        with np.errstate(all="ignore"):
            for node in operations(*trees):
                self._compile(node)
        self._outputs = list(map(self._slot_of, trees))
        self._after_inputs = self._known[len(inputs) :]

    def _add_slot(self, node: Expression, value: Any) -> int:
        self._slots[node] = len(self._known)
        self._known.append(None if value is None else np.asarray(value))
        return self._slots[node]

    def _slot_of(self, node: Expression) -> int:
        if node in self._slots:
            return self._slots[node]
        return self._add_slot(node, self._constants.get(node, node))

    def _compile(self, node: Operation) -> None:
        function, slots = FUNCTIONS[node.name].compute, list(map(self._slot_of, node.operands))
        if node.name == WHOLE:
            self._slots[node] = slots[0]
        elif all(self._known[slot] is not None for slot in slots):
            self._add_slot(node, function(*(self._known[slot] for slot in slots)))
        else:
            if node.name == "^" and (power := small_power(node.operands[1])):
                function, slots = power, slots[:1]
            operands = itemgetter(*slots if slots[1:] else [slice(slots[0], slots[0] + 1)])
            self._steps.append((function, operands, self._add_slot(node, None)))

    def __call__(self, inputs: Sequence[Any] | Real = ()) -> list[Any]:
        values = [*inputs, *self._after_inputs]
        for function, operands, slot in self._steps:
            values[slot] = function(*operands(values))
        return [values[slot] for slot in self._outputs]

    def stacked(self, inputs: Sequence[Any] | Real, shape: tuple[int, ...]) -> Real:
        """The same real values as one array, with a row of this shape for each tree."""
        result = np.empty((len(self._outputs), *shape))
        for row, value in enumerate(self(inputs)):
            result[row] = value
        return result


def with_limits(evaluate: Callable[[float], Real]) -> Real:
    """`evaluate(0)`, with its limit wherever that is 0·∞, as the slope of u·√|u| is at u = 0.

    `evaluate` adds its argument to the variables whose limit is wanted.
    """
    with np.errstate(all="ignore"):
        values = evaluate(0.0)
        if not np.isnan(values).any():
            return values
        near, nearer = evaluate(_NEAR), evaluate(_NEARER)
        settled = np.where(np.isclose(near, nearer, rtol=1e-9, atol=0), nearer, np.nan)
        return np.where(np.isnan(values), np.where(np.abs(nearer) < 1e-12, 0, settled), values)
