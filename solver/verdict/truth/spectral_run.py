"""A dealiased spectral run of the equation itself, on a grid of its own, by steps of any length.

It starts from the Fourier modes of the initial wave, taken on a much finer grid, so that runs on
different grids start from the same wave. This module also measures how much of that wave a grid can
hold.
"""

import math
from collections.abc import Callable
from functools import lru_cache

import numpy as np

from solver.arrays import Complex, Real
from solver.errors import SettingError
from solver.language.polynomials import jets_of
from solver.models.breakdown import BreakdownError
from solver.models.equations import Equations
from solver.problem import Problem, accurate_scheme
from solver.runs.cost import step_cost
from solver.runs.memory import reserve, run_bytes
from solver.runs.scales import probed_start
from solver.systems.modal import GridSystem
from solver.systems.phi import exponential_blocks
from solver.waves.checks import has_jump, has_seam
from solver.waves.end_checks import misses_a_value
from solver.waves.wave import Wave
from solver.work import Work

# The work between two pauses, in the units of `Allowance`: a few milliseconds.
_SLICE_COST = 60_000
# A linear step is one product for each mode, and is this much cheaper than a step with fluxes.
_CHEAPER_IF_LINEAR = 16
# Building the matrices for a new length of step costs as much as this many steps: for one field,
# and for a system, whose matrices must be diagonalised.
_SET_UP_STEPS, _SYSTEM_SET_UP_STEPS = 6, 20
# Those are steps without the iteration for rates, as in SGN, and so are at least this much cheaper.
_CHEAPER_WITHOUT_SOLVES = 4
# The matrices are kept for this many lengths of step, which serves times that are nearly even.
_KEPT_STEPPERS = 3
# A start jumps if four times the points still miss more than this share of what was missed before.
# For a jump the share is a half, and for a kink an eighth. A jump that the points miss less than
# _FAINT_JUMP of is no more than two tails that meet.
_JUMP_TAIL, _FAINT_JUMP = 0.3, 3e-4


def steepest_factor(equations: Equations) -> int:
    """Returns the most x-derivatives on any factor of a nonlinear term. A plain flux has none."""
    return max((jet.x for term in equations.general for jet in jets_of(term.factors)), default=0)


