"""The one controller of reference runs: two of a kind, refined until they agree.

The finer run has twice the points and shorter steps. The gap between the two is about the coarser
run's error, and bounds that of the finer. Both are advanced to the time that is wanted, and are
compared on the way. When they are too far apart, a finer pair catches up, as far as the allowance
goes. If refining stops helping, the solution itself may be breaking.

Each comparison is recorded with its finer run. So an earlier time is given by the run that was
measured there, and the comparisons on either side of it bound its error.
"""

import math
from bisect import bisect_left
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from solver.arrays import Real
from solver.verdict.truth.chaos import PARTING
from solver.verdict.truth.reference_run import ReferenceRun
from solver.verdict.truth.singularity import SEARCHED_RATIO, Singularity
from solver.verdict.truth.source import FINER_TOO_COSTLY, ROUGH, SAME_TIME, TOO_COSTLY, Demand
from solver.work import Work

# A refinement that is not essential must be affordable to this multiple of the horizon, since
# landing on the times that are asked for, and comparing the runs there, cost something too. The
# second multiple is for a rough wave whose gap will stay usable, and which so gains little.
_MARGIN, _WIDE_MARGIN = 1.25, 3
# If two grids are outgrown at times within this ratio, a singularity is suspected. A higher ratio
# would start the costly search for one in waves that only steepen.
_CLOSE = 1.25
# It is also sought before a finer run takes this share of the allowance, and starves the search.
_DEAR = 0.15
# A comparison vouches for no time that is earlier by more than this ratio. A rough start can have
# errors that die away, and that a much later comparison would not see.
_VOUCHED_RATIO = 2.01

Runs = tuple[ReferenceRun, ReferenceRun]  # the coarser, and the finer


class _Comparison(NamedTuple):
    t: float
    gap: float
    fine: ReferenceRun


