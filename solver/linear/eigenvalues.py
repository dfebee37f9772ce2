"""Linear analysis, mode by mode: the rates λ of the equations and the multipliers μ of a step."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from solver.arrays import Complex, Real
from solver.errors import refusal
from solver.linear import branches
from solver.linear.von_neumann import scheme_gains, scheme_multipliers
from solver.methods.base import Stability, TimeStep
from solver.models.system import LinearisedSystem
from solver.modes.pencils import Pencil, nearest_first
from solver.modes.roots import is_zero
from solver.modes.step_roots import roots_less_one
from solver.problem import Problem
from solver.space.grid import Symbols

# Multipliers read off a step matrix carry its round-off; an excess below this counts as none.
STEP_MATRIX_NOISE = 1e-13


class Multipliers(NamedTuple):
    """Each has shape (roots, modes). The first rows of μ belong to the rates, in their order.

    Any rows beyond one for each unknown are the parasitic roots of a multistep method.
    """

    values: Complex  # μ
    excess: Real  # |μ| − 1
    rates: Complex


def _closed_form(
    problem: Problem, delta: float | Real
) -> Callable[[Real, float | Real], Complex] | None:
    is_covered = not (problem.slopes or is_zero(delta))
    return problem.model.known.rates.get(problem.formulation) if is_covered else None


def rates(
    problem: Problem,
    symbols: Symbols,
    delta: float | Real,
    lag: float | Real = 0,
    damped_too: bool = True,
) -> Complex:
    """The finite roots λ in no order, shape (roots, …), broadcast over the modes, δ and `lag`."""
    if closed_form := _closed_form(problem, delta):
        return closed_form(symbols.k1, delta)
    slopes = problem.form.slopes(problem.rest, delta)
    pencil = Pencil.of(problem.form, symbols, delta, slopes, lag, problem.model.regular)
    try:
        omega = pencil.frequencies(damped_too)
    except np.linalg.LinAlgError:
        omega = np.array(np.nan)
    if not np.isfinite(omega).all():
        reason = "its rates are not finite on this grid; change delta, n or length."
        raise refusal("model", problem.settings.model, reason)
    return -1j * omega


def labels(problem: Problem, found: Complex, k1: Real, lag: float = 0) -> branches.Labels:
    """The branches of `rates` at k₁ ≥ 0: the regular ones first, then those of relaxation."""
    delta, regular = problem.settings.delta, min(problem.model.regular, len(found))
    if _closed_form(problem, delta):
        return branches.Labels(
            np.arange(len(found))[:, None], branches.reversed_groups(len(found), regular)
        )
    return branches.labels(
        1j * found, k1, regular, lambda k: 1j * rates(problem, Symbols.exact(k), delta, lag)
    )


def step_matrices(problem: Problem, symbols: Symbols, delta: float, dt: TimeStep) -> Complex:
    """What one real step does about ū, shape (size, size, …, modes), with any memory it keeps."""
    system = LinearisedSystem(problem.form, problem.rest, symbols, delta)
    with np.errstate(all="ignore"):
        stepper = problem.stepper(system, dt)
        stepper.steps_to_start = 0
        size = system.size + len(stepper.history)
        matrices = np.empty((size, size, *stepper.stack.shape[1:]), complex)
        for column in range(size):
            unit = np.zeros(matrices.shape[1:], complex)
            unit[column] = 1
            z, stepper.history[...] = np.split(unit, [system.size])
            matrices[: system.size, column] = stepper.step(z, system.fields(z))
            matrices[system.size :, column] = stepper.history
    return np.where(np.abs(matrices) < 1e100, matrices, 1e100)


def _is_read_off_the_step(problem: Problem) -> bool:
    return bool(problem.slopes) and problem.method.flux_lag is None


def depends_on_dt(problem: Problem) -> bool:
    """Whether μ is more than R(Δt·λ), as for a difference scheme or an explicit flux about ū."""
    return bool(problem.differences or (problem.slopes and problem.method.flux_lag != 0))


def flux_lag(problem: Problem) -> float:
    return (problem.method.flux_lag or 0) * problem.settings.dt


def _stability(problem: Problem) -> Stability:
    assert problem.stability is not None
    return problem.stability


def multipliers(problem: Problem, symbols: Symbols | None = None) -> Multipliers:
    """The eigenvalues of one step: for modes 0 … n // 2, or else those of these symbols."""
    settings, symbols = problem.settings, symbols or problem.symbols
    found = rates(problem, symbols, settings.delta, flux_lag(problem))
    if problem.differences:
        return Multipliers(*scheme_multipliers(problem, symbols.k, found), found)
    stability = _stability(problem)
    z = stability.bounded(settings.dt * found)
    values, excess = stability.roots(z)
    if len(z) < problem.form.size:
        fast = np.full((problem.form.size - len(z), z.shape[1]), stability.at_infinity)
        values, excess = np.vstack([values, fast]), np.vstack([excess, np.abs(fast) - 1])
    if _is_read_off_the_step(problem):
        matrices = step_matrices(problem, symbols, settings.delta, settings.dt)
        values = nearest_first(np.linalg.eigvals(matrices.T).T, values)
        excess = np.abs(values) - 1
        excess[np.abs(excess) < STEP_MATRIX_NOISE] = 0
    return Multipliers(values, excess, found)


def gains_of(problem: Problem, found: Complex, dt: Real) -> Real:
    """|R(Δt·λ)|² − 1, broadcast over the rates and the steps."""
    found = _stability(problem).bounded(found * dt.max()) / dt.max()
    return _stability(problem).gain(found.real * dt, found.imag * dt)


def strongest_gains(problem: Problem, symbols: Symbols, delta: float, dt: Real) -> Real:
    """|μ|² − 1 of the strongest branch, for many steps at once: shape (steps, modes)."""
    if problem.differences:
        return scheme_gains(problem, symbols.k, delta, dt)
    if not _is_read_off_the_step(problem):
        lag = (problem.method.flux_lag or 0) * dt[:, None] if depends_on_dt(problem) else 0
        found = rates(problem, symbols, delta, lag, damped_too=False)
        found = found.reshape(len(found), -1, len(symbols.k))
        return np.asarray(gains_of(problem, found, dt[:, None]).max(axis=0))
    step = step_matrices(problem, symbols, delta, dt[:, None, None, None])
    change = roots_less_one(step)
    gain = (2 * change.real + np.abs(change) ** 2).max(axis=0)
    return np.where(gain < 2 * STEP_MATRIX_NOISE, 0, gain)
