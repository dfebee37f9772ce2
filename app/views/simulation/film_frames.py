"""What each frame of a film puts on its charts, and what changes at a given frame."""

from typing import Any

import numpy as np

from app.plotting.charts import Drawing, Series
from app.plotting.palette import DANGER
from app.plotting.scales import LOG_LIMITS, loggable, padded
from app.text.wording import number
from app.views.base import label_of
from app.views.simulation.film import Film, Stop
from app.views.simulation.film_charts import bed_level, drawings, error_span, mark_labels
from solver.arrays import Real
from solver.linear import forecast
from solver.linear.spectrum import Spectrum
from solver.problem import Problem

_LINGER_FRAMES = 20  # a wreck stays in sight this long, then makes way for the others
_ENDINGS = {"blew-up": "blew up", "no-convergence": "failed to converge"}


def _closed(profiles: Real) -> Real:
    """Repeat the first point at x = ℓ."""
    return np.concatenate([profiles, profiles[..., :1]], axis=-1)


def tracks(film: Film, frames: slice) -> list[dict[str, Any]]:
    """A profile holds a curve for each frame, and `also` names other layers that show it.

    A history holds a point for each frame; a reading, one point whose value is in the legend.
    """
    result: list[dict[str, Any]] = []

    def add(kind: str, chart: str, layer: str, also: tuple[str, ...] = (), **data: Real) -> None:
        result.append({"kind": kind, "chart": chart, "layer": layer, "also": also, "data": data})

    for field, chart in enumerate(("wave", "velocity")[: film.truth.shape[1]]):
        add("profile", chart, "truth", y=_closed(film.truth[frames, field]))
        for i, profiles in enumerate(film.profiles):
            also = ("space-time/picture",) if (i, field) == (0, 0) else ()
            add("profile", chart, f"lane{i}", also, y=_closed(profiles[frames, field]))
    if bed_level(film) is not None:  # the water's surface is the first scheme still running
        lane = _is_live(film, frames).argmax(axis=0)
        add(
            "profile",
            "wave",
            "water",
            y=_closed(film.profiles[:, frames, 0][lane, range(len(lane))]),
        )
    for i, measures in enumerate(film.measures):
        t, l2, largest, mass, energy = measures[frames].T
        add("history", "error", f"lane{i}", x=t, y=loggable(l2), max_error=largest)
        add("reading", "error", f"tip{i}", x=t[:, None], y=loggable(l2)[:, None])
        add("history", "drift", f"mass{i}", x=t, y=loggable(np.abs(mass) + LOG_LIMITS[0]))
        add("history", "drift", f"energy{i}", x=t, y=loggable(np.abs(energy) + LOG_LIMITS[0]))
    stop = film.stops.get(0)
    times = np.minimum(film.times[frames], stop.t if stop else np.inf)
    growth = np.clip(times[:, None] * film.spectra[0].mode_growth_rates, -99, 99)
    add("profile", "fourier", "modes", y=loggable(film.modes[frames] + 1e-30))
    add(
        "profile",
        "fourier",
        "forecast",
        y=loggable(forecast.seeds(film.settings).sizes * np.exp(growth)),
    )
    return result


def _is_live(film: Film, frames: slice) -> Real:
    """(lanes, frames): whether each scheme is still running."""
    stops = [film.stops[i].frame if i in film.stops else np.inf for i in range(len(film.lanes))]
    return np.asarray(np.arange(frames.start, frames.stop) < np.array(stops)[:, None])


def spans(film: Film, frames: slice) -> dict[str, Real]:
    """The range that each frame needs, (frames, 2). A scheme going wild may leave the picture."""
    result, first, is_live = {}, film.profiles[0, 0], _is_live(film, frames)
    for field, chart in enumerate(("wave", "velocity")[: len(first)]):
        reach = 1.5 * float(np.ptp(first[field]) or np.ptp(first[0]))
        values, truth = film.profiles[:, frames, field], film.truth[frames, field]
        ends = np.stack([values.min(axis=2), values.max(axis=2)], axis=2)
        tame = np.clip(ends, first[field].min() - reach, first[field].max() + reach)
        tame[~is_live] = first[field, 0]
        # Once all have stopped, the whole of the last finite frame is shown.
        ends = np.where(is_live.max(axis=0)[:, None], tame, ends)
        low = np.fmin(ends.min(axis=(0, 2)), truth.min(axis=1))
        result[chart] = np.stack([low, np.fmax(ends.max(axis=(0, 2)), truth.max(axis=1))], axis=1)
    return result


