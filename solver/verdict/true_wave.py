"""The one true wave against which a check, a film, a simulation and a map measure their runs.

`Reference` gives its values. This module adds what makes a distance from them fair: which values
count as true at a jump, and what size an error is a share of. That size is the true wave's own, but
at least a tenth of its greatest size so far. A wave that is driven from rest has no size at first,
and is measured against the greatest that it reaches, until it does.
"""

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from solver.arrays import Real
from solver.lazy import lazy
from solver.problem import Problem
from solver.runs.looks import Look
from solver.runs.scales import probed_start
from solver.space.protocol import Space
from solver.verdict.distance import DECAYED, GREATEST, Distance, Gauge, Misfit
from solver.verdict.truth.conservation import conservation_law
from solver.verdict.truth.reference import Reference
from solver.verdict.truth.spectral_run import starts_with_jump
from solver.waves.checks import formula_fault
from solver.waves.end_checks import missed_conditions
from solver.work import Work

# True values that are kept for other runs. More would spare the true wave work, at 8 bytes each.
_MOST_KEPT = 2**18
# A cell's average is taken over at least this many points, and all cells over this many together.
_POINTS_A_CELL, _FEWEST_POINTS = 8, 4096
_FINEST = 1e-11  # no reference run gets much below this error, because of round-off


def is_known_at_once(problem: Problem) -> bool:
    """Whether the true wave is a solitary wave's formula, which needs no run to vouch for it."""
    wave = problem.wave
    return (
        wave.is_exact and wave.solution is None and not formula_fault(wave, problem.settings.t_end)
    )


class Truth(NamedTuple):
    """The true fields on a grid at one time, as the least and the greatest values, (2, p, n)."""

    at_points: Real
    at_a_jump: Real | None  # if the wave has one: from each point's value to its cell's average


class _Extent(NamedTuple):
    """How large the true wave is at one time."""

    sizes: Real  # as `Gauge.true_sizes` gives them
    norm: float  # in L2, of the measured field
    lowest: float
    highest: float


