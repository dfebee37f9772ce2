"""Several schemes run side by side, recorded as frames that any number of browsers can pull."""

import math
from typing import NamedTuple

import numpy as np

from solver import grid
from solver.arrays import Real
from solver.forecast import mode_sizes
from solver.reference import Reference
from solver.run import Run, advance_to, count_steps
from solver.settings import Settings, model_of
from solver.spectra import spectrum
from solver.work import Work

FRAMES = 480  # at most: sixteen seconds at 30 a second
SLOW_FRAMES = 150  # more, spent on a blow-up that would otherwise pass in a blink
MEASURES = ("t", "l2_error", "max_error", "mass_drift", "energy_drift")


class Stop(NamedTuple):
    frame: int
    status: str
    t: float


def frame_steps(settings: Settings, blowups: list[float | None]) -> tuple[Real, int]:
    """The step of each frame, and how many of them are in slow motion."""
    total = count_steps(settings)[0]
    stride = math.ceil(total / FRAMES)
    slow = np.zeros(0, int)
    if early := [t for t in blowups if t and t < settings.t_end / 4]:
        span = 1.6 * min(early) / settings.dt
        # A whole number of slow strides makes a stride: a reference run lands on all of them.
        fine = math.ceil(span / SLOW_FRAMES)
        stride = math.ceil(stride / fine) * fine
        slow = np.arange(0, min(span + 2, total), fine).astype(int)
    usual = np.arange(0, total, stride)
    return np.unique(np.concatenate([slow, usual, [total]])), len(slow)


class Film:
    """Frames 0 … ready − 1 are recorded. The first lane is the scheme of the sidebar."""

    def __init__(self, lanes: tuple[Settings, ...]) -> None:
        self.lanes = lanes
        self.settings = settings = lanes[0]
        self.x = grid.points(settings.n, settings.length)
        self.spectra = [spectrum(lane) for lane in lanes]
        self.steps, self.slow_frames = frame_steps(
            settings, [found.predicted_blowup for found in self.spectra]
        )
        self.times = np.append(self.steps[:-1] * settings.dt, settings.t_end)
        shape = (len(self.steps), len(model_of(settings).fields), settings.n)
        self.profiles = np.empty((len(lanes), *shape), np.float32)
        self.truth = np.empty(shape, np.float32)
        self.modes = np.empty((len(self.steps), settings.n // 2 + 1), np.float32)
        self.measures = np.full((len(lanes), len(self.steps), len(MEASURES)), np.nan)
        self.nbytes = sum(a.nbytes for a in (self.profiles, self.truth, self.modes, self.measures))
        self.stops: dict[int, Stop] = {}
        self.truth_label = ""
        self.ready = 0
        self.ended = False

    def work(self) -> Work[None]:
        settings, runs = self.settings, [Run(lane) for lane in self.lanes]
        interval = min(int(self.steps[1]) * settings.dt, settings.t_end)
        reference = Reference(settings, interval)
        for index, step in enumerate(self.steps):
            live = [(lane, run) for lane, run in enumerate(runs) if lane not in self.stops]
            for _, run in live:
                yield from advance_to(run, int(step))
            survives = any(run.stopped_at is None for _, run in live)
            truth = (yield from reference.at(self.times[index])) if survives else None
            self.truth[index] = np.nan if truth is None else truth
            self.truth_label = reference.label
            if index and self.stops:  # a scheme that has stopped keeps its last good frame
                self.profiles[:, index] = self.profiles[:, index - 1]
                self.modes[index] = self.modes[index - 1]
            for lane, run in live:
                self._record(index, lane, run, truth)
            self.ready, self.ended = index + 1, not survives or step == self.steps[-1]
            if self.ended:
                return
            yield

    def _record(self, index: int, lane: int, run: Run, truth: Real | None) -> None:
        if run.stopped_at is not None:
            self.stops = self.stops | {lane: Stop(index, run.status, run.stopped_at)}
            truth = None  # the last good state is earlier than this frame
        frame = run.frame(None if truth is None else truth[0])
        with np.errstate(over="ignore"):
            self.profiles[lane, index] = frame.fields
        self.measures[lane, index] = [getattr(frame, name) for name in MEASURES]
        if lane == 0:
            self.modes[index] = mode_sizes(frame.u)