def _cause(found: Spectrum, stop: Stop) -> str:
    if found.verdict == "unstable" and found.predicted_blowup:
        return f"forecast {number(found.predicted_blowup)}"
    if stop.status == "no-convergence":
        return "try a smaller Δt"
    if found.growth_rate * stop.t < 1 and Problem(found.settings).method.flux_lag != 0:
        return "not forecast: its explicit nonlinear term"
    return "not forecast: a nonlinear effect"


def cues(film: Film) -> list[dict[str, Any]]:
    """What changes from a given frame on: a chart's own fields, a series, or the report."""
    settings, label = film.settings, film.truth_label
    result: list[dict[str, Any]] = [
        {"frame": 0, "chart": "wave", "layer": "truth", "change": {"label": label}},
        {"frame": 0, "chart": "error", "change": {"title": f"Error against the {label}"}},
    ]
    all_stopped = len(film.stops) == len(film.lanes)
    last = max((stop.frame for stop in film.stops.values()), default=0)
    ends = [(film.slow_frames, settings.t_end)] if film.slow_frames > 1 else []
    if all_stopped:
        ends = [(frame, end) for frame, end in ends if frame < last]
        ends.append((last, 1.4 * max(stop.t for stop in film.stops.values())))
    for frame, end in ends:
        for chart, axis in (("error", "x_span"), ("drift", "x_span"), ("space-time", "y_span")):
            result.append({"frame": frame, "chart": chart, "change": {axis: (0, end)}})

    marks: list[tuple[float, str]] = []
    for i, stop in sorted(film.stops.items(), key=lambda item: item[1].frame):
        name, ending = label_of(film.lanes[i]), _ENDINGS[stop.status]
        marks.append((stop.t, f"{ending} {number(stop.t, 4)}"))
        mark = Series({"x": [stop.t] * 2, "y": LOG_LIMITS}, DANGER)
        labels = Series(mark_labels(marks, error_span(film)[1], -1), DANGER)
        is_final = all_stopped and stop.frame == last
        ended = {"label": f"{name} (last good frame)", "faded": not is_final}
        changes: list[tuple[int, str, str, Any]] = [
            (0, "error", f"stop{i}", mark),
            (0, "error", "stops", labels),
            (0, "space-time", "picture", {"until": stop.t} if i == 0 else {}),
            (0, "wave", f"lane{i}", ended),
            (0, "velocity", f"lane{i}", {"faded": not is_final}),
            (_LINGER_FRAMES, "wave", f"lane{i}", {"label": f"{name} ({ending})", "hidden": True}),
            (_LINGER_FRAMES, "velocity", f"lane{i}", {"hidden": True}),
        ]
        for delay, chart, layer, change in changes:
            if (frame := stop.frame + delay) <= last or not all_stopped:
                result.append({"frame": frame, "chart": chart, "layer": layer, "change": change})
        when = f"t = {number(stop.t, 4)} ({_cause(film.spectra[i], stop)})"
        report = f"{name[0].upper()}{name[1:]} {ending} at {when}."
        result.append({"frame": stop.frame, "report": report})
    return result


def chunk(film: Film, first: int, count: int) -> dict[str, Any]:
    """Up to `count` recorded frames from `first` on, for a browser's player."""
    ended, ready = film.ended, film.ready
    frames = slice(first, max(first, min(first + count, ready)))
    return {
        "first": first,
        "count": frames.stop - first,
        "ended": bool(ended and frames.stop >= ready),
        "tracks": tracks(film, frames),
        "spans": spans(film, frames),
        "cues": cues(film),
    }


def last_frame(film: Film) -> dict[str, Drawing]:
    """The charts as the player leaves them at the end of a finished film."""
    result = drawings(film)
    for track in tracks(film, slice(0, film.ready)):
        series = result[track["chart"]].series[track["layer"]]
        data = track["data"]
        series.data = series.data | {
            k: v[-1] if track["kind"] != "history" else v for k, v in data.items()
        }
    for cue in cues(film):
        if drawing := result.get(cue.get("chart", "")):
            if isinstance(cue["change"], Series):
                drawing.series[cue["layer"]] = cue["change"]
            else:
                vars(drawing.series[cue["layer"]] if "layer" in cue else drawing).update(
                    cue["change"]
                )
    for drawing in result.values():
        drawing.series = {name: s for name, s in drawing.series.items() if not s.hidden}
    low, high = spans(film, slice(0, film.ready))["wave"][-1]
    result["wave"].y_span = padded(low, high)
    return result
