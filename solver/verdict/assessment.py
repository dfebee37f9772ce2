"""Compares one run with the true wave: up to when it is right, what goes wrong, and its grade.

Making the run and measuring it are separate, so that a page can report the outcome before the true
wave is ready, and so that a trial can stop at its first wrong look.
"""

import numpy as np

from solver.linear.forecast import BLOWUP_FACTOR
from solver.problem import Problem
from solver.runs.looks import Look, Looks
from solver.runs.run import Run
from solver.runs.scales import field_heights
from solver.settings import Settings
from solver.verdict.distance import FAR, Distance, Gauge, Misfit, percent
from solver.verdict.run_warnings import UNRESOLVED, run_warnings
from solver.verdict.trials import DEFAULT_BUDGET, run_cost
from solver.verdict.true_wave import TrueWave
from solver.verdict.truth.reference import ROUGH
from solver.waves.checks import points_needed
from solver.waves.end_checks import UNJUDGED_STEPS, misses_a_value
from solver.work import Work

# A true wave below this multiple of the start is far from a run that has just blown up.
_TAME = 10
_WRECK = Misfit(plain=BLOWUP_FACTOR, shape=BLOWUP_FACTOR, mean=0, gain=BLOWUP_FACTOR)
# The true wave may cost this many times its run, in `assess` and to give a small error its digits.
# A higher multiple would leave fewer runs unmeasured, and make a sweep that much slower.
QUICK_TRUTH = 30
OUT_OF_PHASE = "drifts in phase"


def rough_truth(problem: Problem, budget: float | None = None) -> TrueWave:
    """A true wave that is just good enough to tell a right run from a wrong one."""
    budget = budget or QUICK_TRUTH * max(run_cost(problem.settings), DEFAULT_BUDGET / 100)
    return TrueWave(problem, problem.settings.t_end, ROUGH, budget)


