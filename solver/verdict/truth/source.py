"""What is asked of a source of the true wave, and what every source can do."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import NamedTuple

from solver.arrays import Real
from solver.problem import Problem
from solver.runs.cost import Allowance
from solver.verdict.truth.singularity import Singularity
from solver.work import Work

# A true wave that is good to this share is enough to tell a right run from a wrong one.
ROUGH = 1e-2
# A source that cannot afford its tolerance may still be used if it comes within this multiple.
SLACK = 3
# Two times count as the same if their ratio is below this.
SAME_TIME = 1 + 1e-12
TOO_COSTLY = "a reference run would cost too much"
FINER_TOO_COSTLY = "a finer reference run would cost too much"


class Demand(NamedTuple):
    """What is asked of a source."""

    problem: Problem
    horizon: float  # the last time that will be wanted
    tolerance: float  # as a share of the wave
    allowance: Allowance  # all the sources of one reference pay from it

    @property
    def usable(self) -> float:
        """The widest gap that is accepted when `tolerance` costs too much."""
        return max(SLACK * self.tolerance, 1e-3)


class Source(ABC):
    """One way to find the true wave. It gives only what it has measured to be good enough."""

    name = "reference run"

    def __init__(self, demand: Demand) -> None:
        self._demand = demand
        self.known_until = 0.0
        # The gap bounds the error, as a share of the wave: at `known_until`, and at any time.
        self.gap = self.widest_gap = 0.0
        self.obstacle = ""  # why the last time that was asked for is out of reach
        self.is_lost = False  # then no time after `known_until` will ever be in reach
        self.singularity: Singularity | None = None
        # A source that has a successor takes no more than this share of the allowance.
        self.share = 1.0

    def lose(self, obstacle: str) -> None:
        self.obstacle, self.is_lost = obstacle, True

    def _vouch(self, t: float, gap: float) -> None:
        self.known_until, self.gap, self.widest_gap = t, gap, max(self.widest_gap, gap)

    @abstractmethod
    def bounds_at(self, t: float, x: Real, at_jumps: bool) -> Work[Real | None]:
        """See `Reference.bounds_at`."""

    @abstractmethod
    def jumps_at(self, t: float) -> Work[bool]:
        """Tells whether the solution has a jump at a time that this source has given."""

    def look_ahead(self, times: Sequence[float]) -> Work[None]:
        """See `Reference.look_ahead`."""
        yield from ()

    def sharpen(self, tolerance: float) -> Work[None]:
        """Narrows the present gap to this tolerance, if the horizon then stays well in reach."""
        yield from ()

    def parting_time(self) -> Work[float | None]:
        """If the solution is chaotic, returns the time in which two near it part tenfold."""
        yield from ()
        return None
