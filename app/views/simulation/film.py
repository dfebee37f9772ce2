"""Several schemes run side by side, recorded as frames that any number of browsers can pull."""

import hashlib
import math
from typing import NamedTuple

import numpy as np

from app.plotting.charts import Reel
from app.work.memo import remembered
from solver.arrays import Real
from solver.linear.forecast import mode_sizes
from solver.linear.spectrum import spectrum
from solver.problem import Problem
from solver.runs.run import MEASURES, Recorder, Run, advance_to, count_steps
from solver.settings import Settings
from solver.verdict.distance import shape_errors
from solver.verdict.reference import Reference
from solver.work import Work

FRAMES = 480  # at most: sixteen seconds at 30 a second
SLOW_FRAMES = 150  # more, spent on a blow-up that would otherwise pass in a blink
_BATCH_FRAMES, _BATCH_WORK = 16, 20_000  # frames are published by count, or by steps × n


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

    def __init__(self, lanes: tuple[Settings, ...], with_shapes: bool = False) -> None:
        self.lanes = lanes
        self.settings = settings = lanes[0]
        self.id = hashlib.blake2b(repr((lanes, with_shapes)).encode(), digest_size=8).hexdigest()
        self.problem = Problem(settings)
        self.x = self.problem.x
        self.domain = float(self.x[0]), float(self.x[0]) + settings.length
        self.start = self.problem.wave.sample(self.x)
        self.spectra = [remembered(spectrum, lane) for lane in lanes]
        self.steps, self.slow_frames = frame_steps(
            settings, [found.predicted_blowup for found in self.spectra]
        )
        self.times = np.append(self.steps[:-1] * settings.dt, settings.t_end)
        shape = (len(self.steps), *self.start.shape)
        self.profiles = np.empty((len(lanes), *shape), np.float32)
        self.truth = np.empty(shape, np.float32)
        self.modes = np.empty((len(self.steps), settings.n // 2 + 1), np.float32)
        self.measures = np.full((len(lanes), len(self.steps), len(MEASURES)), np.nan)
        self.shape_errors = np.full(self.measures.shape[:2], np.nan) if with_shapes else None
        # The least and greatest value of each profile; the truth's come after the lanes'.
        self.extremes = np.empty((len(lanes) + 1, *shape[:2], 2))
        self.stops: dict[int, Stop] = {}
        self.truth_labels: dict[int, str] = {}  # by the frame from which each holds
        self.ready = 0
        self.ended = False

    @property
    def reel(self) -> Reel:
        return Reel(self.id, self.times.tolist())

    def work(self) -> Work[None]:
        settings, runs = self.settings, [Run(lane) for lane in self.lanes]
        reference = Reference(self.problem, settings.t_end)
        recorders, truths = [Recorder(run) for run in runs], []
        for index, step in enumerate(self.steps.tolist()):
            for run, recorder in zip(runs, recorders, strict=True):
                yield from advance_to(run, step)
                recorder.keep()
            survives = any(run.stopped_at is None for run in runs)
            truth = (yield from reference.at(self.times[index])) if survives else None
            truths.append(np.full(self.truth.shape[1:], np.nan) if truth is None else truth)
            stops = {
                lane: Stop(index, run.status, run.stopped_at)
                for lane, run in enumerate(runs)
                if run.stopped_at is not None and lane not in self.stops
            }
            ended = not survives or index + 1 == len(self.steps)
            waited = (step - self.steps[self.ready]) * settings.n
            if stops or ended or len(truths) == _BATCH_FRAMES or waited > _BATCH_WORK:
                self._publish(recorders, np.array(truths), stops)
                if reference.label not in self.truth_labels.values():
                    self.truth_labels = self.truth_labels | {self.ready: reference.label}
                self.ready, self.ended, truths = index + 1, ended, []
            if ended:
                return
            yield

    def _publish(self, recorders: list[Recorder], truths: Real, stops: dict[int, Stop]) -> None:
        frames, wave = slice(self.ready, self.ready + len(truths)), self.problem.wave
        self.truth[frames] = truths
        for lane, recorder in enumerate(recorders):
            against = truths[:, 0].copy()
            if lane in stops:  # its last good state is earlier than this frame
                t = recorder.run.t
                against[-1] = wave.exact(self.x, t)[0] if wave.is_exact else np.nan
            fields, measures = recorder.take(against)
            with np.errstate(over="ignore"):
                self.profiles[lane, frames] = fields
            if lane not in self.stops:
                self.measures[lane, frames] = measures
                if self.shape_errors is not None:
                    self.shape_errors[lane, frames] = shape_errors(
                        fields[:, 0], against, wave.length
                    )
            if lane == 0:
                self.modes[frames] = mode_sizes(fields[:, 0])
        for place, curves in enumerate([*self.profiles[:, frames], self.truth[frames]]):
            self.extremes[place, frames, :, 0] = curves.min(axis=2)
            self.extremes[place, frames, :, 1] = curves.max(axis=2)
        self.stops = self.stops | stops
