"""What a step of a closed scheme does to small waves, as a linear map of all its old levels."""

import numpy as np

from solver.arrays import Real
from solver.language.tree import grid_values
from solver.schemes.new_level import factorised
from solver.schemes.reading import NEW
from solver.schemes.scheme import DifferenceScheme
from solver.schemes.stepper import Setting
from solver.systems.protocol import LinearStep

_GHOST_WEIGHT = 1e-6  # of a cell: a ghost point hardly counts in a norm, but it must count


def linear_step(scheme: DifferenceScheme, setting: Setting, state: Real, start: Real) -> LinearStep:
    """About a uniform state. Its vector holds each row of an old level that is ever read."""
    layout = setting.layout(scheme)
    shape, read = (
        layout.is_stepped.shape,
        grid_values(*layout.residuals, *(one.residual for one in layout.lines)),
    )
    levels = [np.repeat(state[:, None], layout.width, axis=1)] * (layout.memory + 2)
    new, *old = (layout.weights(NEW - age)(levels, 0) for age in range(layout.memory + 2))
    solve, ages = factorised(layout, new), range(layout.memory + 1)
    is_kept = np.array(
        [
            [any(v.name == name and v.level <= -age for v in read) for name in scheme.fields]
            for age in ages
        ]
    )

    def whole(vector: Real) -> Real:
        rows = np.zeros((len(ages), *shape), vector.dtype)
        rows[is_kept] = vector.reshape(-1, layout.width)
        return rows

    def step(vector: Real) -> Real:
        rows = whole(vector)
        driven = np.sum([m @ level.ravel() for m, level in zip(old, rows, strict=True)], axis=0)
        return np.ravel(np.concatenate([-solve(driven).reshape(1, *shape), rows[:-1]])[is_kept])

    instant = [
        layout.place(line.target)
        for line in layout.lines
        if all(value.level == NEW for value in grid_values(line.residual))
    ]
    of_one_level = np.vstack(
        [new.tocsr()[instant].toarray(), np.arange(new.shape[0]) == layout.unused[:, None]]
    )
    conditions = np.kron(np.eye(len(ages)), of_one_level)
    is_column = is_kept.repeat(layout.width)
    conditions = conditions[~conditions[:, ~is_column].any(axis=1)][:, is_column]
    weights = np.full(layout.width, _GHOST_WEIGHT * setting.space.spacing)
    weights[layout.inside] = setting.space.spacing
    first = np.pad(start, ((0, 0), (layout.margin,) * 2), "reflect", reflect_type="odd")
    return LinearStep(
        step,
        conditions,
        np.tile(weights, is_kept.sum()),
        np.array([first] * len(ages))[is_kept].ravel(),
        lambda vector: whole(vector)[0, :, layout.inside],
    )