class Pair:
    """One source of the true wave. It gives only what it has measured to be good enough."""

    def __init__(
        self, demand: Demand, first_run: Callable[[Demand], ReferenceRun | None], share: float = 1
    ) -> None:
        """`first_run` makes the first coarser run, or gives None if the start is too rough for it.

        The pair takes no more than `share` of the allowance, and leaves the rest to its successor.
        """
        self._demand, self._first_run, self._share = demand, first_run, share
        self._runs: Runs | None = None
        self._comparisons: list[_Comparison] = []  # by time
        self._reached = 0.0  # by the present runs, which after `sharpen` can be behind older ones
        self._spent = self._outgrown_at = self._searched_to = 0.0
        self._lost_after, self._why_lost = math.inf, ""
        self.name = ReferenceRun.name
        # Gaps are shares of the wave: at the time last asked for, and the widest that was given.
        self.gap = self.widest_gap = 0.0
        self.obstacle = ""  # why the last time that was asked for is out of reach
        self.singularity: Singularity | None = None

    @property
    def known_until(self) -> float:
        return self._comparisons[-1].t if self._comparisons else 0.0

    def lose(self, obstacle: str, after: float | None = None) -> None:
        """Gives up all later times than `after`, which by default is as far as it has come."""
        self.obstacle = self._why_lost = obstacle
        self._lost_after = self._reached if after is None else after

    def _place(self, t: float) -> int:
        """Returns the index of the first comparison at t or later."""
        return bisect_left(self._comparisons, t / SAME_TIME, key=lambda comparison: comparison.t)

    def _vouching_for(self, t: float) -> ReferenceRun:
        """Returns the run that gives a known time, and sets `gap` to the bound on its error."""
        place = self._place(t)
        later, earlier = self._comparisons[place], self._comparisons[max(place - 1, 0)]
        self.gap = later.gap if later.t <= SAME_TIME * t else max(later.gap, earlier.gap)
        self.widest_gap = max(self.widest_gap, self.gap)
        return later.fine

    def bounds_at(self, t: float, x: Real, at_jumps: bool) -> Work[Real | None]:
        """See `Reference.bounds_at`."""
        yield from self._extend(t)
        if t > SAME_TIME * self.known_until:
            return None
        if self._runs and self._comparisons[self._place(t)].t > _VOUCHED_RATIO * t:
            yield from self._settle(t, self._demand.tolerance)
        fine = self._vouching_for(t)
        state = yield from fine.state_at(t)
        if not np.isfinite(state).all():
            self.obstacle = "the reference run leaves the domain of the equations"
            return None
        return fine.bounds(state, x, at_jumps)

    def jumps_at(self, t: float) -> Work[bool]:
        """Tells whether the solution has a jump at a time that this pair has given."""
        fine = self._vouching_for(t)
        return fine.has_jump((yield from fine.state_at(t)))

    def sharpen(self, t: float, tolerance: float) -> Work[None]:
        """Narrows the gap at a time that it has given, if later ones then stay well in reach."""
        if self.gap > tolerance:
            last = min(self._demand.horizon, self._lost_after)
            yield from self._settle(t, tolerance, max(2 * last - t, t))
            self.widest_gap = 0
            self._vouching_for(t)

    def parting_time(self) -> Work[float | None]:
        """If the solution is chaotic, returns the time in which two near it part tenfold."""
        late = [each.gap for each in self._comparisons if each.t >= self._reached / 2]
        if not (self._runs and len(late) > 3 and max(late) > PARTING**2 * min(late)):
            return None
        return (yield from self._runs[1].parting_time(self._runs[0], self._reached))

    @property
    def _floor(self) -> float:
        """The part of the allowance that is left to its successor.

        Runs that know their cost beforehand waste nothing, and so what they spent does not count.
        """
        return (1 - self._share) * (self._demand.allowance.left + self._spent)

    def _begin(self) -> None:
        coarse = self._first_run(self._demand)
        if coarse and (fine := coarse.refined()):
            self._runs, self._demand, self.name = (coarse, fine), fine.demand, fine.name
        else:
            self.lose("the initial wave is too rough for a reference run")

    def _extend(self, t: float) -> Work[None]:
        """Takes the present runs as far as t, or else sets `obstacle`."""
        self.obstacle = self._why_lost if t > SAME_TIME * self._lost_after else ""
        if not (self._runs or self.obstacle):
            self._begin()
            yield
        while self._runs and not self.obstacle and t > SAME_TIME * self._reached:
            fine, demand = self._runs[1], self._demand
            # Its partner costs about half as much again.
            cost = 1.5 * (fine.cost_until(t) - fine.spent) if fine.has_fixed_steps else 0
            if cost > demand.allowance.left - self._floor:
                self.obstacle = TOO_COSTLY
                if self._reached < _CLOSE * self._outgrown_at:
                    yield from self._seek_singularity(self._runs, self._reached)
                return
            stop = fine.next_stop(self._reached, t)
            # On the way, an error that may yet die away need only be usable.
            tolerance = demand.tolerance if stop >= t or fine.has_fixed_steps else demand.usable
            obstacle = yield from self._settle(stop, tolerance)
            if obstacle == TOO_COSTLY:  # for now, as the caller may have set some allowance aside
                self.obstacle = obstacle
            elif obstacle:
                self.lose(obstacle)

    def _reach_for(self, t: float, gap: float) -> float:
        """Returns how far finer runs must be affordable, to be worth closing a usable gap at t."""
        demand = self._demand
        stays_usable = demand.tolerance >= ROUGH and gap * demand.horizon / t <= demand.usable
        return demand.horizon * (_WIDE_MARGIN if stays_usable else _MARGIN)

    def _settle(self, t: float, tolerance: float, reach: float | None = None) -> Work[str]:
        """Refines the runs until they agree at t. Returns the obstacle if no gap there is usable.

        A gap that can be used is worth closing only if the finer runs can be paid up to `reach`,
        which by default is somewhat past the horizon.
        """
        assert self._runs
        runs, rounds, is_known = self._runs, 0, False
        while (gap := (yield from self._gap_at(runs, t))) is not None:
            if is_usable := gap <= self._demand.usable:
                self._vouch(runs, t, gap)
                is_known = True
            if gap <= tolerance:
                return ""
            available = self._demand.allowance.left - self._floor
            until = (reach or self._reach_for(t, gap)) if is_usable else t
            finer = runs[1].finer_pair(runs[0], t, tolerance, until, available)
            if finer is None:
                break
            is_outgrown = finer[1].n > runs[1].n
            is_soon_outgrown = is_outgrown and self._outgrown_at <= t < _CLOSE * self._outgrown_at
            is_dear = gap > ROUGH and finer[1].cost_until(t) > _DEAR * available
            if is_soon_outgrown or is_dear or (rounds > 1 and not is_usable):
                yield from self._seek_singularity(runs, t)
                if self.singularity and self._lost_after < t:
                    return str(self.singularity)
            self._outgrown_at = t if is_outgrown else self._outgrown_at
            runs, rounds = finer, rounds + 1
        if is_known:
            return ""
        if gap is None and not runs[1].failure:
            return TOO_COSTLY if runs is self._runs else FINER_TOO_COSTLY
        yield from self._seek_singularity(runs, t)
        return str(self.singularity or runs[1].failure or runs[1].why_no_finer)

    def _vouch(self, runs: Runs, t: float, gap: float) -> None:
        """Records a comparison, in place of those that older runs made since the last one."""
        first = self._place(min(t, SAME_TIME**2 * self._reached))
        self._comparisons[first : self._place(SAME_TIME**2 * t)] = [_Comparison(t, gap, runs[1])]
        self._reached = max(self._reached, t) if runs is self._runs else t
        self._runs = runs

    def _gap_at(self, runs: Runs, t: float) -> Work[float | None]:
        """Returns how far apart the runs are at t, or None if the finer cannot get there."""
        coarse, fine = runs
        for run in (fine, coarse):
            before = run.spent
            yield from run.advance_to(t, self._floor)
            self._spent += 0 if run.has_fixed_steps else run.spent - before
            if t > SAME_TIME * run.t:
                return math.inf if run is coarse and run.failure else None
        rough, sharp = (yield from coarse.state_at(t)), (yield from fine.state_at(t))
        with np.errstate(all="ignore"):
            gap = fine.distance(sharp, coarse, rough)
        return max(gap, fine.shared_error(t)) if math.isfinite(gap) else math.inf

    def _seek_singularity(self, runs: Runs, t: float) -> Work[None]:
        """Gives up the later times if the solution itself is shown to break."""
        if self.singularity or (t <= self._searched_to and not runs[1].failure):
            return
        self._searched_to = SEARCHED_RATIO * t
        broken = yield from runs[1].singularity(runs[0], t, self._floor)
        # A search with even steps can miss an event that averts a blow-up, which these runs saw.
        if broken and (broken.is_shock or broken.t * _CLOSE > self._reached):
            self.singularity = broken
            self.lose(str(broken))
