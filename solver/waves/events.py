"""Finds when the sources, the coefficients and the data at the ends change quickly.

Two runs whose steps both pass over a brief event agree, and yet are wrong. So the formulas are
sampled finely in t, as the initial wave is in x, and the time is halved into pieces until each
formula is nearly straight on every piece. A run that must not miss anything keeps its steps within
those pieces.
"""

from collections.abc import Iterator
from functools import lru_cache

import numpy as np

from solver.arrays import Real
from solver.language.coefficients import varies_with
from solver.language.tree import Expression, jets, variables
from solver.models.equations import ANY_DELTA
from solver.models.uniform import Local, UniformValues
from solver.waves.place import coefficients_of
from solver.waves.wave import GOLDEN, Wave

# A formula in t alone is sampled at the ends of this many intervals. One in x and t gets the second
# number, at this many points. More would see briefer events, and would slow every change of wave.
INTERVALS, _INTERVALS_WITH_X, _POINTS = 2**16, 2**12, 128
# A formula is nearly straight if it leaves its chord by less than this share of its standard
# deviation. A sine then has five to ten pieces in a period.
_BEND = 0.25
# Where the samples are too few, as at a switch, they are made this many times finer, this often.
_ZOOM, _ZOOMS = 64, 3


class Pieces:
    """The time from 0, cut at `stops`. The last piece goes on for ever."""

    def __init__(self, stops: Real) -> None:
        self.stops = stops
        self._ends, self._lengths = np.append(stops[1:-1], np.inf), np.diff(stops)

    def index(self, t: float) -> int:
        """Returns how many pieces are over at time t, allowing for round-off."""
        return int(self._ends.searchsorted(t * (1 + 1e-12), "right"))

    def at(self, t: float) -> tuple[float, float]:
        """Returns the end and the length of the piece in which a step from t begins."""
        index = self.index(t)
        return float(self._ends[index]), float(self._lengths[index])

    def between(self, start: float, end: float) -> Iterator[tuple[float, float]]:
        """Yields the time spent in each piece from start to end, with the length of that piece."""
        while end > start * (1 + 1e-12):
            stop, length = self.at(start)
            yield min(stop, end) - start, length
            start = stop

    def longest_step(self, t: float) -> float:
        """Returns the longest step from t that is no longer than any piece which it enters."""
        first = self.index(t)
        touched = slice(first, self.index(t + self._lengths[first]) + 1)
        return float(np.maximum(self._lengths[touched], self.stops[touched] - t).min())


def _formulas_in_time(wave: Wave) -> list[Expression]:
    """Returns all that varies in t. A function of t and a field together can also hide an event."""
    atoms = [atom for term in wave.model.equations.general for atom, _ in term.factors]
    varying = [tree for tree in (*coefficients_of(wave.model), *atoms) if varies_with("t", tree)]
    data = [condition.data for condition in wave.ends.conditions] if wave.ends else []
    return [*dict.fromkeys(varying), *(tree for tree in data if "t" in variables(tree))]


def _needed(values: Real, allowed: float) -> Real:
    """Marks the samples that must be stops, in rows of values of the shape (rows, times, points).

    An interval is halved if its middle leaves its chord, if either half is itself halved, or if one
    of those holds for its neighbour. That last rule keeps a long piece from the foot of an event.
    """
    is_stop, intervals = np.zeros(values.shape[:2], bool), values.shape[1] - 1
    is_halved, stride = np.zeros((len(values), intervals), bool), 1
    while stride < intervals:
        ends, middles = values[:, :: 2 * stride], values[:, stride :: 2 * stride]
        is_bent = np.square(middles - (ends[:, 1:] + ends[:, :-1]) / 2).mean(axis=2) > allowed**2
        is_rough = is_bent | is_halved[:, ::2] | is_halved[:, 1::2]
        padded = np.pad(is_rough, ((0, 0), (1, 1)))
        is_halved = is_rough | padded[:, 2:] | padded[:, :-2]
        is_stop[:, stride :: 2 * stride], stride = is_halved, 2 * stride
    return is_stop


def _stops_for(tree: Expression, wave: Wave, horizon: float) -> Iterator[Real]:
    evaluate, in_x = UniformValues([tree], wave.model.equations.numbers), varies_with("x", tree)
    intervals, points = (_INTERVALS_WITH_X, _POINTS) if in_x else (INTERVALS, 1)
    x = wave.origin + wave.length * (np.arange(points) + GOLDEN) / points
    times, allowed = np.linspace(0, horizon, intervals + 1)[None], 0.0
    for _ in range(_ZOOMS + 1):
        local: Local = {"x": x, "t": times[..., None], **dict.fromkeys(jets(tree), ANY_DELTA)}
        values = np.clip(np.nan_to_num(evaluate((), local)[0], posinf=0, neginf=0), -1e100, 1e100)
        # A closer look can show that the first samples saw only the foot of an event.
        share = np.ptp(times, axis=1).sum() / horizon
        deviation = np.sqrt(share * values.var(axis=(0, 1)).mean())
        allowed = max(allowed, _BEND * deviation, 1e-12 * np.abs(values).max())
        is_stop = _needed(values, allowed)
        yield times[is_stop]
        is_blurred = is_stop[:, 1::2]
        if not 0 < is_blurred.sum() * _ZOOM <= intervals:
            return
        starts, ends = times[:, :-1:2][is_blurred], times[:, 2::2][is_blurred]
        times = np.linspace(starts, ends, _ZOOM + 1, axis=1)


@lru_cache(maxsize=64)
def time_pieces(wave: Wave, horizon: float) -> Pieces:
    """Cuts the time up to the horizon so that nothing that varies in t bends within a piece."""
    stops = [part for tree in _formulas_in_time(wave) for part in _stops_for(tree, wave, horizon)]
    # Every stop is a whole multiple of this unit, but formulas may reach it with other round-off.
    unit = (horizon or 1) / (INTERVALS * _ZOOM**_ZOOMS)
    return Pieces(unit * np.unique(np.rint(np.concatenate([[0, horizon or 1], *stops]) / unit)))
