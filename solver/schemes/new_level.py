"""Finds the new level of a closed scheme, on rows that have ghost points at either end.

The wrapping of a periodic grid is one more set of lines for those ghost points. An explicit scheme
gives its fields one after another, each followed by its lines. Any other scheme is one sparse
system, which is factorised once unless old values or the time multiply the new level.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import permutations
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from solver.arrays import Real
from solver.language.calculus import derivative, simplified_with
from solver.language.program import Program
from solver.language.tree import Expression, GridValue, Operation, grid_values, shifted, variables
from solver.models.breakdown import NoConvergenceError
from solver.schemes.closure import Closure
from solver.schemes.reading import NEW
from solver.schemes.scheme import DifferenceScheme
from solver.schemes.stencils import AppliedStencils, stencil_of

Levels: TypeAlias = Sequence[Real]  # the new level and then ever older ones, each (fields, width)
Fill: TypeAlias = Callable[[Levels, float], None]  # writes part of the new level, given t_n


class Line(NamedTuple):
    """An equation for one value. Its points are columns of the rows."""

    target: GridValue
    residual: Expression


class Layout:
    """A closed scheme on one grid, with its numbers put in."""

    def __init__(
        self,
        scheme: DifferenceScheme,
        closure: Closure,
        x: Real,
        wraps: bool,
        numbers: Mapping[str, float],
    ) -> None:
        self.fields, self.residuals, self.count = scheme.fields, closure.residuals, len(x)
        self.margin = margin = max(1, *(int(abs(value.point)) for value in closure.values))
        self.width, self.inside = len(x) + 2 * margin, slice(margin, margin + len(x))
        self.memory = int(-min(value.level for value in closure.values))
        self.numbers: dict[Any, Any] = {**numbers, "x": x}
        self.lines = [*self._wrapping()] if wraps else []
        for side, target, residual in closure.lines:
            column, known = margin + side * (len(x) - 1), {**numbers, "x": float(x[-side])}
            placed = simplified_with(
                shifted(residual, column, 0), {k: v for k, v in known.items() if k != "t"}
            )
            self.lines.append(Line(target._replace(point=target.point + column), placed))
        # Where the scheme itself holds. The last half point of a staggered field lies outside.
        self.is_stepped = np.zeros((len(self.fields), self.width), bool)
        for row, name in zip(self.is_stepped, self.fields, strict=True):
            row[margin : margin + len(x) - bool(scheme.homes[name].point and not wraps)] = True
        self.is_stepped.flat[[self.place(line.target) for line in self.lines]] = False

    def _wrapping(self) -> Iterator[Line]:
        for name in self.fields:
            for column in (*range(self.margin), *range(self.inside.stop, self.width)):
                ghost, twin = column, self.margin + (column - self.margin) % self.count
                target = GridValue(name, ghost, NEW)
                yield Line(target, Operation("-", target, target._replace(point=twin)))

    def place(self, value: GridValue) -> int:
        """Of a line's value, in its flattened level."""
        return self.fields.index(value.name) * self.width + int(value.point)

    def reader(self, values: Sequence[GridValue]) -> Callable[[Levels], list[Real]]:
        """Gives these values of the scheme, each at all the points."""
        windows = [
            (NEW - int(v.level), (self.fields.index(v.name), slice(first, first + self.count)))
            for v in values
            for first in [self.margin + int(v.point)]
        ]
        return lambda levels: [levels[age][window] for age, window in windows]

    def weights(self, level: int) -> Callable[[Levels, float], Any]:
        """Gives the sparse matrix of the slopes of all the equations in the values of one level."""
        from scipy.sparse import csc_array  # slow to import

        size, rows, columns, slopes, masks = self.is_stepped.size, [], [], [], []
        points = np.arange(self.inside.start, self.inside.stop)
        for field, residual in enumerate(self.residuals):
            for value in (v for v in grid_values(residual) if v.level == level):
                masks.append(mask := self.is_stepped[field, self.inside])
                rows.append(field * self.width + points[mask])
                columns.append(self.place(value) + points[mask])
                slopes.append(derivative(residual, {value: 1.0}))
        of_lines = [
            (one, v) for one in self.lines for v in grid_values(one.residual) if v.level == level
        ]
        rows.append(np.array([self.place(line.target) for line, _ in of_lines], int))
        columns.append(np.array([self.place(value) for _, value in of_lines], int))
        at_ends = _OfLines(self, [derivative(line.residual, {v: 1.0}) for line, v in of_lines])
        program = Program(slopes, [*grid_values(*slopes), "t"], self.numbers)
        read, places = (
            self.reader(grid_values(*slopes)),
            (np.concatenate(rows), np.concatenate(columns)),
        )

        def matrix(levels: Levels, t: float) -> Any:
            inside = program.stacked([*read(levels), t], (self.count,))[
                np.reshape(masks, (-1, self.count)).astype(bool)
            ]
            return csc_array((np.append(inside, at_ends(levels, t)), places), shape=(size, size))

        return matrix

    @property
    def unused(self) -> Real:
        """The places of the ghost points that nothing reads."""
        is_used = self.is_stepped.ravel().copy()
        is_used[[self.place(line.target) for line in self.lines]] = True
        return np.flatnonzero(~is_used)


class _OfLines:
    """The values of some trees in the values that lines read."""

    def __init__(self, layout: Layout, trees: Sequence[Expression]) -> None:
        self._places = [(NEW - int(v.level), layout.place(v)) for v in grid_values(*trees)]
        self._program = Program(trees, [*grid_values(*trees), "t"], {})
        self.constant = None if variables(*trees) else self._program.stacked([0.0], ())

    def __call__(self, levels: Levels, t: float) -> Real:
        if self.constant is not None:
            return self.constant
        values = [levels[age].item(place) for age, place in self._places]
        return self._program.stacked([*values, t], ())


