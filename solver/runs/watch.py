"""Watches a run for signs that it cannot be believed, which need no true wave to be seen."""

from solver.arrays import Real
from solver.problem import Problem
from solver.runs.scales import driven


class Watch:
    """Keeps the worst that was seen: how large the shortest waves were, and any dry point.

    The `tail` is the strongest mode with under three points a wavelength, as a share of the
    strongest mode of all.
    """

    def __init__(self, problem: Problem, start: Real) -> None:
        self._space, modes = problem.space, problem.space.mode_sizes(start)
        self._first_short = problem.settings.n // 3 + 1
        self._bed = problem.model.bed(problem.x)
        # A wave that has all but died away, or has left by an end, has nothing left to resolve.
        size = max(modes[1:].max(), driven(problem.wave, problem.settings.t_end).spreads[0] / 10)
        self._least = max((0.5 if problem.wave.ends else 1e-3) * size, 1e-9 * modes[0], 1e-300)
        self.tail, self.tail_at = 0.0, 0.0
        self.rarity = 4 if problem.wave.ends else 1  # with ends, a look costs that much more
        self.dry_at: float | None = None

    def look(self, t: float, u: Real) -> None:
        sizes = self._space.mode_sizes(u)
        tail = sizes[self._first_short :].max() / max(sizes[1:].max(), self._least)
        if tail > self.tail:
            self.tail, self.tail_at = float(tail), t
        if self._bed is not None and self.dry_at is None and (u <= self._bed).any():
            self.dry_at = t
