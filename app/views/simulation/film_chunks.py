"""A film cut into chunks for the network, each no finer than a screen can show."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from app.plotting.charts import Span
from app.protocol import Chunk, Closeup, Frames, Profile, Rounded, Still
from app.views.simulation import film_frames
from app.views.simulation.film import Film
from app.views.simulation.film_charts import CHARTS, modes_span
from app.views.simulation.film_segments import segments
from solver.arrays import Real

Request = Frames | Closeup | Still
Window = tuple[float, float, float, float]

# Points across a chart and levels up it. A log chart is the small one, and is mostly noise.
POINTS, LEVELS = 1024, 4096
LOG_POINTS, LOG_LEVELS = 512, 512
_SIZES = (64, 32, 16, 8, 4, 2, 1)
_FEWEST_AWAITED, _MOST_AWAITED = 16, 32
_LOG_CHARTS = {chart.name for chart in CHARTS if chart.log_y}


class Cut(NamedTuple):
    """All that decides a chunk of a given film."""

    first: int
    stop: int
    ended: bool
    measured: int
    is_truth_alone: bool = False
    is_exact: bool = False
    windows: tuple[tuple[str, Window], ...] | None = None


def _sizes(request: Frames | Closeup) -> list[int]:
    """A chunk starts at a multiple of its size, so that viewers ask for the same ones."""
    return [size for size in _SIZES if size <= max(request.count, 1) and request.first % size == 0]


def frames_to_await(request: Request, viewers: int) -> int:
    """Few at first, so that many films start at once and not one after another.

    They lengthen slowly, as what a viewer already has must last while the next are computed.
    For a film with many viewers, replying is the greater cost, so the chunks are long at once.
    """
    if isinstance(request, Still):
        return request.frame + 1
    if isinstance(request, Frames) and request.truth_alone:
        return 0
    most = viewers * min(max(request.first // 2, _FEWEST_AWAITED), _MOST_AWAITED)
    return request.first + min(_sizes(request)[0], most)


def cut(film: Film, request: Request) -> Cut | None:
    """What can be sent now, or None if that is nothing yet."""
    ended, ready, measured = film.ended, film.ready, film.measured
    if isinstance(request, Still):
        frame = min(request.frame, ready - 1) if ended else request.frame
        return (
            Cut(frame, frame + 1, False, min(measured, frame + 1), is_exact=True)
            if frame < ready
            else None
        )
    if isinstance(request, Frames) and request.truth_alone:
        stop = max(request.first, min(request.first + min(request.count, _SIZES[0]), measured))
        return Cut(request.first, stop, False, stop, is_truth_alone=True)
    first = min(request.first, ready) if ended else request.first
    stops = [min(first + size, ready) for size in _sizes(request) if ended or first + size <= ready]
    if not stops:
        return None
    windows = tuple(sorted(request.windows.items())) if isinstance(request, Closeup) else None
    return Cut(
        first, stops[0], ended and stops[0] == ready, min(measured, stops[0]), windows=windows
    )


def thinned(curves: Real, stride: int, tolerance: float) -> Real:
    """Every stride-th point. Where those would miss a peak or a ripple, its extremes stand in."""
    if stride == 1:
        return curves
    width, length = 2 * stride, curves.shape[1]
    whole = np.pad(curves, ((0, 0), (0, -(length - 1) % width)), mode="edge")
    kept = whole[:, ::stride].copy()
    blocks = whole[:, :-1].reshape(len(whole), (whole.shape[1] - 1) // width, width)
    inside = np.ascontiguousarray(blocks.transpose(2, 0, 1))
    drawn = np.array([kept[:, :-1:2], kept[:, 1::2], kept[:, 2::2]])
    low, high = inside.min(axis=0), inside.max(axis=0)
    missed = (low < drawn.min(axis=0) - tolerance) | (high > drawn.max(axis=0) + tolerance)
    rises = blocks[missed].argmin(axis=1) < blocks[missed].argmax(axis=1)
    kept[:, :-1:2][missed] = np.where(rises, low[missed], high[missed])
    kept[:, 1::2][missed] = np.where(rises, high[missed], low[missed])
    return kept


def _for_screen(profile: Profile, x_span: Span, y_spans: list[Span]) -> Profile:
    """The part of the curves that is in sight, within a pixel of the whole."""
    y, is_log = np.asarray(profile.y), profile.chart in _LOG_CHARTS
    points, levels = (LOG_POINTS, LOG_LEVELS) if is_log else (POINTS, LEVELS)
    left, right = ((end - profile.left) / profile.spacing for end in sorted(x_span))
    first = math.floor(np.clip(left, 0, y.shape[1] - 2))
    last = math.ceil(np.clip(right, first + 1, y.shape[1] - 1))
    stride = math.ceil((last - first) / points)
    ends = np.log10(np.clip(y_spans, 1e-300, None)) if is_log else np.array(y_spans)
    step = max(float(np.abs(np.diff(ends)).min()) / levels, 1e-40)
    shown = thinned(y[:, first : last + 1], stride, 0 if is_log else step)
    return replace(
        profile,
        left=profile.left + first * profile.spacing,
        spacing=stride * profile.spacing,
        right=profile.left + last * profile.spacing,
        y=Rounded(shown, step, is_log),
    )


def chunk(film: Film, cut: Cut) -> Chunk:
    frames = slice(cut.first, cut.stop)
    result = Chunk(film.id, cut.first, cut.stop - cut.first, cut.ended, cut.measured, [])
    if not result.count:
        return result
    profiles = list(film_frames.profiles(film, frames))
    if cut.is_truth_alone:
        profiles = [profile for profile in profiles if profile.layer == "truth"]
    if cut.is_exact:
        return replace(result, profiles=profiles)
    if cut.windows is not None:
        zoomed = [
            _for_screen(profile, (left, right), [(bottom, top)])
            for chart, (left, right, bottom, top) in cut.windows
            for profile in profiles
            if profile.chart == chart
        ]
        return replace(result, profiles=zoomed)
    spans = film_frames.spans(film, frames)
    y_spans = spans | {"fourier": [modes_span(film)]}
    return replace(
        result,
        profiles=[_for_screen(p, (p.left, p.right), y_spans[p.chart]) for p in profiles],
        histories=list(film_frames.histories(film, frames)),
        spans=spans,
        colour_spans=film_frames.colour_spans(film, frames),
        segments=segments(film, frames),
    )
