"""The real matrix M of a step, for problems whose Fourier modes do not evolve apart.

Its columns come from the step that really runs, applied to each unknown that the conditions leave
free. Such a matrix is seldom normal, and then its eigenvalues mislead in two ways. Rounding can
move them far, so each comes with a bound on its error. And powers of M can grow vastly before they
decay, so ‖Mⁿ‖ is measured too.
"""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from solver.arrays import Complex, Real
from solver.problem import Problem
from solver.work import Work

_EPS = float(np.finfo(float).eps)
_COLUMNS_A_SLICE = 32  # between two pauses, a few milliseconds
# An error bound is the condition number times this many roundings of M, which its solves have made.
_ROUNDINGS = 50
# Up to this size a norm is found exactly. Above it a few rounds of an iteration give three digits.
_EXACT_NORM, _NORM_ROUNDS = 200, 12


class StepMatrix:
    """`work` fills `matrix`, on the free unknowns in their order."""

    def __init__(self, problem: Problem) -> None:
        from scipy.linalg import qr  # slow to import

        self._step = step = problem.linear_step()
        conditions = step.conditions / np.abs(step.conditions).max(axis=1, keepdims=True, initial=0)
        # Each condition takes the unknown that it weighs most, which at an end is the outermost.
        order = qr(conditions / np.sqrt(step.weights), pivoting=True)[2] if len(conditions) else []
        self._held = np.array(order[: len(conditions)], int)
        self._free = np.setdiff1d(np.arange(len(step.weights)), self._held)
        self._followers = -np.linalg.solve(conditions[:, self._held], conditions[:, self._free])
        self.size = len(self._free)
        self.matrix = np.zeros((self.size, self.size))
        self.start = step.start[self._free]

    def _whole(self, free: Complex) -> Complex:
        vector = np.empty(len(self._step.weights), free.dtype)
        vector[self._free], vector[self._held] = free, self._followers @ free
        return vector

    def fields(self, free: Complex) -> Complex:
        """The fields on the grid that these values of the free unknowns stand for."""
        return self._step.fields(self._whole(free))

    def work(self) -> Work[None]:
        for column in range(self.size):
            with np.errstate(all="ignore"):
                stepped = self._step.step(self._whole(np.eye(1, self.size, column)[0]))
            self.matrix[:, column] = stepped[self._free]
            if column % _COLUMNS_A_SLICE == 0:
                yield
        self.matrix = _flushed(np.clip(np.nan_to_num(self.matrix, nan=1e100), -1e100, 1e100))

    def norm_factor(self) -> Real:
        """The matrix R with which ‖R·y‖ is the L2 norm of the unknowns that y stands for."""
        weights, followers = self._step.weights, self._followers
        gram = np.diag(weights[self._free]) + followers.T @ (weights[self._held, None] * followers)
        return np.linalg.cholesky(gram).T


def _flushed(matrix: Real) -> Real:
    """Entries far from the diagonal would become subnormal numbers, which are very slow."""
    return np.where(np.abs(matrix) < 1e-120 * np.abs(matrix).max(initial=1e-100), 0, matrix)


class Eigenvalues(NamedTuple):
    values: Complex
    errors: Real  # a bound on how far rounding may have moved each
    vectors: Complex  # in its columns


def _grading(matrix: Real) -> float:
    """The ln r for which diag(rʲ)⁻¹·M·diag(rʲ) is nearest to normal, as its norm is least.

    For a wave that is carried one way, that scaling removes nearly all the ill-conditioning.
    """
    rows, columns = np.nonzero(matrix)
    squares = np.bincount(columns - rows + len(matrix), matrix[rows, columns] ** 2)
    offsets = np.flatnonzero(squares)
    logs, offsets, low, high = np.log(squares[offsets]), offsets - len(matrix), -3.0, 3.0
    for _ in range(40):
        exponents = logs + 2 * offsets * (middle := (low + high) / 2)
        is_rising = np.exp(exponents - exponents.max(initial=-np.inf)) @ offsets > 0
        low, high = (low, middle) if is_rising else (middle, high)
    return low


