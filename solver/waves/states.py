"""The states that an initial wave takes, at which a linear analysis freezes its coefficients.

As x crosses the domain, the fields trace a curve in the space of states. A few hundred states are
spread evenly along that curve, so those within a jump count too: any scheme soon produces them.
"""

from functools import lru_cache
from itertools import combinations
from typing import NamedTuple

import numpy as np

from solver.arrays import Real
from solver.errors import refusal
from solver.models.model import Model
from solver.models.states import defined_at
from solver.models.typeset import display_name
from solver.waves.wave import Wave

# More states place an extreme between two of them more exactly, and make each analysis slower.
_STATES = 128
_NEGLIGIBLE = 1e-9  # of a field's height: a level below this is round-off, or a far tail, and is 0
_PROBE_POINTS = 4096  # at which a wave is checked against the domain of its equations


class States(NamedTuple):
    """Each array has the shape (fields, count), or (fields,) for one state.

    `gradients` holds the first x-derivatives, for equations whose leading terms depend on them.
    """

    levels: Real
    gradients: Real | None = None

    def pick(self, chosen: int | Real) -> "States":
        return States(*(None if rows is None else rows[:, chosen] for rows in self))  # type: ignore[arg-type]

    def described(self, model: Model) -> str:
        """One state in words, such as `h = 1.2 and q = 0.3`."""
        parts = []
        for name, places in model.names.items():
            for suffix, rows in zip(("", "ₓ"), self, strict=True):
                if rows is not None and places[0] < model.regular:
                    symbol = display_name(name).replace("_t", "ₜ") + suffix
                    size = np.linalg.norm(rows[list(places)]) if places[1:] else rows[places[0]]
                    parts.append(f"{f'|{symbol}|' if places[1:] else symbol} = {size + 0.0:.4g}")
        return " and ".join(filter(None, [", ".join(parts[:-1]), parts[-1]]))


def _along_the_curve(rows: Real) -> Real:
    """The corners of the curve's hull in each pair of rows, and states evenly spaced along it."""
    if len(rows) == 1:
        return np.linspace(rows.min(axis=1), rows.max(axis=1), _STATES, axis=1)
    scaled = rows / np.maximum(np.ptp(rows, axis=1, keepdims=True), 1e-300)
    distance = np.append(0, np.cumsum(np.abs(np.diff(scaled)).sum(axis=0)))
    even = [np.interp(np.linspace(0, distance[-1], _STATES), distance, row) for row in rows]
    directions = [*scaled, *(a + sign * b for a, b in combinations(scaled, 2) for sign in (1, -1))]
    corners = np.unique([np.argmin(directions, axis=1), np.argmax(directions, axis=1)])
    return np.hstack([rows[:, corners], even])


@lru_cache(maxsize=64)
def wave_states(wave: Wave, n: int) -> States:
    """The states of the wave on a grid of n points, leaving out any with no small waves."""
    equations, rows = wave.model.equations, wave.sample(wave.points(n))
    if equations.depends_on_gradients:
        rows = np.vstack([rows, np.diff(rows, append=rows[:, :1]) * (n / wave.length)])
    rows = _along_the_curve(rows)
    rows[np.abs(rows) < _NEGLIGIBLE * np.abs(rows).max(axis=1, keepdims=True)] = 0
    states = States(*np.split(rows, len(rows) // equations.size))
    return states.pick(defined_at(equations, states.levels)) if equations.general else states


@lru_cache(maxsize=64)
def model_about(wave: Wave) -> Model:
    """A model that is undefined where every field is 0, made to rest at the mean of its wave.

    Only the fields that cannot be zero move. So shallow water in h and q rests at its mean depth.
    """
    model, equations = wave.model, wave.model.equations
    fields = wave.sample(x := wave.points(_PROBE_POINTS))
    signs = np.sign(equations.divisor_values(fields))
    is_defined = defined_at(equations, fields) & (signs == signs[:, :1]).all(axis=0)
    if not is_defined.all():
        state = States(fields).pick(place := int(is_defined.argmin())).described(model)
        reason = f"the equations are undefined on this wave near x = {x[place]:.4g}, where {state}."
        raise refusal("initial", wave.initial, reason)
    mean = np.where(equations.base, fields.mean(axis=1), 0)
    candidates = np.column_stack([mean, fields.mean(axis=1), fields[:, 0]])
    base = candidates[:, defined_at(equations, candidates).argmax()]
    return model.about(tuple(float(f"{level:.12g}") for level in base))
