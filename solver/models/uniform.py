"""The values of expressions on a frozen state: given levels, and perhaps slopes, of the fields.

Every other derivative of a field is zero there.
"""

from collections.abc import Mapping, Sequence

import numpy as np

from solver.arrays import Real
from solver.language.program import Program, with_limits
from solver.language.tree import Expression, Jet, jets


class UniformValues:
    """Call it with the levels of the first fields, for the value of each tree. Others are zero.

    A level may be an array, to take many states at once.
    """

    def __init__(self, trees: Sequence[Expression], constants: Mapping[str, float]) -> None:
        self._jets = jets(*trees)
        self._program = Program(trees, self._jets, constants)

    def __call__(self, state: Sequence[float] | Real = (), gradients: Real | None = None) -> Real:
        levels = {Jet(field): level for field, level in enumerate(state)}
        levels |= {
            Jet(field, 1): g for field, g in enumerate(() if gradients is None else gradients)
        }

        def values(nudge: float) -> Real:
            inputs = [levels.get(jet, 0.0) + nudge for jet in self._jets]
            return self._program.stacked(inputs, np.shape(state)[1:])

        return with_limits(values)
