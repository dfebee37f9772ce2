"""A source made of two runs that choose their own steps, the second on twice the points.

Both are advanced to the time that is wanted, and compared on the way. When they are too far apart,
the finer run becomes the coarser one and a still finer one catches up, as far as the allowance
goes.
"""

import math
from abc import ABC, abstractmethod

import numpy as np

from solver.arrays import Real
from solver.runs.memory import reserve
from solver.verdict.distance import Gauge
from solver.verdict.truth.jumps import bounds_of, interpolated
from solver.verdict.truth.singularity import SAME_BLOW_UP, Singularity
from solver.verdict.truth.source import (
    FINER_TOO_COSTLY,
    SAME_TIME,
    TOO_COSTLY,
    Demand,
    Source,
)
from solver.waves.wave import Wave
from solver.work import Work

# The runs are compared at least this often up to the horizon, so that they also vouch for the
# times between those that were asked for.
_FEWEST_COMPARISONS = 32
# A refinement that is not essential must be affordable to this multiple of the horizon, since
# landing on the times that are asked for, and comparing the runs there, cost something too.
_MARGIN = 1.5
# The start is sampled at this many points, so that a jump lies where it should within its cell.
_START_SAMPLES = 32768


def cell_averages(wave: Wave, n: int) -> Real:
    """Returns the initial fields, averaged over n cells.

    Those lie about the points of a periodic grid, and between the points of one with ends.
    """
    samples = max(4, _START_SAMPLES // n)
    places = ((np.arange(n * samples) + 0.5) / samples - 0.5 * (wave.ends is None)) / n % 1
    fields = wave.unchecked(wave.origin + wave.length * places)
    with np.errstate(all="ignore"):
        return np.asarray(fields.reshape(-1, n, samples).mean(axis=2))


class AdaptiveRun(ABC):
    """A run on n points that chooses its own steps, and remembers where it has been."""

    def __init__(self, demand: Demand, n: int) -> None:
        self._demand, self.n = demand, n
        wave = demand.problem.wave
        self.wraps = wave.ends is None
        self.cells = wave.origin + (np.arange(n) + 0.5 * (not self.wraps)) * (wave.length / n)
        self.t = 0.0
        self.spent = 0.0  # on getting as far as `t`
        self.failure = ""  # why it can go no further
        self.has_blown_up = False  # whether it failed by leaving all bounds

    def _reserve(self, nbytes: int) -> None:
        reserve(self, nbytes, f"A reference run on {self.n:,} points")

    @abstractmethod
    def advance_to(self, t: float, floor: float) -> Work[None]:
        """Goes on to t at least, unless it fails or the allowance falls to `floor`."""

    @abstractmethod
    def fields_at(self, t: float) -> Work[Real]:
        """Returns the fields (p, n) at a time that it has reached."""

    @abstractmethod
    def cost_until(self, t: float) -> float:
        """Estimates the whole cost of getting from the start to t."""

    @abstractmethod
    def refined(self) -> "AdaptiveRun | None":
        """Returns a new run on twice the points, or None if that is too many."""

    def resampled(self, fields: Real, x: Real) -> Real:
        """Returns fields from this run's grid at the points x of another, along the last axis."""
        if self.wraps:
            return interpolated(fields, len(x))
        return np.apply_along_axis(lambda row: np.interp(x, self.cells, row), -1, fields)

    def _pay(self, cost: float) -> None:
        self.spent += cost
        self._demand.allowance.spend(cost)


class RefiningPair(Source):
    """A subclass supplies the first run, and says whether its runs capture jumps."""

    captures_jumps = False
    refinement_cost = 4.0  # twice the points take about twice the steps, each at twice the cost

    def __init__(self, demand: Demand) -> None:
        super().__init__(demand)
        self._gauge = Gauge(demand.problem)
        self._tolerance, self._usable = demand.tolerance, demand.usable
        self._runs: tuple[AdaptiveRun, AdaptiveRun] | None = None  # the coarser, and the finer
        self._spent = 0.0  # on advancing all its runs

    @abstractmethod
    def _first_run(self) -> AdaptiveRun | None:
        """Returns the coarser run of the first pair, or None if the start is too rough for it."""

    def bounds_at(self, t: float, x: Real, at_jumps: bool) -> Work[Real | None]:
        yield from self._extend(t)
        if self._runs is None or t > SAME_TIME * self.known_until:
            return None
        fine = self._runs[1]
        fields = yield from fine.fields_at(t)
        if not np.isfinite(fields).all():
            self.obstacle = "the reference run leaves the domain of the equations"
            return None
        if at_jumps and self.captures_jumps:
            return fine.resampled(bounds_of(fields, fine.wraps), x)
        return np.array([fine.resampled(fields, x)] * 2)

    def jumps_at(self, t: float) -> Work[bool]:
        yield from ()
        return False

    def _extend(self, t: float) -> Work[None]:
        if self._runs is None and not self.is_lost:
            coarse = self._first_run()
            if not (coarse and (fine := coarse.refined())):
                return self.lose("the initial wave is too rough for a reference run")
            self._runs = coarse, fine
            yield
        stride = self._demand.horizon / _FEWEST_COMPARISONS
        if not self.is_lost:
            self.obstacle = ""
        while not self.obstacle and t > SAME_TIME * self.known_until:
            if t > self.known_until + 1.5 * stride:
                widest = self.widest_gap  # which speaks only of the waves that were given out
                yield from self._settle(self.known_until + stride, self._usable)
                self.widest_gap = widest
            else:
                yield from self._settle(t, self._tolerance)
        return None

    def _settle(self, t: float, tolerance: float) -> Work[None]:
        """Advances to t, and refines until the runs agree there, or else sets `obstacle`."""
        assert self._runs is not None
        runs, widest = self._runs, self.widest_gap
        floor = (1 - self.share) * (self._demand.allowance.left + self._spent)
        while (gap := (yield from self._gap_at(runs, t, floor))) is not None:
            is_usable = gap <= self._usable
            if is_usable:
                self._runs, self.widest_gap = runs, widest
                self._vouch(t, gap)
            if gap <= tolerance:
                return
            # A gap that can still be used is worth closing only if the end stays within reach.
            finer = self._finer(runs[1], _MARGIN * self._demand.horizon if is_usable else t, floor)
            if finer is None:
                break
            runs = runs[1], finer
        if gap is None and runs is self._runs and not runs[1].failure:
            self.obstacle = TOO_COSTLY  # for now, as the caller may have set some allowance aside
        elif self.known_until < t:
            self.singularity = yield from self._blow_up_of(runs, t, floor)
            cost = TOO_COSTLY if gap is None else FINER_TOO_COSTLY
            self.lose(str(self.singularity or runs[1].failure or cost))

    def _blow_up_of(
        self, runs: tuple[AdaptiveRun, AdaptiveRun], t: float, floor: float
    ) -> Work[Singularity | None]:
        """If both runs leave all bounds at the same time, so does the solution."""
        coarse, fine = runs
        if not fine.has_blown_up:
            return None
        yield from coarse.advance_to(t + SAME_BLOW_UP * fine.t, floor)
        is_shared = coarse.has_blown_up and abs(coarse.t - fine.t) <= SAME_BLOW_UP * fine.t
        return Singularity(fine.t, False, fine.n) if is_shared else None

    def _finer(self, fine: AdaptiveRun, reach: float, floor: float) -> AdaptiveRun | None:
        """Returns the next run, if it and this one can both be paid for as far as `reach`."""
        cost = (1 + self.refinement_cost) * fine.cost_until(reach) - fine.spent
        return fine.refined() if cost <= self._demand.allowance.left - floor else None

    def _gap_at(
        self, runs: tuple[AdaptiveRun, AdaptiveRun], t: float, floor: float
    ) -> Work[float | None]:
        """Returns how far apart the runs are at t, or None if the finer cannot get there."""
        coarse, fine = runs
        for run in (fine, coarse):
            before = run.spent
            yield from run.advance_to(t, floor)
            self._spent += run.spent - before
            if t > SAME_TIME * run.t:
                return math.inf if run is coarse and run.failure else None
        rough, sharp = (yield from coarse.fields_at(t)), (yield from fine.fields_at(t))
        self._demand.allowance.spend(sharp.size * (8 if self.captures_jumps else 2) + 2000)
        with np.errstate(all="ignore"):
            gap = self._distance(coarse, fine, rough, sharp)
        return gap if math.isfinite(gap) else math.inf

    def _distance(self, coarse: AdaptiveRun, fine: AdaptiveRun, rough: Real, sharp: Real) -> float:
        """Returns the distance between the fields of the two runs, as a share of the wave.

        It is taken in L2, as a run's error is. At a jump any value between the two sides counts as
        true, so there the plain distance in L1 must be small too, which vouches for its place.
        """
        weights, n = self._gauge.weights, sharp.shape[1]
        rough, sharp = weights * rough, weights * sharp
        means = sharp.mean(axis=1, keepdims=True)
        spread = float(np.linalg.norm(sharp - means)) / n**0.5
        size, whole = self._gauge.sizes(
            spread, float(np.linalg.norm(means)), 1e-12 / self._tolerance
        )
        apart = sharp - coarse.resampled(rough, fine.cells)
        offsets, in_l1 = apart.mean(axis=1, keepdims=True), 0.0
        if self.captures_jumps:
            in_l1 = float(np.linalg.norm(np.abs(apart - offsets).mean(axis=1)))
            apart = sharp - np.clip(
                sharp, *coarse.resampled(bounds_of(rough, fine.wraps), fine.cells)
            )
        in_l2 = float(np.linalg.norm(apart - offsets)) / n**0.5
        return max(in_l2, in_l1) / size + float(np.linalg.norm(offsets)) / whole

    def sharpen(self, tolerance: float) -> Work[None]:
        while self._runs and not self.is_lost and self.gap > tolerance:
            fine, t = self._runs[1], self.known_until
            floor = self._demand.allowance.left / 2  # the rest is kept for going on
            if (finer := self._finer(fine, self._demand.horizon, floor)) is None:
                return
            gap = yield from self._gap_at((fine, finer), t, floor)
            if gap is None or gap > self._usable:
                return
            self._runs, self.widest_gap = (fine, finer), 0
            self._vouch(t, gap)
