"""Compares one run with the true wave: up to when it is right, and what goes wrong then.

The run is looked at after each of its first steps, and then at ever longer intervals. Making the
run and measuring it are separate, so that a page can report the outcome before the true wave is
ready, and so that a trial can stop at its first wrong look.
"""

from collections import deque
from collections.abc import Iterator

import numpy as np

from solver.arrays import Real
from solver.linear.forecast import BLOWUP_FACTOR
from solver.problem import Problem
from solver.runs.run import Run, Snapshot, advance_to
from solver.runs.scales import driven, field_heights
from solver.settings import Settings
from solver.verdict.distance import FAR, Distance, Gauge, Misfit
from solver.verdict.trials import DEFAULT_BUDGET, run_cost
from solver.verdict.truth.reference import ROUGH, Reference
from solver.waves.end_checks import UNJUDGED_SHARE, misses_a_value
from solver.work import Work

# More looks would date an error more closely, but each one needs the true wave.
_LOOKS_AN_OCTAVE, _FEWEST_LOOKS = 8, 32
# A true wave below this multiple of the start is far from a run that has just blown up.
_TAME = 10
_WRECK = Misfit(plain=BLOWUP_FACTOR, shape=BLOWUP_FACTOR, mean=0, gain=BLOWUP_FACTOR)
# The true wave may cost this many times its run, in `assess` and to give a small error its digits.
# A higher multiple would leave fewer runs unmeasured, and make a sweep that much slower.
_QUICK_TRUTH = 30
_FINEST = 1e-11  # no reference run gets much below this error, because of round-off
# True values that are kept for other runs. More would spare the true wave work, at 8 bytes each.
_MOST_KNOWN = 2**18

Known = dict[tuple[float, ...], Real]  # the bounds of the true wave, by time and grid


def look_steps(total: int) -> Iterator[int]:
    """Yields the steps 1, 2, 3, … total, never more than an eighth or total/32 apart."""
    step, stride = 0, 1
    while step < total:
        if step >= 2 * _LOOKS_AN_OCTAVE * stride and 2 * stride * _FEWEST_LOOKS <= total:
            stride *= 2
        yield (step := min(step + stride, total))


def rough_truth(problem: Problem, budget: float = 3 * DEFAULT_BUDGET) -> Reference:
    """A true wave that is just good enough to tell a right run from a wrong one."""
    return Reference(problem, problem.settings.t_end, ROUGH, budget)


