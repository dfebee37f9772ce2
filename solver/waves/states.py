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
from solver.language.coefficients import varies_with
from solver.language.tree import Jet, Variable
from solver.models.model import Model
from solver.models.states import defined_at
from solver.models.typeset import display_name
from solver.models.uniform import Local
from solver.waves.end_checks import end_states
from solver.waves.wave import Wave

# More states place an extreme between two of them more exactly, and make each analysis slower.
_STATES = 128
_TIMES = 13  # at which coefficients that vary in time are frozen
_NEGLIGIBLE = 1e-9  # of a field's height: a level below this is round-off, or a far tail, and is 0
_PROBE_POINTS = 4096  # at which a wave is checked against the domain of its equations


class States(NamedTuple):
    """Each array has the shape (fields, count), or (fields,) for one state.

    `gradients` holds the first x-derivatives, for equations whose leading terms depend on them.
    `places` holds x and t, for those whose coefficients vary.
    """

    levels: Real
    gradients: Real | None = None
    places: Real | None = None

    @property
    def local(self) -> Local:
        """All but the levels, as the equations take it."""
        rows = enumerate(() if self.gradients is None else self.gradients)
        local: dict[Variable, Real] = {Jet(field, 1): row for field, row in rows}
        return local if self.places is None else local | {"x": self.places[0], "t": self.places[1]}

    def pick(self, chosen: int | Real) -> "States":
        return States(*(None if rows is None else rows[:, chosen] for rows in self))  # type: ignore[arg-type]

    def described(self, model: Model) -> str:
        """One state in words, such as `h = 1.2 and q = 0.3`."""
        parts = []
        for name, places in model.names.items() if model.equations.nonlinear else ():
            for suffix, rows in zip(("", "ₓ"), self[:2], strict=True):
                if rows is not None and places[0] < model.regular:
                    symbol = display_name(name).replace("_t", "ₜ") + suffix
                    size = np.linalg.norm(rows[list(places)]) if places[1:] else rows[places[0]]
                    parts.append(f"{f'|{symbol}|' if places[1:] else symbol} = {size + 0.0:.4g}")
        if self.places is not None:
            trees = [term.product for term, _ in model.equations.dependences]
            at = zip("xt", self.places, strict=True)
            parts += (
                f"{name} = {value + 0.0:.4g}" for name, value in at if varies_with(name, *trees)
            )
        return " and ".join(filter(None, [", ".join(parts[:-1]), *parts[-1:]]))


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
    """The states of the wave on a grid of n intervals, leaving out any with no small waves.

    Those that the data at its ends will bring in count too.
    """
    equations, x = wave.model.equations, wave.points(n)
    rows = wave.sample(x)
    if equations.depends_on_gradients:
        rises = np.diff(rows, append=rows[:, -1:] if wave.ends else rows[:, :1])
        rows = np.vstack([rows, rises * (n / wave.length)])
    if wave.ends:
        held, at = end_states(wave)
        left, right = np.split(np.pad(held, ((0, len(rows) - len(held)), (0, 0))), 2, axis=1)
        rows, x = (
            np.hstack([left, rows, right]),
            np.concatenate([at[at == at[0]], x, at[at > at[0]]]),
        )
    if equations.has_centre:  # nearer to it than this, 1/x changes too fast to be frozen
        x = np.maximum(x, 2 * wave.length / n)
    places, count = None, len(rows)
    rows = _along_the_curve(np.vstack([rows, x]) if equations.has_varying_coefficients else rows)
    if equations.has_varying_coefficients:
        times = np.linspace(0, wave.horizon, _TIMES if wave.horizon else 1)
        places = np.array([np.tile(rows[-1], len(times)), times.repeat(rows.shape[1])])
        rows = np.tile(rows[:count], len(times))
    rows[np.abs(rows) < _NEGLIGIBLE * np.abs(rows).max(axis=1, keepdims=True)] = 0
    gradients = rows[equations.size :] if equations.depends_on_gradients else None
    states = States(rows[: equations.size], gradients, places)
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