def _without_new(tree: Expression, name: str | None = None) -> Expression:
    new = (v for v in grid_values(tree) if v.level == NEW and name in (None, v.name))
    return simplified_with(tree, dict.fromkeys(new, 0.0))


def line_solver(layout: Layout, lines: Sequence[Line]) -> Fill:
    """Solves these lines for their targets, once all else that they read is known."""
    new = [value for value in grid_values(*(line.residual for line in lines)) if value.level == NEW]
    targets = [line.target for line in lines]
    others = [value for value in new if value not in targets]
    slopes = [derivative(line.residual, {v: 1.0}) for line in lines for v in (*targets, *others)]
    weights = np.reshape(np.array(slopes, float), (len(lines), len(lines) + len(others)))
    inverse = -np.linalg.inv(weights[:, : len(lines)])
    of_others = inverse @ weights[:, len(lines) :]
    known = _OfLines(layout, [_without_new(line.residual) for line in lines])
    written, read = (np.array([*map(layout.place, values)], int) for values in (targets, others))
    steady = None if known.constant is None else inverse @ known.constant

    def fill(levels: Levels, t: float) -> None:
        values = inverse.dot(known(levels, t)) if steady is None else steady
        levels[0].put(written, values + of_others.dot(levels[0].take(read)) if others else values)

    return fill


def _explicit_field(layout: Layout, field: int) -> Fill:
    residual, name, inside = layout.residuals[field], layout.fields[field], layout.inside
    weight = derivative(residual, {GridValue(name, 0, NEW): 1.0})
    tree = Operation("/", _without_new(residual, name), Operation("negative", weight))
    values, where = grid_values(tree), (field, inside)
    if {"x", "t"} & {*variables(tree)}:
        program, read = Program([tree], [*values, "t"], layout.numbers), layout.reader(values)

        def fill(levels: Levels, t: float) -> None:
            levels[0][where] = program([*read(levels), t])[0]

        return fill
    inputs = list(dict.fromkeys(value._replace(point=0) for value in values))
    stencils = AppliedStencils(
        [stencil_of(tree, layout.numbers)], inputs, layout.count, layout.margin
    )
    sources = [(i, NEW - int(v.level), layout.fields.index(v.name)) for i, v in enumerate(inputs)]

    def fill_by_stencils(levels: Levels, t: float) -> None:
        for place, age, row in sources:
            stencils.rows[place] = levels[age][row]
        levels[0][where] = stencils()[0]

    return fill_by_stencils


def _explicit_order(layout: Layout) -> Sequence[int] | None:
    """An order of the fields in which each needs only its own new value, and earlier fields'."""
    needs = []
    for name, residual in zip(layout.fields, layout.residuals, strict=True):
        new = [value for value in grid_values(residual) if value.level == NEW]
        if [value for value in new if value.name == name] != [GridValue(name, 0, NEW)]:
            return None
        of_lines = grid_values(
            *(line.residual for line in layout.lines if line.target.name == name)
        )
        needs.append({layout.fields.index(v.name) for v in (*new, *of_lines) if v.level == NEW})
    orders = permutations(range(len(needs)))
    return next(
        (o for o in orders if all(needs[f] <= {*o[: i + 1]} for i, f in enumerate(o))), None
    )


def factorised(layout: Layout, matrix: Any) -> Callable[[Real], Real]:
    """For the weights of the new level. Raises LinAlgError if they are singular."""
    from scipy.sparse import csc_array  # slow to import
    from scipy.sparse.linalg import splu

    unused = layout.unused
    try:
        solve: Callable[[Real], Real] = splu(
            matrix + csc_array((np.ones(len(unused)), (unused, unused)), shape=matrix.shape)
        ).solve
    except RuntimeError:
        raise np.linalg.LinAlgError from None
    return solve


def _implicit(layout: Layout, has_varying_weights: bool) -> Fill:
    trees, weights = [*map(_without_new, layout.residuals)], layout.weights(NEW)
    known, read = (
        Program(trees, [*grid_values(*trees), "t"], layout.numbers),
        layout.reader(grid_values(*trees)),
    )
    at_ends = _OfLines(layout, [_without_new(line.residual) for line in layout.lines])
    targets = [layout.place(line.target) for line in layout.lines]
    solve = None if has_varying_weights else factorised(layout, weights((), 0))

    def fill(levels: Levels, t: float) -> None:
        right = levels[0]
        right[:, layout.inside] = known.stacked([*read(levels), t], (layout.count,))
        right *= layout.is_stepped
        right.put(targets, at_ends(levels, t))
        try:
            right.flat[:] = (solve or factorised(layout, weights(levels, t)))(-right.ravel())
        except np.linalg.LinAlgError:
            raise NoConvergenceError("the new level cannot be solved for") from None

    return fill


def new_level_solvers(scheme: DifferenceScheme, layout: Layout) -> list[Fill]:
    """Called in turn, they fill a new level of zeros. Raises LinAlgError if none can be found."""
    if scheme.has_varying_weights or (order := _explicit_order(layout)) is None:
        return [_implicit(layout, scheme.has_varying_weights)]
    fills = []
    for field in order:
        lines = [line for line in layout.lines if line.target.name == layout.fields[field]]
        fills += [_explicit_field(layout, field), *([line_solver(layout, lines)] if lines else [])]
    return fills