class Assessment:
    """Looks at a run as it goes, and stops comparing once it is wrong or the truth is lost."""

    def __init__(self, looks: Looks, truth: TrueWave) -> None:
        self._looks, self.run = looks, looks.run
        self._truth, self._gauge = truth, Gauge(self.run.problem)
        self.right_until = 0.0
        self.wrong_at: float | None = None
        self.misfit: Misfit | None = None  # at the last look that was compared
        self.obstacle = ""  # why it was measured no further
        self.drift = ""  # how a run that keeps its shape is out of place
        self.end: Distance | None = None  # of its last good frame, once that is measured
        self._heading = 0.0
        is_coarse = points_needed(self.run.problem.wave)[0] > 2 * self.run.settings.n
        if is_coarse and not truth.is_driven:  # the grid may miss the wave
            self._judge(looks.first, self._gauge.size_change(looks.first.fields))

    @property
    def last(self) -> Look:
        return self._looks.last

    @property
    def stopped_at(self) -> float | None:
        return self.run.stopped_at

    @property
    def accuracy(self) -> str:
        if self.wrong_at is not None:
            return "wrong"
        return "right" if self.right_until == self.run.settings.t_end else "unknown"

    @property
    def overshoot(self) -> str:
        """Says by how much the run overshoots at its end, if that is plain to see."""
        share = (self.end and self.end.overshoot) or 0
        return f"it overshoots by {percent(share)}" if share > FAR else ""

    @property
    def doubt(self) -> str:
        """Why a run that is close to the true wave may still mislead. A tight grid is no reason."""
        if self.run.problem.solves_another_equation:
            return "the scheme solves another equation, though it keeps the shape of this wave"
        signs = (sign for sign in run_warnings(self.run) if not sign.startswith(UNRESOLVED))
        return self.overshoot or next(signs, "")

    @property
    def grade(self) -> str:
        """The answer to the second question: is this run accurate?"""
        if self.stopped_at is not None:
            return "fails"
        if self.accuracy == "wrong":
            return "inaccurate"
        if self.run.status == "running":
            return "undecided"
        if self.accuracy == "unknown":
            return "unknown"
        return "doubtful" if self.doubt else "drifting" if self.drift else "accurate"

    @property
    def lifetime(self) -> float:
        """About when its misfit reached the limit: a finer ranking than `right_until`."""
        if self.wrong_at is None or self.misfit is None:
            return self.right_until
        return self.right_until + (self.wrong_at - self.right_until) / self.misfit.severity

    def run_on(self) -> Work[None]:
        """Takes the run as far as it goes. What is not compared yet is kept for `measure`."""
        while not self._looks.is_over:
            yield from self._looks.next()
            if self.wrong_at is not None:
                self._looks.unseen.clear()

    def measure(self) -> Work[None]:
        """Compares look after look, until the run is wrong, or has been right as far as it goes."""
        looks, problem = self._looks, self.run.problem
        if self._truth.is_driven:
            yield from self._truth.seek_peak(looks.times, problem.space)
        while self.wrong_at is None and (looks.unseen or not looks.is_over):
            if looks.unseen:
                yield from self._compare(looks.unseen[0])
                looks.unseen.popleft()
            else:
                yield from looks.next()
        looks.unseen.clear()
        stop = self.run.stopped_at
        if stop and self.run.status == "blew-up" and self.wrong_at is None and not self.obstacle:
            truth = yield from self._truth.bounds_at(stop, self.run.x)
            heights = field_heights(problem.wave, self.run.settings.t_end)
            if truth is not None and np.abs(truth).max() < _TAME * heights.max():
                self.wrong_at, self.misfit = stop, _WRECK
        if self.accuracy == "right":  # its grade depends on how it ends
            yield from self.distance()

    def _judge(self, look: Look, misfit: Misfit) -> bool:
        if misfit.severity > 1:
            self.wrong_at, self.misfit = look.t, misfit
        return self.wrong_at is None

    def _compare(self, look: Look) -> Work[None]:
        problem, gauge = self.run.problem, self._gauge
        if (
            look.step <= UNJUDGED_STEPS
            and look.t < self.run.settings.t_end
            and misses_a_value(problem.wave)
        ):
            return
        truth = None if self.obstacle else (yield from self._truth.on_grid(look.t, problem.space))
        if truth is None:
            self.obstacle, broken = self.obstacle or self._truth.obstacle, self._truth.singularity
            if broken and not broken.is_shock and look.t > broken.t:  # there is no true wave
                self.wrong_at, self.misfit = look.t, None
            elif gauge.truth_keeps_its_size:
                self._judge(look, gauge.size_change(look.fields))
            return
        self.misfit, true = self._truth.misfit(gauge, look, truth), truth.at_points[0]
        if self._judge(look, self.misfit):
            self.right_until = look.t
            self._heading = self._heading or gauge.lead(true, self._looks.first.fields)
            if self.misfit.plain > FAR and self.drift in ("", OUT_OF_PHASE):
                is_ahead = gauge.lead(look.fields, true) * self._heading > 0
                self.drift = "runs ahead" if is_ahead else "lags behind"
            elif not self.drift and gauge.with_phase(look.fields, true) > FAR:
                self.drift = OUT_OF_PHASE
        yield

    def distance(self) -> Work[Distance | None]:
        """Measures the last good frame, if the true wave is within reach at that time."""
        if self.end is None:
            self.end = yield from self._truth.distance(
                self.run.problem, self.last, self._looks.times
            )
            self.obstacle = self.obstacle or ("" if self.end else self._truth.obstacle)
        return self.end

    def sharp_distance(self) -> Work[Distance | None]:
        """Does the same, but refines the true wave while that is cheap and has the larger error."""
        if distance := (yield from self.distance()):
            cost = QUICK_TRUTH * run_cost(self.run.settings)
            self.end = yield from self._truth.sharpened(self.run.problem, self.last, distance, cost)
        return self.end


def assess(settings: Settings, truth: TrueWave | None = None) -> Work[Assessment]:
    """Makes a whole run and measures it. Runs of the same wave can share a `rough_truth`."""
    run = Run(settings.replace(background=0))
    assessment = Assessment(Looks(run), truth or rough_truth(run.problem))
    yield from assessment.measure()
    yield from assessment.run_on()
    return assessment
