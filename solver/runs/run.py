"""One run in time, which can be paused and continued, in memory that does not grow."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from solver.arrays import Complex, Real
from solver.errors import SettingError
from solver.inputs.kinds import Number
from solver.linear.forecast import BLOWUP_FACTOR
from solver.methods.base import NoConvergenceError
from solver.models.system import System
from solver.settings import (
    Settings,
    form_of,
    method_of,
    model_of,
    parameters_of,
    resolve,
    symbols_of,
    wave_of,
)
from solver.space import grid
from solver.work import Work

MAX_STEPS = 10**8
MAX_WORK = 10**12  # steps × n
MEASURES = ("t", "l2_error", "max_error", "mass_drift", "energy_drift")
_SLICE_WORK = 20_000  # steps × n between pauses: a few milliseconds
_STRIDE = Number(label="every", help="steps between frames", low=1, high=MAX_STEPS, whole=True)


def count_steps(settings: Settings) -> tuple[int, float]:
    """The number of steps to t_end, and the length of the last one."""
    ratio = settings.t_end / settings.dt
    if round(ratio) and math.isclose(ratio, round(ratio), rel_tol=1e-13):
        return round(ratio), settings.dt
    return math.ceil(ratio), settings.t_end - math.floor(ratio) * settings.dt


def check_work(settings: Settings, max_work: float = MAX_WORK) -> None:
    steps, allowed = count_steps(settings)[0], min(MAX_STEPS, max_work / settings.n)
    if steps > allowed:
        raise SettingError(
            f"dt = {settings.dt:g}: reaching t_end = {settings.t_end:g} takes {steps:.3g} steps, "
            f"and the limit at n = {settings.n} is {allowed:.3g}. Raise dt or lower t_end."
        )


class Snapshot(NamedTuple):
    t: float
    z: Complex
    fields: Real


@dataclass(frozen=True, eq=False)
class Frame:
    """The solution at one time. Errors are None without an exact solution.

    A drift is the change of an integral since t = 0, over the integral of its absolute density.
    """

    step: int
    t: float
    fields: Real = field(repr=False)  # (p, n): u, or η and u
    l2_error: float | None
    max_error: float | None
    mass_drift: float
    energy_drift: float

    @property
    def u(self) -> Real:
        """The profile (η for Peregrine)."""
        profile: Real = self.fields[0]
        return profile


class Run:
    """A simulation that advances on demand.

    `status` is `running`, then `completed`, `blew-up` or `no-convergence`. A run that fails
    keeps its last good state, and `stopped_at` is the time of the step that failed.

    >>> run = Run(t_end=1)
    >>> [frame.t for frame in run.frames(every=5)], run.status
    ([0.0, 0.5, 1.0], 'completed')
    """

    def __init__(self, settings: Settings | None = None, /, **changes: Any) -> None:
        self.settings = settings = resolve(settings, changes)
        check_work(settings)
        self.x = grid.points(settings.n, settings.length)
        self.step = 0
        self.total_steps, self._last_dt = count_steps(settings)
        self.status = "running"
        self.stopped_at: float | None = None
        self._wave = wave_of(settings)
        self._fields = self._wave.sample(self.x)
        self._system = System(
            model_of(settings),
            form_of(settings),
            symbols_of(settings),
            parameters_of(settings),
            settings.n,
        )
        self._z = self._system.start(self._fields)
        self._stepper = method_of(settings).stepper(self._system, settings.dt)
        self._ceiling = BLOWUP_FACTOR * float(np.abs(self._fields[0]).max())
        densities = self._densities([self._snapshot()])
        self._integrals, sizes = densities.sum(axis=2), np.abs(densities).sum(axis=2)
        self._scales = np.where(sizes > 0, sizes, 1)

    def _time(self, step: int) -> float:
        if step == self.total_steps:
            return self.settings.t_end
        return float(f"{step * self.settings.dt:.15g}")  # 3 × 0.1 is 0.3

    @property
    def t(self) -> float:
        return self._time(self.step)

    def advance(self, steps: int = 1) -> None:
        """Take up to this many steps; fewer if the run ends."""
        if self.status != "running":
            return
        if not (isinstance(steps, int) and steps > 0):
            steps = _STRIDE.parse("steps", steps)
        target = min(self.step + steps, self.total_steps)
        with np.errstate(all="ignore"):
            self._march(min(target, self.total_steps - 1))
            if self.status == "running" and target == self.total_steps:
                if self._last_dt != self.settings.dt:
                    self._stepper = method_of(self.settings).stepper(self._system, self._last_dt)
                self._march(target)
        if self.step == self.total_steps:
            self.status = "completed"
        elif self.status != "running":
            self.stopped_at = self._time(self.step + 1)

    def _march(self, target: int) -> None:
        step, to_fields, ceiling = self._stepper.step, self._system.fields, self._ceiling
        square, vdot = ceiling**2, np.vdot
        try:
            while self.step < target:
                z = step(self._z, self._fields)
                fields = to_fields(z)
                # The sum of squares bounds the maximum, at a fraction of its cost.
                if not vdot(fields, fields) < square and not (
                    np.abs(fields[0]).max() <= ceiling and np.isfinite(fields).all()
                ):
                    self.status = "blew-up"
                    return
                self._z, self._fields = z, fields
                self.step += 1
        except NoConvergenceError:
            self.status = "no-convergence"

    def _snapshot(self) -> Snapshot:
        return Snapshot(self.t, self._z, self._fields)  # a step never writes into these

    def _densities(self, snapshots: Sequence[Snapshot]) -> Real:
        """Mass and energy, shape (2, snapshots, n)."""
        settings = self.settings
        parameters, whole_state = parameters_of(settings), form_of(settings).energy
        fields = np.stack([snapshot.fields for snapshot in snapshots], axis=1)
        if whole_state:
            z = np.stack([snapshot.z for snapshot in snapshots], axis=1)
            energy = whole_state(np.fft.irfft(z, settings.n), parameters)
        else:
            energy = model_of(settings).energy(fields, self._system.derivative, parameters)
        return np.array([fields[0], energy])

    def _measure(self, snapshots: Sequence[Snapshot], truth: Real) -> Real:
        """A row of MEASURES for each snapshot, against profiles that are NaN where unknown."""
        with np.errstate(all="ignore"):
            densities = self._densities(snapshots)
            errors = np.abs(densities[0] - truth)
            l2 = np.sqrt((errors * errors).sum(axis=1) * (self.settings.length / self.settings.n))
            drifts = (densities.sum(axis=2) - self._integrals) / self._scales
        return np.array([[snapshot.t for snapshot in snapshots], l2, errors.max(axis=1), *drifts]).T

    def frame(self) -> Frame:
        """The present state, or the last good one."""
        truth = self._wave.exact(self.x, self.t)[0] if self._wave.is_exact else self.x * np.nan
        t, l2, largest, *drifts = self._measure([self._snapshot()], truth)[0].tolist()
        errors = (l2, largest) if self._wave.is_exact else (None, None)
        return Frame(self.step, t, self._fields.copy(), *errors, *drifts)

    def frames(self, every: int = 1) -> Iterator[Frame]:
        """The present frame, then one every so many steps, and the last good one."""
        every = _STRIDE.parse("every", every)
        yield self.frame()
        while self.status == "running":
            before = self.step
            self.advance(every)
            if self.step > before:
                yield self.frame()

    def __repr__(self) -> str:
        return f"<Run {self.status} at t = {self.t:g}, step {self.step} of {self.total_steps}>"


def advance_to(run: Run, step: int) -> Work[None]:
    """Advance in slices, pausing between them."""
    stride = max(1, _SLICE_WORK // max(run.settings.n, 400))
    while run.status == "running" and run.step < step:
        run.advance(min(stride, step - run.step))
        yield


class Recorder:
    """Keeps states of a run, to measure many at once: one at a time costs as much as a step."""

    def __init__(self, run: Run) -> None:
        self.run = run
        self._kept: list[Snapshot] = []

    def keep(self) -> None:
        self._kept.append(self.run._snapshot())

    def take(self, truth: Real) -> tuple[Real, Real]:
        """The fields (states, p, n) and the MEASURES of what was kept since the last call."""
        kept, self._kept = self._kept, []
        return np.array([snapshot.fields for snapshot in kept]), self.run._measure(kept, truth)
