"""Computes the true wave of a film that has no formula.

It is a job of its own, so that no frame waits for it. It takes over the true wave of the strip's
check, once that is done with it. It measures the film's schemes at two early frames, to learn how
small an error the picture must show, and keeps the true wave that sharp from frame to frame.
"""

from contextlib import suppress
from weakref import ref

import numpy as np

from app.text.wording import number
from app.views import partners
from app.views.simulation.film import Film
from solver.runs.run import Run, advance_to
from solver.verdict.distance import Gauge
from solver.verdict.trials import DEFAULT_BUDGET, run_cost
from solver.verdict.truth.reference import ROUGH, Reference
from solver.work import Work

# The true wave may cost this many times the runs of its film. With less, it would be lost sooner
# for steep waves.
COST = 40
# A film's runs count as the default run at least, and its true wave never takes more than seconds.
_CHEAPEST_RUN, _DEAREST_TRUTH = 5e5, 5 * DEFAULT_BUDGET
# The errors after this fraction of a film, 1/32, set the accuracy that its picture needs.
_SAMPLE = 32
# Frames are computed and published in batches. Larger ones are cheaper, and arrive less smoothly.
_BATCH_FRAMES = 16
_FINEST = 1e-10


def _least_error(film: Film, reference: Reference, frame: int) -> Work[float]:
    """Returns the least error of any scheme at this frame, as a share of the wave.

    The reference is sharpened if that error is below its gap.
    """
    errors = [ROUGH]
    for _ in range(2):  # the first measure may be of the reference's own error
        if (bounds := (yield from reference.bounds_at(film.times[frame], film.x))) is None:
            break
        for lane in film.lanes:
            run = Run(lane)
            yield from advance_to(run, int(film.steps[frame]))
            if run.stopped_at is None:
                fields = run.frame().fields
                errors.append(Gauge(film.problem).misfit(fields, np.clip(fields, *bounds)).plain)
        if min(errors) >= reference.gap:
            break
        yield from reference.sharpen(max(min(errors), _FINEST))
    return min(errors)


def _true_wave(film: Film) -> Work[Reference]:
    """That of the film's check, if there is one and no other film has taken it."""
    if job := partners.checks.get(film.run):
        check = yield from job.joined()
        film.ending = check.distance if check.outcome == "lasts" else None
        with suppress(IndexError):
            truth: Reference = check.spare_truths.pop()
            return truth
    return Reference(film.problem, film.settings.t_end, ROUGH, seeks_shocks=False)


class FilmTruth:
    def __init__(self, film: "ref[Film]") -> None:
        """It does not keep the film alive, as that is another job's memory."""
        self._film = film

    def work(self) -> Work[None]:
        if (film := self._film()) is None:
            return
        x, times, sample = film.x, film.times.tolist(), max(len(film.steps) // _SAMPLE, 1)
        budget = COST * max(sum(map(run_cost, film.lanes)), _CHEAPEST_RUN)
        reference = yield from _true_wave(film)
        reference.allowance.left = min(budget, _DEAREST_TRUTH)
        # The first frame has the least error of all, which the grid of the reference must resolve.
        yield from _least_error(film, reference, 1)
        error_rate = (yield from _least_error(film, reference, sample)) / times[sample]
        truths, gaps, first = [np.array([film.problem.wave.sample(x)] * 2)], [0.0], 0
        del film
        for frame, t in enumerate(times[1:], 1):
            truth = yield from reference.bounds_at(t, x)
            # Errors grow at least as fast as time, and the picture needs the least of them.
            if truth is not None and (gap := reference.gap) > max(error_rate * t, _FINEST):
                yield from reference.sharpen(max(error_rate * t, _FINEST))
                truth = truth if reference.gap == gap else (yield from reference.bounds_at(t, x))
            if truth is not None:
                truths.append(truth)
                gaps.append(reference.gap)
            if (film := self._film()) is None:
                return
            is_over = truth is None or t == times[-1] or (film.ended and frame >= film.ready)
            if truths and (is_over or len(truths) == _BATCH_FRAMES):
                film.add_truth(first, np.array(truths), np.array(gaps), reference.label_within)
                truths, gaps, first = [], [], first + len(truths)
            if truth is None:
                film.lose_truth(f"true wave: lost after t = {number(times[first - 1])}")
            if is_over:
                return
            del film
            yield
