"""Linear analysis, mode by mode: the rates λ of the equations and the multipliers μ of a step."""

from typing import NamedTuple

import numpy as np

from solver.arrays import Complex, Matrix, Real
from solver.linear.roots import characteristic_polynomial, is_zero, polynomial_roots
from solver.methods.base import TimeStep
from solver.models.base import Parameters
from solver.models.system import LinearisedSystem, flux_jacobian
from solver.settings import Settings, form_of, method_of, model_of, parameters_of
from solver.space.grid import Symbols

# Multipliers read off a step matrix carry its round-off; an excess below this counts as none.
STEP_MATRIX_NOISE = 1e-13


class Multipliers(NamedTuple):
    """Both have shape (branches, modes)."""

    values: Complex  # μ
    excess: Real  # |μ| − 1


def _pencil(
    settings: Settings, symbols: Symbols, parameters: Parameters, lag: float | Real
) -> tuple[Matrix, Matrix]:
    """B + lag·J and i(A + J), whose eigenvalues are the frequencies ω = iλ."""
    mass, linear = form_of(settings).matrices(symbols, parameters)
    jacobian = flux_jacobian(model_of(settings), settings.background)
    for i, j in zip(*np.nonzero(jacobian), strict=True):
        advection = -1j * jacobian[i, j] * symbols.k1
        mass[i][j] = mass[i][j] + lag * advection
        linear[i][j] = linear[i][j] + advection
    return mass, [[0 if is_zero(entry) else 1j * entry for entry in row] for row in linear]


def _frequencies(mass: Matrix, matrix: Matrix, shape: tuple[int, ...]) -> Complex:
    polynomial = characteristic_polynomial(mass, matrix)
    coefficients = np.array(np.broadcast_arrays(*polynomial, np.zeros(shape, complex))[:-1])
    omega = polynomial_roots(list(coefficients))
    # A real polynomial's real roots are exactly real: neutral modes must not grow by round-off.
    is_real = ~coefficients.imag.any(axis=0)
    omega.imag[is_real & (np.abs(omega.imag) < 1e-12 * np.abs(omega.real))] = 0
    return omega


def _has_closed_form(settings: Settings, parameters: Parameters) -> bool:
    return bool(form_of(settings).rates) and not (settings.background or is_zero(parameters.delta))


def unordered_rates(
    settings: Settings, symbols: Symbols, parameters: Parameters, lag: float | Real = 0
) -> Complex:
    """The finite roots λ, shape (roots, …), broadcast over the modes, δ and `lag`."""
    if _has_closed_form(settings, parameters) and (closed_form := form_of(settings).rates):
        return closed_form(symbols, parameters)
    shape = np.broadcast_shapes(symbols.k.shape, np.shape(parameters.delta), np.shape(lag))
    return -1j * _frequencies(*_pencil(settings, symbols, parameters, lag), shape)


def _sharpen_fast_pairs(omega: Complex, mass: Matrix, matrix: Matrix) -> None:
    """A polynomial loses half the digits of a nearly double root; the matrix itself does not."""
    close = np.abs(omega[-1] - omega[-2]) < 1e-3 * np.abs(omega[-1])
    close &= np.abs(omega[-3]) < 0.5 * np.abs(omega[-2])
    left, right = (
        np.array([[np.broadcast_to(e, close.shape)[close] for e in row] for row in side]).T
        for side in (mass, matrix)
    )
    centre = omega[-2:, close].mean(axis=0)  # taken out, so that balancing sees what parts them
    shifted = right @ np.linalg.inv(left) - centre[:, None, None] * np.eye(len(mass))
    values = np.linalg.eigvals(shifted).T + centre
    omega[-2:, close] = np.take_along_axis(values, np.argsort(np.abs(values), axis=0), axis=0)[-2:]


def rates(settings: Settings, symbols: Symbols, lag: float = 0) -> Complex:
    """The finite roots λ in branch order, shape (branches, modes).

    The regular branches come first: they are the roots of smallest modulus. The fast ones, which
    relaxation adds, follow. Within each group Re ω descends, which makes every label continuous.
    """
    parameters = parameters_of(settings)
    if _has_closed_form(settings, parameters):
        return unordered_rates(settings, symbols, parameters)
    pencil = _pencil(settings, symbols, parameters, lag)
    omega = _frequencies(*pencil, symbols.k.shape)
    omega = np.take_along_axis(omega, np.argsort(np.abs(omega), axis=0), axis=0)
    regular = len(model_of(settings).fields)
    if len(omega) - regular >= 2:
        _sharpen_fast_pairs(omega, *pencil)
    return np.asarray(
        -1j * np.concatenate([-np.sort(-part, axis=0) for part in np.split(omega, [regular])])
    )


def step_matrices(
    settings: Settings, symbols: Symbols, parameters: Parameters, dt: TimeStep
) -> Complex:
    """What one real step does about ū, shape (size, size, …, modes), with any memory it keeps."""
    model = model_of(settings)
    system = LinearisedSystem(model, form_of(settings), symbols, parameters, settings.n)
    system.jacobian = flux_jacobian(model, settings.background)
    stepper = method_of(settings).stepper(system, dt)
    stepper.steps_to_start = 0
    size = system.size + len(stepper.history)
    matrices = np.empty((size, size, *stepper.stack.shape[1:]), complex)
    for column in range(size):
        unit = np.zeros(matrices.shape[1:], complex)
        unit[column] = 1
        z, stepper.history[...] = np.split(unit, [system.size])
        matrices[: system.size, column] = stepper.step(z, system.fields(z))
        matrices[system.size :, column] = stepper.history
    return matrices


def _measured(settings: Settings, symbols: Symbols, estimates: Complex) -> Multipliers:
    """The eigenvalues of the step matrices, each branch taking the one nearest its estimate."""
    matrices = step_matrices(settings, symbols, parameters_of(settings), settings.dt)
    values = np.linalg.eigvals(matrices.T).T
    modes = np.arange(values.shape[1])
    for branch, estimate in enumerate(estimates):
        nearest = branch + np.argmin(np.abs(values[branch:] - estimate), axis=0)
        values[branch, modes], values[nearest, modes] = (
            values[nearest, modes],
            values[branch, modes],
        )
    excess = np.abs(values) - 1
    return Multipliers(values, np.where(np.abs(excess) < STEP_MATRIX_NOISE, 0, excess))


def multipliers(settings: Settings, symbols: Symbols) -> Multipliers:
    """The eigenvalues of one step, for these modes."""
    method = method_of(settings)
    z = settings.dt * rates(settings, symbols, (method.flux_lag or 0) * settings.dt)
    values = method.amplification(z)
    excess = method.gain(z.real, z.imag) / (1 + np.abs(values))
    if settings.delta == 0:
        size = len(form_of(settings).matrices(symbols, parameters_of(settings))[0])
        fast = np.full((size - len(z), z.shape[1]), method.at_infinity)
        values, excess = np.vstack([values, fast]), np.vstack([excess, np.abs(fast) - 1])
    if settings.background and method.flux_lag is None:
        return _measured(settings, symbols, values)
    return Multipliers(values, excess)
