"""Takes a run to its end, and keeps its fields at the times that were asked for."""

import re

import numpy as np
from numpy.typing import ArrayLike

from solver.arrays import Real
from solver.errors import refusal
from solver.inputs import parse_number
from solver.runs.run import Run, run_through

_MOST_VALUES = 2**27  # in a history, which then takes a gigabyte
_SLACK = 1e-9  # of a step: a time this near one counts as on it, as 0.3 is on the third of 0.1


def _read_times(times: ArrayLike | str, t_end: float) -> Real:
    try:
        listed = (
            [*map(parse_number, re.split(r"[,;]?\s+|;", times.strip()))]
            if isinstance(times, str)
            else times
        )
        values = (
            np.atleast_1d(np.asarray(listed, float)) if not np.iscomplexobj(listed) else np.zeros(0)
        )
    except (TypeError, ValueError):
        values = np.zeros(0)
    if values.ndim != 1 or not values.size:
        raise refusal("times", times, "it must be a list of numbers, from 0 to t_end.")
    if (is_outside := ~((values >= 0) & (values <= t_end * (1 + 1e-12)))).any():
        outside = values[is_outside.argmax()]
        raise refusal("times", times, f"{outside:g} is not between 0 and t_end = {t_end:g}.")
    return values


def history_until_the_end(
    run: Run, times: ArrayLike | str | None
) -> tuple[Real | None, Real | None]:
    """Returns the time of the first step at or after each of the times, and the fields there.

    Both keep the order of `times`, and leave out those that a failed run did not reach.
    """
    if times is None:
        run_through(run, run.total_steps)
        return None, None
    wanted, shape = _read_times(times, run.settings.t_end), run.snapshot().fields.shape
    if len(wanted) > (most := _MOST_VALUES // (shape[0] * shape[1])):
        raise refusal("times", times, f"on this grid at most {most} times fit in a gigabyte.")
    steps = np.ceil(wanted / run.settings.dt - _SLACK).clip(0, run.total_steps).astype(int)
    reached, history = np.empty(len(steps)), np.empty((len(steps), *shape))
    for place in np.argsort(steps):
        run_through(run, int(steps[place]))
        reached[place], _, history[place] = run.snapshot()
    run_through(run, run.total_steps)
    is_kept = steps <= run.step
    return (reached, history) if is_kept.all() else (reached[is_kept], history[is_kept])