class TrueWave(Reference):
    @lazy
    def _kept(self) -> dict[tuple[float, ...], Truth]:
        return {}

    @lazy
    def _extents(self) -> dict[float, _Extent]:
        """By time. They hardly depend on the grid, so the first run to ask fills them in."""
        start = probed_start(self._problem.wave)
        return {0.0: self._extent(np.array([start.fields] * 2), start.space)}

    @lazy
    def _gauge(self) -> Gauge:
        return Gauge(self._problem)

    @lazy
    def _starts_with_jump(self) -> bool:
        return starts_with_jump(self._problem.wave)

    @lazy
    def _may_jump(self) -> bool:
        return self._starts_with_jump or conservation_law(self._problem) is not None

    @lazy
    def is_driven(self) -> bool:
        """Whether a source or an end can raise the wave from rest."""
        wave = self._problem.wave
        return bool(
            wave.model.equations.sources or (wave.ends and wave.horizon) or missed_conditions(wave)
        )

    def _extent(self, bounds: Real, space: Space) -> _Extent:
        """Its range is taken between the bounds, which leaves out a reference run's ripples."""
        profile, fields = self._problem.model.profile, bounds.mean(axis=0)
        low, high = np.sort([profile(bounds[0]), profile(bounds[1])], axis=0)
        sizes = self._gauge.true_sizes(fields, space)
        return _Extent(sizes, space.norm(profile(fields)), float(high.min()), float(low.max()))

    def _with_averages(self, t: float, space: Space, bounds: Real) -> Work[Real]:
        """Widens the bounds to the average over each cell, which a scheme may as well stand for."""
        each = 2 * math.ceil(max(_POINTS_A_CELL, _FEWEST_POINTS / space.n) / 2)
        fine = yield from self.bounds_at(t, self._problem.wave.points(each * space.n), False)
        averages = bounds[0] if fine is None else [space.cell_averages(row) for row in fine[0]]
        return np.array([np.minimum(bounds[0], averages), np.maximum(bounds[1], averages)])

    def on_grid(self, t: float, space: Space, afresh: bool = False) -> Work[Truth | None]:
        """Returns None for the reason `obstacle`. Only if asked `afresh` does it set `gap`."""
        key = t, space.n, float(space.points[1])
        if key in self._kept and not afresh:
            return self._kept[key]
        if (bounds := (yield from self.bounds_at(t, space.points))) is None:
            return None
        # A layer that a jump leaves behind is still a jump to any grid that does not resolve it.
        u = bounds[0, 0]
        has_jump = self._starts_with_jump and np.abs(np.diff(u)).max() > np.ptp(u) / 2
        has_jump = has_jump or (self._may_jump and (yield from self.jumps_at(t)))
        truth = Truth(
            bounds, (yield from self._with_averages(t, space, bounds)) if has_jump else None
        )
        if t not in self._extents:
            self._extents[t] = self._extent(bounds, space)
        if bounds.size * len(self._kept) < _MOST_KEPT:
            self._kept[key] = truth
        return truth

    def survey(self, times: Iterable[float], space: Space) -> Work[None]:
        """Learns how large the wave is at these times, as far as it is within reach."""
        for t in times:
            if t not in self._extents and (yield from self.on_grid(t, space)) is None:
                return
            yield

    def seek_peak(self, times: Iterable[float], space: Space) -> Work[None]:
        """Surveys the whole run before any of it is judged. Later runs need not do so again."""
        if len(self._extents) == 1:
            yield from self.survey(times, space)

    def _floors(self, t: float) -> Real:
        """The least size that an error at time t is a share of, for each of `Gauge.true_sizes`."""
        times, sizes = (
            np.array([*self._extents]),
            np.array([e.sizes for e in self._extents.values()]),
        )
        peaks = sizes.max(axis=0)
        is_rising = (
            self.is_driven & (sizes[0] < DECAYED * peaks) & (t < times[sizes.argmax(axis=0)])
        )
        return np.asarray(np.where(is_rising, peaks, DECAYED * sizes[times <= t].max(axis=0)))

    def misfit(self, gauge: Gauge, look: Look, truth: Truth, always_shift: bool = False) -> Misfit:
        in_l1 = truth.at_a_jump is not None
        nearest = np.clip(
            look.fields, *(truth.at_points if truth.at_a_jump is None else truth.at_a_jump)
        )
        least = self._floors(look.t)[int(in_l1)].tolist()
        return gauge.misfit(look.fields, nearest, always_shift, in_l1=in_l1, least=least)

    def _overshoot(self, look: Look) -> float | None:
        so_far = [extent for t, extent in self._extents.items() if t <= look.t]
        lowest, highest = min(e.lowest for e in so_far), max(e.highest for e in so_far)
        u = self._problem.model.profile(look.fields)
        if highest - lowest <= 1e-9 * max(abs(lowest), abs(highest)):
            return None
        return max(float(u.max()) - highest, lowest - float(u.min()), 0) / (highest - lowest)

    def _yardsticks(
        self, problem: Problem, t: float, true_norm: float, in_l1: bool
    ) -> tuple[float, str, str]:
        """The norm that an L2 error is relative to, its name, and that of the misfit's own size."""
        first = problem.space.norm(problem.model.profile(problem.wave.sample(problem.x)))
        size, name = (
            max(true_norm, first),
            "the initial wave's size" if first > 1.01 * true_norm else "its size",
        )
        peak = max(extent.norm for extent in self._extents.values())
        if self.is_driven and first < DECAYED * peak:
            size, name = max(size, peak), GREATEST
        whose = "each field's" if len(self._gauge.weights) > 1 + problem.model.is_complex else "its"
        floor, spread = self._floors(t)[int(in_l1), 0], self._extents[t].sizes[int(in_l1), 0]
        greatest = max(extent.sizes[int(in_l1), 0] for extent in self._extents.values())
        if spread >= floor:
            return size or 1, name, f"{whose} variation about the mean"
        return (
            size or 1,
            name,
            f"{'' if floor == greatest else 'a tenth of '}{whose} greatest variation",
        )

    def distance(
        self, problem: Problem, look: Look, times: Sequence[float] = ()
    ) -> Work[Distance | None]:
        """Measures a state of a run of this wave. `times` are those of its earlier looks."""
        space, profile = problem.space, problem.model.profile
        yield from self.survey((t for t in times if t < look.t), space)
        if (truth := (yield from self.on_grid(look.t, space, afresh=True))) is None:
            return None
        gauge, nearest = Gauge(problem), np.clip(look.fields, *truth.at_points)
        u, true, in_l1 = profile(look.fields), profile(nearest), truth.at_a_jump is not None
        size, sized_by, yardstick = self._yardsticks(problem, look.t, space.norm(true), in_l1)
        return Distance(
            error=space.norm(u - true),
            shape_error=float(space.shape_errors(u[None], true[None])),
            size=size,
            max_error=float(np.abs(u - true).max()),
            misfit=self.misfit(gauge, look, truth, always_shift=True),
            with_phase=gauge.with_phase(look.fields, nearest),
            doubt=self.gap,
            sized_by=sized_by,
            yardstick=yardstick,
            in_l1=in_l1,
            overshoot=self._overshoot(look),
        )

    def sharpened(
        self, problem: Problem, look: Look, distance: Distance, cost: float
    ) -> Work[Distance]:
        """Refines the true wave while it has the larger error, for no more than this cost."""
        with self.allowance.at_most(cost):
            while not distance.is_resolved and distance.doubt > _FINEST:
                yield from self.on_grid(look.t, problem.space, afresh=True)
                yield from self.sharpen(distance.doubt / 2)
                finer = yield from self.distance(problem, look)
                if finer is None or finer.doubt >= distance.doubt:
                    break
                distance = finer
        return distance
