"""What every kind of reference run can do, so that one controller can pair them."""

from abc import ABC, abstractmethod
from typing import Self

from solver.arrays import Real
from solver.runs.memory import reserve
from solver.verdict.distance import Gauge
from solver.verdict.truth.singularity import Singularity
from solver.verdict.truth.source import FINER_TOO_COSTLY, Demand
from solver.waves.events import time_pieces
from solver.work import Work

# Two runs are compared at least this often up to the horizon, so that they also vouch for the times
# between those that were asked for.
_FEWEST_COMPARISONS = 32


class ReferenceRun(ABC):
    """A run on n points that remembers where it has been.

    A method that takes `coarse` is called on the finer run of a pair, with its partner.
    """

    name = "reference run"
    # A run with steps of a fixed length knows its cost beforehand, and its error only grows.
    has_fixed_steps = False
    refinement_cost = 4.0  # twice the points take about twice the steps, each at twice the cost
    why_no_finer = FINER_TOO_COSTLY

    def __init__(self, demand: Demand, n: int) -> None:
        self.demand, self.n = demand, n
        self._wave, self._gauge = demand.problem.wave, Gauge(demand.problem)
        self._time_pieces = time_pieces(self._wave, demand.horizon)  # which limit every step
        self.t = 0.0
        self.spent = 0.0  # on getting as far as `t`
        self.failure = ""  # why it can go no further

    def _reserve(self, nbytes: int) -> None:
        reserve(self, nbytes, f"A reference run on {self.n:,} points")

    def _pay(self, cost: float) -> None:
        self.spent += cost
        self.demand.allowance.spend(cost)

    @abstractmethod
    def advance_to(self, t: float, floor: float) -> Work[None]:
        """Goes on to t at least, unless it fails or the allowance falls to `floor`."""

    @abstractmethod
    def state_at(self, t: float) -> Work[Real]:
        """Returns the fields, in the run's own terms, at a time that it has reached."""

    @abstractmethod
    def bounds(self, state: Real, x: Real, at_jumps: bool) -> Real:
        """Returns the least and the greatest value of a state at the points x, as (2, p, n)."""

    @abstractmethod
    def distance(self, state: Real, coarse: Self, coarse_state: Real) -> float:
        """Returns how far apart the states of the two runs are, as a share of the wave."""

    @abstractmethod
    def cost_until(self, t: float) -> float:
        """Estimates the whole cost of getting from the start to t."""

    @abstractmethod
    def refined(self) -> Self | None:
        """Returns a new run with twice the points and shorter steps, or None if it is too large."""

    def finer_pair(
        self, coarse: Self, t: float, tolerance: float, reach: float, available: float
    ) -> tuple[Self, Self] | None:
        """Returns the next pair towards this tolerance at t, if it can be paid up to `reach`."""
        cost = (1 + self.refinement_cost) * self.cost_until(reach) - self.spent
        finer = self.refined() if cost <= available else None
        return (self, finer) if finer else None

    def next_stop(self, last_stop: float, t: float) -> float:
        """Returns the time of the next comparison, on the way from the last one to t."""
        stride = self.demand.horizon / _FEWEST_COMPARISONS
        return last_stop + stride if t > last_stop + 1.5 * stride else t

    def shared_error(self, t: float) -> float:
        """Returns an error at t that both runs may share, and that their distance would miss."""
        return 0.0

    def has_jump(self, state: Real) -> bool:
        """Tells whether the solution has a jump in this state."""
        return False

    def singularity(self, coarse: Self, t: float, floor: float) -> Work[Singularity | None]:
        """Finds out whether the solution itself breaks, if the two runs cannot agree at t."""
        yield from ()
        return None

    def parting_time(self, coarse: Self, t: float) -> Work[float | None]:
        """If the solution is chaotic up to t, returns the time in which two part tenfold."""
        yield from ()
        return None
