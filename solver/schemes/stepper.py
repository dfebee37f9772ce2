"""Steps a difference scheme on the points of the periodic grid.

If numbers multiply the new level, it is found at once for an explicit scheme, and by FFT for an
implicit one. If old values multiply it, each step factorises a sparse matrix.
"""

from collections.abc import Callable, Mapping, Sequence

import numpy as np

from solver.arrays import Complex, Real
from solver.language.program import Program
from solver.language.tree import GridValue
from solver.lazy import lazy
from solver.methods.etdrk4 import ETDRK4
from solver.models.breakdown import NoConvergenceError
from solver.schemes.reading import NEW
from solver.schemes.scheme import SINGULAR, DifferenceScheme, linearised
from solver.schemes.stencils import AppliedStencils, Source, Stencil, combination, stencil_of
from solver.space.fourier import transforms
from solver.systems.protocol import RunSystem, Stepper

# Steps of ETDRK4 for each level that is taken from the equation. It is even, to reach half levels.
# With fewer, the start would spoil the order of a short run.
_START_SUBSTEPS = 4

Rows = Sequence[Real]  # each field at each old level, with its margins


def _is_new(source: Source) -> bool:
    return isinstance(source, GridValue) and source.level == NEW


def _constant_solver(
    scheme: DifferenceScheme, stencils: Sequence[Stencil], n: int
) -> Callable[[Rows], Real]:
    """For a new level whose coefficients are numbers: at once if it is explicit, else by FFT."""
    size, reach = len(scheme.fields), scheme.reach
    weights, known = np.zeros((2 * reach + 1, size, size)), []
    for row, stencil in enumerate(stencils):
        new = [term for term in stencil.terms if _is_new(term[0])]
        lead = max((weight for *_, weight in new), key=abs, default=np.nan)
        for source, shift, weight in new:
            weights[reach + shift, row, scheme.fields.index(source.name)] = weight / lead
        old = stencil._replace(terms=tuple(term for term in stencil.terms if term not in new))
        known.append(old.map(lambda weight, lead=lead: -weight / lead))  # type: ignore[misc]
    is_explicit = not np.delete(weights, reach, axis=0).any()
    waves = np.exp(2j * np.pi / n * np.outer(np.arange(n // 2 + 1), np.arange(-reach, reach + 1)))
    symbol = weights[reach] if is_explicit else np.tensordot(waves, weights, 1)
    inverse = np.linalg.inv(symbol)
    if not (np.abs(inverse) @ np.abs(weights).sum(axis=0)).diagonal(0, -2, -1).max() < 1 / SINGULAR:
        raise np.linalg.LinAlgError
    if is_explicit:
        known = [combination(zip(r, known, strict=True)) for r in inverse]
    program = AppliedStencils(known, scheme.old_rows, n, reach)
    is_whole_row = size == 1 and bool(known[0].terms)

    def explicit(rows: Rows) -> Real:
        program.rows[: len(rows)] = rows
        return program()[0][None] if is_whole_row else np.array([p + zeros for p in program()])

    zeros = np.zeros(n)
    if is_explicit:
        return explicit
    inverse = np.ascontiguousarray(inverse.T)
    (forward, backward), modes = transforms(n), np.empty((size, n // 2 + 1), complex)

    def implicit(rows: Rows) -> Real:
        forward(explicit(rows), modes)
        return backward(inverse[0] * modes if size == 1 else (inverse * modes[:, None]).sum(0))

    return implicit


def _varying_solver(
    scheme: DifferenceScheme, numbers: Mapping[str, float], n: int
) -> Callable[[Rows], Real]:
    """For a new level that is multiplied by old ones: a sparse solve at every step."""
    from scipy.sparse import csc_matrix  # slow to import
    from scipy.sparse.linalg import splu

    new = scheme.new_values
    size, points = len(scheme.fields), np.arange(n)
    unknowns = [scheme.fields.index(v.name) + size * ((points + int(v.point)) % n) for v in new]
    equations = np.arange(size)[:, None, None] + size * points
    places = [index.ravel() for index in np.broadcast_arrays(equations, np.array(unknowns))]
    old = [value for value in scheme.values if value.level < NEW]
    starts = [
        (scheme.old_rows.index(v._replace(point=0)), scheme.reach + int(v.point)) for v in old
    ]
    slopes, units = linearised(scheme.residuals, new)
    columns = ((change, unit[:, None]) for change, unit in units.items())
    constants = dict([*numbers.items(), *columns, *((value, 0.0) for value in new)])
    known, weights = Program(scheme.residuals, old, constants), Program(slopes, old, constants)

    def solve(rows: Rows) -> Real:
        values = [rows[row][first : first + n] for row, first in starts]
        matrix = csc_matrix(
            (weights.stacked(values, (len(new), n)).ravel(), (places[0], places[1]))
        )
        try:
            solved = splu(matrix).solve(-known.stacked(values, (n,)).T.ravel())
        except RuntimeError:  # the matrix is singular
            raise NoConvergenceError("the new level cannot be solved for") from None
        return np.ascontiguousarray(solved.reshape(n, size).T)

    return solve


class PointStepper:
    """Takes the steps of a run. Its state is the fields themselves, in the shape (fields, n).

    A scheme of more than two levels takes its first ones from the equation, by ETDRK4.
    """

    iterations = 0

    def __init__(
        self, scheme: DifferenceScheme, numbers: Mapping[str, float], system: RunSystem
    ) -> None:
        n = system.space.n
        if scheme.has_varying_weights:
            self._solve = _varying_solver(scheme, numbers, n)
        else:
            stencils = [stencil_of(residual, numbers) for residual in scheme.residuals]
            self._solve = _constant_solver(scheme, stencils, n)
        self._system, self._rows = system, list[Real]()
        self._left, self._right = slice(n - scheme.reach, n), slice(scheme.reach)
        self._kept, self._count = len(scheme.fields) * scheme.memory, len(scheme.old_rows)
        self._dt = numbers["dt"]

    @lazy
    def _starter(self) -> Stepper:
        return ETDRK4.stepper(self._system, self._dt / _START_SUBSTEPS)

    @staticmethod
    def fields(z: Real) -> Real:
        return z

    def step(self, z: Complex, fields: Real, t: float) -> Real:
        padded = np.concatenate((fields[:, self._left], fields, fields[:, self._right]), axis=1)
        present = [padded[0]] if len(padded) == 1 else list(padded)
        self._rows = rows = present + self._rows[: self._kept]
        return self._solve(rows) if len(rows) == self._count else self._start(fields)

    def _start(self, fields: Real) -> Real:
        return self._by_the_equation(fields, _START_SUBSTEPS)

    def _by_the_equation(self, fields: Real, substeps: int) -> Real:
        z = self._system.start(fields, range(len(fields)))
        for _ in range(substeps):
            z = self._starter.step(z, self._system.fields(z), 0)
        return self._system.fields(z)[: len(fields)]


class StaggeredStepper(PointStepper):
    """For fields that live on half points or half levels, as in Yee's scheme.

    It keeps each field at its own place, half a cell to the right or half a step ahead. The run is
    given the mean of the values on both sides of each whole point and level.
    """

    def __init__(
        self, scheme: DifferenceScheme, numbers: Mapping[str, float], system: RunSystem
    ) -> None:
        super().__init__(scheme, numbers, system)
        offsets = np.array([scheme.homes[name][1:] for name in scheme.fields], bool)
        self._at_half_point, self._at_half_level = offsets.T[..., None]
        self._staggered: Real | None = None

    def _at_their_homes(self, fields: Real) -> Real:
        self._unstaggered, n = fields, fields.shape[1]
        later = self._by_the_equation(fields, _START_SUBSTEPS // 2)
        fields = np.where(self._at_half_level, later, fields)
        half_a_cell = np.exp(1j * np.pi / n * np.arange(n // 2 + 1))
        return np.where(
            self._at_half_point, np.fft.irfft(np.fft.rfft(fields) * half_a_cell, n), fields
        )

    def _start(self, fields: Real) -> Real:
        return self._at_their_homes(super()._start(self._unstaggered))

    def step(self, z: Complex, fields: Real, t: float) -> Real:
        old = self._at_their_homes(fields) if self._staggered is None else self._staggered
        self._staggered = new = super().step(z, old, t)
        shown = np.where(self._at_half_level, (old + new) / 2, new)
        return np.where(self._at_half_point, (shown + np.roll(shown, 1, axis=1)) / 2, shown)


def point_stepper(
    scheme: DifferenceScheme, numbers: Mapping[str, float], system: RunSystem
) -> PointStepper:
    """`numbers` holds dt, dx and the constants; `system` is the equation on the same grid."""
    is_staggered = any(home.point or home.level for home in scheme.homes.values())
    return (StaggeredStepper if is_staggered else PointStepper)(scheme, numbers, system)