class Assessment:
    """Looks at a run as it goes, and stops comparing once it is wrong or the truth is lost."""

    def __init__(
        self, run: Run, truth: Reference, steps: int | None = None, known: Known | None = None
    ) -> None:
        """`steps` is how far the run may go, if not to its end.

        Runs that are measured against one truth can share `known`, and then pay for each time once.
        """
        self._known = {} if known is None else known
        self.run, self._truth, self._gauge = run, truth, Gauge(run.problem)
        self.right_until = 0.0
        self.wrong_at: float | None = None
        self.misfit: Misfit | None = None  # at the last look that was compared
        self.obstacle = ""  # why it was measured no further
        self.drift = ""  # how a run that keeps its shape is out of place
        self.last = start = run.snapshot()
        self._start, self._heading = start.fields, 0.0
        self._looks = deque(look_steps(run.total_steps if steps is None else steps))
        self._unseen: deque[Snapshot] = deque()
        self._judged_from = UNJUDGED_SHARE * run.settings.t_end * misses_a_value(run.problem.wave)
        if not driven(run.problem.wave, run.settings.t_end).heights.any():
            self._judge(start, self._gauge.size_change(start.fields))  # the grid may miss the wave

    @property
    def stopped_at(self) -> float | None:
        return self.run.stopped_at

    @property
    def accuracy(self) -> str:
        if self.wrong_at is not None:
            return "wrong"
        return "right" if self.right_until == self.run.settings.t_end else "unknown"

    @property
    def lifetime(self) -> float:
        """About when its misfit reached the limit: a finer ranking than `right_until`."""
        if self.wrong_at is None or self.misfit is None:
            return self.right_until
        return self.right_until + (self.wrong_at - self.right_until) / self.misfit.severity

    def _next_look(self) -> Work[None]:
        yield from advance_to(self.run, self._looks.popleft())
        if self.run.status != "running":
            self._looks.clear()
        if self.run.t > self.last.t and (self.wrong_at is None or not self._looks):
            self.last = self.run.snapshot()
            self._unseen.append(self.last)

    def run_on(self) -> Work[None]:
        """Takes the run as far as it goes. What is not compared yet is kept for `measure`."""
        while self._looks:
            yield from self._next_look()

    def measure(self) -> Work[None]:
        """Compares look after look, until the run is wrong, or has been right as far as it goes."""
        while self.wrong_at is None and (self._unseen or self._looks):
            if self._unseen:
                yield from self._compare(self._unseen[0])
                self._unseen.popleft()
            else:
                yield from self._next_look()
        self._unseen.clear()
        stop = self.run.stopped_at
        if stop and self.run.status == "blew-up" and self.wrong_at is None and not self.obstacle:
            truth = yield from self._truth.bounds_at(stop, self.run.x)
            heights = field_heights(self.run.problem.wave, self.run.settings.t_end)
            if truth is not None and np.abs(truth).max() < _TAME * heights.max():
                self.wrong_at, self.misfit = stop, _WRECK

    def _judge(self, look: Snapshot, misfit: Misfit) -> bool:
        if misfit.severity > 1:
            self.wrong_at, self.misfit = look.t, misfit
        return self.wrong_at is None

    def _truth_for(self, look: Snapshot, afresh: bool = False) -> Work[Real | None]:
        """The true fields at a look. At a jump, they are those nearest to the run's."""
        key = look.t, len(self.run.x), float(self.run.x[1])
        if afresh or (bounds := self._known.get(key)) is None:
            bounds = yield from self._truth.bounds_at(look.t, self.run.x)
        if bounds is not None and bounds.size * len(self._known) < _MOST_KNOWN:
            self._known[key] = bounds
        return None if bounds is None else np.clip(look.fields, bounds[0], bounds[1])

    def _compare(self, look: Snapshot) -> Work[None]:
        if look.t < self._judged_from:
            return
        truth = None if self.obstacle else (yield from self._truth_for(look))
        if truth is None:
            self.obstacle, broken = self.obstacle or self._truth.obstacle, self._truth.singularity
            if broken and not broken.is_shock and look.t > broken.t:  # there is no true wave
                self.wrong_at, self.misfit = look.t, None
            elif self._gauge.truth_keeps_its_size:
                self._judge(look, self._gauge.size_change(look.fields))
            return
        self.misfit = self._gauge.misfit(look.fields, truth)
        if self._judge(look, self.misfit):
            self.right_until = look.t
            self._heading = self._heading or self._gauge.lead(truth, self._start)
            if self.misfit.plain > FAR and not self.drift:
                is_ahead = self._gauge.lead(look.fields, truth) * self._heading > 0
                self.drift = "runs ahead" if is_ahead else "lags behind"
        yield

    def distance(self) -> Work[Distance | None]:
        """Measures the last good frame, if the true wave is within reach at that time."""
        truth = yield from self._truth_for(self.last, afresh=True)  # so that `gap` is its own
        if truth is None:
            return None
        return Distance.of(self.run.problem, self.last.fields, truth, self._truth.gap)

    def sharp_distance(self) -> Work[Distance | None]:
        """Does the same, but refines the true wave while that is cheap and has the larger error."""
        allowance, distance = self._truth.allowance, (yield from self.distance())
        allowance.left = min(allowance.left, _QUICK_TRUTH * run_cost(self.run.settings))
        while distance and not distance.is_resolved and distance.doubt > _FINEST:
            yield from self._truth.sharpen(distance.doubt / 2)
            if self._truth.gap == distance.doubt:
                break
            if (finer := (yield from self.distance())) is None:
                break
            distance = finer
        return distance


def assess(settings: Settings, truth: Reference | None = None) -> Work[Assessment]:
    """Makes a whole run and measures it. Runs of the same wave can share a `rough_truth`."""
    run = Run(settings.replace(background=0))
    budget = _QUICK_TRUTH * max(run_cost(settings), DEFAULT_BUDGET / 100)
    assessment = Assessment(run, truth or rough_truth(run.problem, budget))
    yield from assessment.measure()
    yield from assessment.run_on()
    return assessment
