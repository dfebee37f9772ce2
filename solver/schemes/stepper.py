"""Steps a difference scheme on the points of the grid."""

from collections.abc import Callable, Mapping, Sequence

import numpy as np

from solver.arrays import Complex, Real
from solver.language.tree import COMPLEX_STEP, NEW, Value, analytic
from solver.methods.etdrk4 import ETDRK4
from solver.models.breakdown import NoConvergenceError
from solver.models.system import GridSystem
from solver.schemes.scheme import SINGULAR, DifferenceScheme
from solver.schemes.stencils import Program, Source, Stencil, combination, stencil_of
from solver.space.fourier import transforms

_START_SUBSTEPS = 4

Rows = Sequence[Real]  # each field at each old level, with its margins


def _reads_new(source: Source) -> bool:
    if isinstance(source, Value):
        return source.level == NEW
    return any(_reads_new(term[0]) for operand in source.operands for term in operand.terms)


def _constant_solver(
    scheme: DifferenceScheme, stencils: Sequence[Stencil], n: int
) -> Callable[[Rows], Real]:
    """For a new level whose coefficients are numbers: at once if it is explicit, else by FFT."""
    size, reach = len(scheme.fields), scheme.reach
    weights, known = np.zeros((2 * reach + 1, size, size)), []
    for row, stencil in enumerate(stencils):
        new = [term for term in stencil.terms if _reads_new(term[0])]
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
    program = Program(known, scheme.old_rows, n, reach)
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

    new = [value for value in scheme.values if value.level == NEW]
    size, points = len(scheme.fields), np.arange(n)
    unknowns = [scheme.fields.index(v.name) + size * ((points + int(v.point)) % n) for v in new]
    equations = np.arange(size)[:, None, None] + size * points
    places = [index.ravel() for index in np.broadcast_arrays(equations, np.array(unknowns))]
    probes = dict(zip(new, 1j * COMPLEX_STEP * np.eye(len(new))[..., None], strict=True))
    windows = {
        value: (scheme.old_rows.index(value._replace(point=0)), scheme.reach + int(value.point))
        for value in scheme.values
        if value.level < NEW
    }

    def solve(rows: Rows) -> Real:
        old = {value: rows[row][first : first + n] for value, (row, first) in windows.items()}
        known = dict([*numbers.items(), *probes.items(), *old.items()])
        shape = (len(new), n)
        sides = np.array([np.broadcast_to(analytic(r, known), shape) for r in scheme.residuals])
        matrix = csc_matrix((sides.imag.ravel() / COMPLEX_STEP, (places[0], places[1])))
        try:
            solved = splu(matrix).solve(-sides.real[:, 0].T.ravel())
        except RuntimeError:  # the matrix is singular
            raise NoConvergenceError("the new level cannot be solved for") from None
        return np.ascontiguousarray(solved.reshape(n, size).T)

    return solve


class PointStepper:
    """As a method's Stepper, but its state is the fields themselves, shape (fields, n).

    A scheme of more than two levels takes its first ones from the equation, by ETDRK4.
    """

    iterations = 0

    def __init__(
        self, scheme: DifferenceScheme, numbers: Mapping[str, float], system: GridSystem
    ) -> None:
        """`numbers` holds dt, dx and the constants; `system` is the equation on the same grid."""
        stencils, n = [stencil_of(one, numbers) for one in scheme.residuals], system.n
        sources = (source for stencil in stencils for source, _, _ in stencil.terms)
        if any(_reads_new(source) and not isinstance(source, Value) for source in sources):
            self._solve = _varying_solver(scheme, numbers, n)
        else:
            self._solve = _constant_solver(scheme, stencils, n)
        self._system, self._rows = system, list[Real]()
        self._left, self._right = slice(n - scheme.reach, n), slice(scheme.reach)
        self._kept, self._count = len(scheme.fields) * scheme.memory, len(scheme.old_rows)
        if scheme.memory:
            self._starter = ETDRK4.stepper(system, numbers["dt"] / _START_SUBSTEPS)

    @staticmethod
    def fields(z: Real) -> Real:
        return z

    def step(self, z: Complex, fields: Real) -> Real:
        padded = np.concatenate((fields[:, self._left], fields, fields[:, self._right]), axis=1)
        present = [padded[0]] if len(padded) == 1 else list(padded)
        self._rows = rows = present + self._rows[: self._kept]
        return self._solve(rows) if len(rows) == self._count else self._start(fields)

    def _start(self, fields: Real) -> Real:
        z = self._system.start(fields, range(len(fields)))
        for _ in range(_START_SUBSTEPS):
            z = self._starter.step(z, self._system.fields(z))
        return self._system.fields(z)[: len(fields)]