def on_points(modes: Complex, n: int) -> Real:
    """Evaluates the wave with these modes û_k, k ≥ 0, at n equally spaced points, however few."""
    count = modes.shape[1]
    if 2 * (count - 1) < n:
        return np.fft.irfft(modes, n, norm="forward")
    folded = np.zeros((len(modes), -(-count // n) * n), complex)
    folded[:, :count] = 2 * modes
    folded[:, 0] /= 2
    return np.fft.ifft(folded.reshape(len(modes), -1, n).sum(axis=1), norm="forward").real


@lru_cache(maxsize=16)
def _tails(wave: Wave) -> Real:
    """Returns, for each mode, the share of the start in it and beyond, in the worst field."""
    start = probed_start(wave)
    beyond = np.cumsum(np.abs(start.modes[:, :0:-1]) ** 2, axis=1)[:, ::-1]
    sizes = np.maximum(start.spreads, 1e-4 * start.heights + 1e-150)[:, None]
    return np.append(1, (np.sqrt(2 * beyond) / sizes).max(axis=0))


def missed_share(wave: Wave, n: int) -> float:
    """Returns the share of the initial wave that n points cannot hold."""
    tails = _tails(wave)
    return float(tails[min(n // 2, len(tails) // 2)])


def starts_with_jump(wave: Wave) -> bool:
    """Tells whether the start has a jump that matters, inside the domain or where its ends meet."""
    if wave.ends:
        return has_jump(wave) or misses_a_value(wave)
    coarse, fine = missed_share(wave, 1024), missed_share(wave, 4096)
    return (has_jump(wave) or has_seam(wave)) and fine > max(_JUMP_TAIL * coarse, _FAINT_JUMP)


def points_holding(wave: Wave, share: float, fewest: int, most: int) -> int | None:
    """Returns the first of fewest, 2·fewest, … most that misses at most this share of the start."""
    sizes = (fewest << doublings for doublings in range(int(math.log2(most / fewest)) + 1))
    return next((n for n in sizes if missed_share(wave, n) <= share), None)


class SpectralRun:
    """A dealiased spectral run on n points. Once a step fails, its state is NaN."""

    def __init__(self, problem: Problem, n: int, method: str) -> None:
        scheme = accurate_scheme(problem, method) | {"order": "spectral", "dealias": "on"}
        self.problem = accurate = problem.changed(n=n, **scheme)
        self.n, self.t, self.steps = n, 0.0, 0
        self.breakdown = ""  # why a step could not be taken
        self._is_linear = not (
            accurate.form.nonlinear or accurate.form.varies or accurate.model.is_relaxation
        )
        self.step_cost = step_cost(accurate.settings) / (
            _CHEAPER_IF_LINEAR if self._is_linear else 1
        )
        set_up_steps = _SET_UP_STEPS if accurate.form.size == 1 else _SYSTEM_SET_UP_STEPS
        cheaper = _CHEAPER_WITHOUT_SOLVES if accurate.form.has_varying_mass else 1
        self._set_up_cost = set_up_steps * step_cost(accurate.settings) / cheaper
        # The problem holds the reservation, because the forks of this run share it.
        reserve(accurate, run_bytes(accurate), f"A reference run on {n:,} points")
        self.reads_slopes = steepest_factor(accurate.model.equations) > 0
        self._physical = len(accurate.model.fields)
        self._system = GridSystem(
            accurate.form, self._physical, accurate.space, accurate.settings.delta, True
        )
        self.start = on_points(probed_start(accurate.wave).modes[:, : n // 2], n)
        with np.errstate(all="ignore"):
            self.z = self._system.start(self.start, accurate.wave.given)
        self._steppers: dict[str, Callable[[Complex, float], Complex]] = {}  # by length of step
        self._has_memory = accurate.discretisation.memory > 0 and not self._is_linear

    @property
    def modes(self) -> Complex:
        """The coefficients û_k of each field, for 0 ≤ k < n/2."""
        with np.errstate(invalid="ignore"):  # a run that has failed holds infinities
            return self.z[: self._physical, :-1] / self.n

    @property
    def fields(self) -> Real:
        return self._system.fields(self.z)[: self._physical]

    def fork(self) -> "SpectralRun":
        """Returns a run that goes on from this state by itself."""
        twin = object.__new__(SpectralRun)
        # A method that remembers its past steps cannot lend them to another run.
        vars(twin).update(vars(self), _steppers={} if self._has_memory else self._steppers)
        return twin

    def cost_of(self, dt: float, count: int) -> float:
        needs_set_up = count and f"{dt:.10e}" not in self._steppers
        return count * self.step_cost + (self._set_up_cost if needs_set_up else 0)

    def _step_of(self, dt: float) -> Callable[[Complex, float], Complex]:
        if self._is_linear:  # exact, and with no transform
            (propagator,) = exponential_blocks(self._system.mass, self._system.linear, dt, 0)
            return lambda z, _: np.einsum("kij,jk->ik", propagator, z)
        step, fields = self.problem.stepper(self._system, dt).step, self._system.fields
        return lambda z, t: step(z, fields(z), t)

    def step(self, dt: float, count: int = 1) -> None:
        z, steppers, length = self.z, self._steppers, f"{dt:.10e}"
        with np.errstate(all="ignore"):
            try:
                if length not in steppers:
                    if self._has_memory or len(steppers) == _KEPT_STEPPERS:
                        steppers.clear()
                    steppers[length] = self._step_of(dt)
                for done in range(count):
                    z = steppers[length](z, self.t + done * dt)
            except (ArithmeticError, SettingError, np.linalg.LinAlgError) as error:
                self.breakdown = str(error) if isinstance(error, BreakdownError) else ""
                z = np.full_like(z, np.nan)
        self.z, self.t, self.steps = z, self.t + count * dt, self.steps + count

    def march(self, dt: float, count: int) -> Work[None]:
        """Takes `count` steps, with pauses. They are skipped once the state is not finite."""
        stride = max(1, int(_SLICE_COST / self.step_cost))
        for done in range(0, count, stride):
            if not np.isfinite(self.z[0, 1]):
                self.t, self.steps = self.t + (count - done) * dt, self.steps + count - done
                return
            self.step(dt, min(stride, count - done))
            yield
