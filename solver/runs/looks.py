"""A run that keeps its state at the steps at which it will be compared with the true wave.

It is looked at after each of its first steps, and then at ever longer intervals. Whoever needs the
run first may advance it, so a film and a check can share one.
"""

from collections import deque
from collections.abc import Iterator
from typing import NamedTuple

from solver.arrays import Real
from solver.runs.run import Run, advance_to
from solver.work import Work

# More looks would date an error more closely, but each one needs the true wave.
_LOOKS_AN_OCTAVE, _FEWEST_LOOKS = 8, 32


def look_steps(total: int) -> Iterator[int]:
    """Yields the steps 1, 2, 3, … total, never more than an eighth or total/32 apart."""
    step, stride = 0, 1
    while step < total:
        if step >= 2 * _LOOKS_AN_OCTAVE * stride and 2 * stride * _FEWEST_LOOKS <= total:
            stride *= 2
        yield (step := min(step + stride, total))


class Look(NamedTuple):
    step: int
    t: float
    fields: Real


class Looks:
    """`unseen` holds the looks that nobody has taken out yet, and `last` is the latest of all."""

    def __init__(self, run: Run, steps: int | None = None) -> None:
        """`steps` is how far the run may go, if not to its end."""
        self.run, self._ahead = run, deque(look_steps(run.total_steps if steps is None else steps))
        self.times = [run.time_of(step) for step in self._ahead]
        self.first = self.last = Look(0, 0.0, run.snapshot().fields)
        self.unseen: deque[Look] = deque()

    @property
    def is_over(self) -> bool:
        return not self._ahead

    def next(self) -> Work[None]:
        """Advances to the next look. A run that fails on the way gives its last good state."""
        yield from advance_to(self.run, self._ahead.popleft())
        if self.run.status != "running":
            self._ahead.clear()
        if self.run.step > self.last.step:
            self.last = Look(self.run.step, self.run.t, self.run.snapshot().fields)
            self.unseen.append(self.last)

    def advance_to(self, step: int) -> Work[None]:
        while self._ahead and self._ahead[0] <= step:
            yield from self.next()
        yield from advance_to(self.run, step)
