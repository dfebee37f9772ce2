"""The values of expressions on a frozen state: given levels of the fields, at a place and a time.

Every derivative of a field is zero there, unless its value is given too.
"""

from collections.abc import Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np

from solver.arrays import Real
from solver.language.coefficients import opened
from solver.language.program import Program, with_limits
from solver.language.tree import Expression, Jet, Variable, jets

# What else is known where a state is frozen: x, t, or derivatives of the fields.
Local: TypeAlias = Mapping[Any, float | Real]


class UniformValues:
    """Call it with the levels of the first fields, for the value of each tree. Others are zero.

    A value may be an array, to take many states at once. The `numbers` are the constants, and the
    x and t at which a state lies unless it is given others.
    """

    def __init__(self, trees: Sequence[Expression], numbers: Mapping[str, float]) -> None:
        self._jets = jets(*trees)
        self._place = {name: numbers.get(name, 0.0) for name in ("x", "t")}
        self._program = Program([*map(opened, trees)], [*self._jets, *self._place], numbers)

    def __call__(self, state: Sequence[float] | Real = (), local: Local | None = None) -> Real:
        known: dict[Variable, Any] = {Jet(field): level for field, level in enumerate(state)}
        known |= local or {}
        place = [known.get(name, value) for name, value in self._place.items()]
        shape = np.broadcast_shapes(*map(np.shape, local.values())) if local else ()

        def values(nudge: float) -> Real:
            inputs = [known.get(jet, 0.0) + nudge for jet in self._jets]
            return self._program.stacked([*inputs, *place], shape or np.shape(state)[1:])

        return with_limits(values)
