"""The flux of equations whose time derivatives have coefficients that vary.

With F = N₀ + N₁·y, the rate y solves (B − lag·A)·y = A·z + F. At lag 0 it is z′. At θ·Δt it is
(z⁺ − z)/Δt of the θ-method, which keeps the 1/δ of a relaxed form inside the solve. The constant
matrices are inverted mode by mode, and GMRES finds what N₁ adds.
"""

import math
from collections.abc import Callable

import numpy as np

from solver.arrays import Complex, Real
from solver.models.breakdown import NoConvergenceError
from solver.models.flux import Flux
from solver.space.fourier import Transforms
from solver.space.grid import Symbols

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
        flux: Flux,
        inverse: Complex,
        drivers: Complex,
        symbols: Symbols,
        transforms: Transforms,
    ) -> None:
        """Per mode, `inverse` is (B − lag·A)⁻¹, and `drivers` is A beside the forcing."""
        self._rows, self._transforms = flux.solved, transforms
        response = inverse @ drivers
        # (unknowns + functions, rates, K): what each adds to each rate, with its x-derivatives
        self._response = np.stack(
            [response[:, jet.field].T * symbols.derivative(jet.x) for jet in flux.rates], axis=1
        )
        self._feedback = self._response[inverse.shape[-1] :][self._rows]
        self._last = np.zeros((len(self._rows), len(inverse)), complex)
        self._last_size = 0.0

    def add(self, z: Complex, coefficients: Real, flux: Complex, guess: Complex | None) -> None:
        """Adds N₁·y to the N₀ in `flux`, given N₁ as (functions, rates, points).

        A `guess` of the whole flux is only improved tenfold, for a caller that iterates anyway.
        """
        rows, feedback, (forward, inverse) = self._rows, self._feedback, self._transforms
        shape, total = self._last.shape, np.add.reduce

        def write(rates: Complex, out: Real) -> None:
            forward(total(coefficients * inverse(rates), 1), out.view(complex).reshape(shape))

        def apply(added: Real, out: Real) -> None:
            modes = added.view(complex)
            write(
                feedback[0] * modes
                if len(feedback) == 1
                else total(feedback * modes.reshape(-1, 1, shape[1])),
                out,
            )

        plain = flux[rows]
        # The answer for a far larger state, as a blow-up leaves, would swamp the tolerance.
        before, self._last_size = self._last_size, float(np.vdot(z, z).real)
        last = self._last if before <= 4 * self._last_size else 0
        flux[rows] = last + plain if guess is None else guess[rows]
        residual = np.empty(2 * plain.size)
        for _ in range(MAX_RESTARTS):
            write(total(self._response * np.concatenate([z, flux])[:, None]), residual)
            added = residual.view(complex).reshape(shape)
            scale = math.sqrt(residual @ residual + np.vdot(plain, plain).real)
            added += plain - flux[rows]
            size = math.sqrt(residual @ residual)
            target = TOLERANCE * scale if guess is None else max(0.1 * size, _ROUND_OFF * scale)
            if not (size > target and scale < 1e100):  # a blow-up is not this solve's to report
                flux[rows] += added
                break
            try:
                change, is_done = _gmres(apply, residual, target)
            except np.linalg.LinAlgError:
                raise _failure() from None
            flux[rows] += change.view(complex).reshape(shape)
            if is_done:
                break
        else:
            raise _failure()
        self._last = flux[rows] - plain if scale < 1e100 else np.zeros_like(plain)


def _failure() -> NoConvergenceError:
    return NoConvergenceError("the solve for the time derivatives does not converge")
