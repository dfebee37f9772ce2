"""The flux of equations whose time derivatives have coefficients that vary.

With F = N₀ + N₁·y, the rate y solves (B − lag·A)·y = A·z + F. At lag 0 it is z′. At θ·Δt it is
(z⁺ − z)/Δt of the θ-method, which keeps the 1/δ of a relaxed form inside the solve. The system
inverts those constant matrices, and GMRES finds what N₁ adds.
"""

import math
from collections.abc import Callable

import numpy as np

from solver.arrays import Complex, Real
from solver.models.breakdown import NoConvergenceError

# On the residual, relative to the flux. Each further digit costs about one more product.
TOLERANCE = 1e-11
# A longer cycle converges on harder problems, and keeps a larger basis in memory.
RESTART, MAX_RESTARTS = 30, 10
_ROUND_OFF = 1e-15


def _gmres(apply: Callable[[Real, Real], None], residual: Real, target: float) -> tuple[Real, bool]:
    """One cycle for x − M·x = residual, where `apply(x, out)` writes M·x. And whether it is done.

    SciPy's spends several times longer between the products than a product of this size takes.
    """
    size = math.sqrt(residual @ residual)
    basis, hessenberg = np.empty((RESTART + 1, len(residual))), np.zeros((RESTART + 1, RESTART))
    basis[0] = residual / size
    # The residual is size/|null|, where `null` is the left null vector of the Hessenberg matrix.
    null, squares = np.ones(RESTART + 1), 1.0
    for j in range(RESTART):
        known, new = basis[: j + 1], basis[j + 1]
        apply(basis[j], new)
        hessenberg[: j + 1, j] = column = known @ new
        new -= column @ known
        hessenberg[j + 1, j] = rest = math.sqrt(new @ new) + 1e-100
        null[j + 1] = last = (null[j] - null[: j + 1] @ column) / rest
        squares += last * last
        if is_done := not size > target * math.sqrt(squares):
            break
        new /= rest
    steps = j + 1
    # Less its residual, which lies along `null`, the right side is in the range of the matrix.
    reached = null[:steps] * (-size / squares)
    reached[0] += size
    weights = np.linalg.solve(np.eye(steps) - hessenberg[:steps, :steps], reached)
    return weights @ basis[:steps], is_done


class RateSolver:
    """Finds what N₁ adds to the flux, for one lag. It starts each solve from its last answer."""

    def __init__(
        self,
        rows: list[int],
        rates: Callable[[Complex, Complex, float], Real],
        feedback: Callable[[Complex], Real],
        forward: Callable[[Real, Complex], object],
        tolerance: float = 0,
    ) -> None:
        """`rows` are the functions of the flux that hold rates.

        `rates(z, flux, t)` gives those rates on the grid, and `feedback` gives how they change with
        these rows of the flux. `forward` writes values on the grid as rows of a flux.
        """
        self._rows, self._rates, self._feedback, self._forward = rows, rates, feedback, forward
        self._last: Complex | float = 0.0
        self._last_size, self._tolerance = 0.0, max(tolerance, TOLERANCE)

    def add(
        self, z: Complex, coefficients: Real, flux: Complex, guess: Complex | None, t: float
    ) -> None:
        """Adds N₁·y to the N₀ in `flux`, given N₁ as (functions, rates, points).

        A `guess` of the whole flux is only improved tenfold, for a caller that iterates anyway.
        """
        rows, feedback, forward = self._rows, self._feedback, self._forward
        shape, kind, total = (len(rows), flux.shape[1]), flux.dtype, np.add.reduce

        def write(rates: Real, out: Real) -> None:
            forward(total(coefficients * rates, 1), out.view(kind).reshape(shape))

        def apply(added: Real, out: Real) -> None:
            write(feedback(added.view(kind).reshape(shape)), out)

        plain = flux[rows]
        # The answer for a far larger state, as a blow-up leaves, would swamp the tolerance.
        before, self._last_size = self._last_size, float(np.vdot(z, z).real)
        last = self._last if before <= 4 * self._last_size else 0
        flux[rows] = last + plain if guess is None else guess[rows]
        residual = np.empty(plain.nbytes // 8)
        for _ in range(MAX_RESTARTS):
            write(self._rates(z, flux, t), residual)
            added = residual.view(kind).reshape(shape)
            scale = math.sqrt(residual @ residual + np.vdot(plain, plain).real)
            added += plain - flux[rows]
            size = math.sqrt(residual @ residual)
            target = (
                self._tolerance * scale if guess is None else max(0.1 * size, _ROUND_OFF * scale)
            )
            if not (size > target and scale < 1e100):  # a blow-up is not this solve's to report
                flux[rows] += added
                break
            try:
                change, is_done = _gmres(apply, residual, target)
            except np.linalg.LinAlgError:
                raise _failure() from None
            flux[rows] += change.view(kind).reshape(shape)
            if is_done:
                break
        else:
            raise _failure()
        self._last = flux[rows] - plain if scale < 1e100 else 0.0


def _failure() -> NoConvergenceError:
    return NoConvergenceError("the solve for the time derivatives does not converge")
