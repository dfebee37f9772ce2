"""A wave beside the conditions at its ends: whether they fit, and whether its start meets them."""

from functools import lru_cache

import numpy as np

from solver.arrays import Real
from solver.language.program import Program
from solver.models.conditions import SIDE_NAMES, Condition
from solver.space.central import difference_weights
from solver.waves.ends import Fit, fit_of
from solver.waves.events import INTERVALS
from solver.waves.wave import Wave

_PROBE_POINTS = 2048
# A condition is missed if it is off by this share of what its terms reach anywhere on the wave.
_MISSED = 2e-3
_TIMES = 33  # at which the data are sampled evenly, besides the times of their extremes
# A start that misses a value has a thin layer there, which no first step can follow. It is judged
# only after this many steps, by when the layer has spread or has become a front.
UNJUDGED_STEPS = 8


def data_at(condition: Condition, t: Real | float) -> Real:
    with np.errstate(all="ignore"):
        return np.asarray(Program([condition.data], ["t"], {}).stacked([t], np.shape(t))[0])


@lru_cache(maxsize=64)
def _telling_times(wave: Wave) -> Real:
    """Evenly spaced times, and those at which the data are least and greatest, however briefly."""
    times = [*np.linspace(0, wave.horizon, _TIMES)]
    for condition in wave.ends.conditions if wave.ends and wave.horizon else ():
        fine = np.linspace(0, wave.horizon, INTERVALS + 1)
        values = np.nan_to_num(data_at(condition, fine), posinf=0, neginf=0)
        times += [fine[values.argmin()], fine[values.argmax()]]
    return np.array(times)


@lru_cache(maxsize=64)
def fit(wave: Wave) -> Fit:
    """For a wave that has ends."""
    assert wave.ends
    x = wave.points(_PROBE_POINTS)
    fields = wave.sample(x)
    heights = np.maximum(np.abs(fields).max(axis=1), np.abs(end_states(wave)[0]).max(axis=1))
    heights = np.where(heights > 0, heights, heights.max() or 1)
    return fit_of(wave.model, wave.ends, x[[0, -1]], fields[:, [0, -1]], heights, wave.delta)


@lru_cache(maxsize=64)
def end_states(wave: Wave) -> tuple[Real, Real]:
    """The states (fields, count) to which the values that are held take the ends, and their x."""
    t = _telling_times(wave)
    x = np.repeat(wave.points(8)[[0, -1]], len(t))
    states = wave.sample(x)
    for condition in wave.ends.conditions if wave.ends else ():
        (jet, weight), *others = condition.weights
        if not (others or jet.x):
            at_side = states[jet.field].reshape(2, -1)[condition.side]
            at_side[:] = np.nan_to_num(data_at(condition, t) / weight, posinf=0, neginf=0)
    return states, x


def left_side(condition: Condition, fields: Real, length: float) -> tuple[float, float]:
    """Returns its value for fields on a fine even grid, and the size of its terms along them."""
    h, inward, value, size = length / (fields.shape[1] - 1), 1 - 2 * condition.side, 0.0, 0.0
    for jet, weight in condition.weights:
        row, weights = (
            fields[jet.field, ::inward],
            difference_weights(np.arange(jet.x + 3.0), jet.x),
        )
        value += weight * float(weights @ row[: len(weights)]) / (inward * h) ** jet.x
        noise = 1e-11 * np.abs(row).max()
        size += abs(weight) * (np.abs(np.diff(row, jet.x)).max() + noise) / h**jet.x
    return value, size


@lru_cache(maxsize=64)
def missed_conditions(wave: Wave) -> list[tuple[Condition, float]]:
    """Those that the start does not meet, each with the value that its left side has."""
    if wave.ends is None:
        return []
    fields, missed = wave.sample(wave.points(_PROBE_POINTS)), []
    for condition in wave.ends.conditions:
        value, size = left_side(condition, fields, wave.length)
        size += float(np.nanmax(np.abs(data_at(condition, _telling_times(wave)))))
        if abs(value - data_at(condition, 0.0)) > _MISSED * size:
            missed.append((condition, value))
    return missed


def misses_a_value(wave: Wave) -> bool:
    """Whether the start has, in effect, a jump at an end."""
    return any(condition.order == 0 for condition, _ in missed_conditions(wave))


def end_warnings(wave: Wave) -> list[str]:
    warnings = [
        f"The initial wave disagrees with the condition {condition.written(wave.model.equations)} "
        f"at the {SIDE_NAMES[condition.side]} end, where it gives {float(f'{value:.3g}') + 0:g}."
        for condition, value in missed_conditions(wave)[:2]
    ]
    if warnings:
        unjudged = f", and the first {UNJUDGED_STEPS} steps are not judged"
        warnings[-1] += f" Expect a lower order of accuracy{unjudged * misses_a_value(wave)}."
    return warnings
