"""What is asked of a source of the true wave."""

from typing import NamedTuple

from solver.problem import Problem
from solver.runs.cost import Allowance

# A true wave that is good to this share is enough to tell a right run from a wrong one.
ROUGH = 1e-2
# A source that cannot afford its tolerance may still be used if it comes within this multiple.
SLACK = 3
# Two times count as the same if their ratio is below this.
SAME_TIME = 1 + 1e-12
TOO_COSTLY = "a reference run would cost too much"
FINER_TOO_COSTLY = "a finer reference run would cost too much"


class Demand(NamedTuple):
    """What is asked of a pair of runs. A kind of run may ease it to what that kind can do."""

    problem: Problem
    horizon: float  # the last time that will be wanted
    tolerance: float  # as a share of the wave
    usable: float  # the widest gap that is accepted when `tolerance` costs too much
    allowance: Allowance  # all the runs of one reference pay from it
    seeks_singularity: bool = True  # whether a costly search may date a shock or a blow-up