def eigenvalues_of(matrix: Real) -> Eigenvalues:
    """Those of a triangular matrix are its diagonal, exactly, however sensitive they are."""
    from scipy.linalg import eig, matrix_balance  # slow to import

    is_triangular = not (np.triu(matrix, 1).any() and np.tril(matrix, -1).any())
    places = np.arange(len(matrix))
    grades = places * (0 if is_triangular else _grading(matrix))
    graded = matrix * np.exp(np.minimum(grades - grades[:, None], 600))
    with np.errstate(all="ignore"):
        balanced, (scales, _) = matrix_balance(graded, permute=False, separate=True)
        balanced, scales = (matrix, np.ones(len(matrix))) if is_triangular else (balanced, scales)
        solved: Any = eig(balanced, left=True)
        values, left, right = solved
        conditions = 1 / np.abs(np.einsum("ij,ij->j", left.conj(), right))
        errors = _ROUNDINGS * _EPS * np.abs(balanced).sum(axis=1).max() * conditions
        sizes = np.log(np.abs(right)) + (grades + np.log(scales))[:, None]
    vectors = np.exp(sizes - sizes.max(axis=0) + 1j * np.angle(right))
    # Where roots coincide that bound is far too large. A double root moves by a square root.
    gaps = np.sort(np.abs(values[:, None] - values), axis=1)[:, 1:4]
    is_pair = (gaps[:, :1] < 1e-6).all(axis=1) & (gaps[:, -1] > 1e-5) if gaps.size else False
    errors = np.where(is_pair, np.minimum(errors, 1e-6), errors)
    return Eigenvalues(values, np.where(is_triangular, 0, errors), vectors)


def _norm(matrix: Real) -> float:
    """Its greatest singular value."""
    if not 0 < (size := float(np.abs(matrix).max())) < math.inf:
        return 0 if size == 0 else math.inf
    matrix = matrix / size
    if len(matrix) <= _EXACT_NORM:
        return size * float(np.linalg.norm(matrix, 2))
    block = np.random.default_rng(0).standard_normal((len(matrix), 3))
    krylov = [block := np.linalg.qr(matrix.T @ (matrix @ block))[0] for _ in range(_NORM_ROUNDS)]
    return size * float(np.linalg.norm(matrix @ np.linalg.qr(np.hstack(krylov))[0], 2))


class Powers:
    """The norms of Mⁿ, and of Mⁿ·start over that of the start, at some steps n up to the last."""

    def __init__(self, step: StepMatrix, last: int) -> None:
        self._step, self._last = step, last
        self._found: dict[int, tuple[float, float]] = {0: (1, 1)}

    @property
    def columns(self) -> tuple[Real, Real, Real]:
        """The steps n in order, and both norms at each."""
        steps = sorted(self._found)
        norms, of_start = np.transpose([self._found[n] for n in steps])
        return np.array(steps), norms, of_start

    def _measured(self, n: int, power: Real) -> float:
        with np.errstate(all="ignore"):
            of_start = float(np.nan_to_num(np.linalg.norm(power @ self._start), nan=math.inf))
        self._found[n] = _norm(power), of_start
        return self._found[n][0]

    def _advanced(self, power: Real, stride: int) -> Real:
        """Multiplies by M to a power of two."""
        with np.errstate(all="ignore"):
            while len(self._doubled) < stride.bit_length():
                self._doubled.append(_flushed(self._doubled[-1] @ self._doubled[-1]))
            return _flushed(power @ self._doubled[stride.bit_length() - 1])

    def _strides(self, n: int) -> Iterator[int]:
        """Powers of two that reach the last step, in a few strides for each doubling of n."""
        share = 8 if self._step.size <= _EXACT_NORM else 2
        while n < self._last:
            stride = 1 << (min(max(n // share, 1), self._last - n).bit_length() - 1)
            yield stride
            n += stride

    def work(self) -> Work[None]:
        factor = self._step.norm_factor()
        power = _flushed(np.linalg.solve(factor.T, (factor @ self._step.matrix).T).T)
        start = factor @ self._step.start
        self._doubled, self._start = [power], start / (np.linalg.norm(start) or 1)
        n, greatest, before_peak = 1, self._measured(1, power), None
        for stride in self._strides(1):
            if not 1e-100 < self._found[n][0] < 1e150:
                break
            before, power, n = (n, power, stride), self._advanced(power, stride), n + stride
            if (norm := self._measured(n, power)) > (1 + 1e-9) * greatest:
                greatest, before_peak = norm, before
            yield
        if before_peak and self._found[n][0] < greatest:
            yield from self._climb(*before_peak)
        self._doubled = []

    def _climb(self, n: int, power: Real, stride: int) -> Work[None]:
        """Bisects on the slope for the top of a peak that lies within three strides after n."""
        for step in (stride, *(stride >> shift for shift in range(stride.bit_length()))):
            if n + step < self._last:
                further = self._advanced(power, step)
                here = self._measured(n + step, further)
                if self._measured(n + step + 1, self._advanced(further, 1)) > here:
                    n, power = n + step, further
            yield
