"""A film on its charts: what is fixed, what each frame holds, and what changes at a given frame."""

from typing import Any

import numpy as np
from bokeh.palettes import Viridis256

from app.charts import Chart, Drawing, Layer, Series, Span
from app.film import Film
from app.options import MAX_COMPARED
from app.palette import DANGER, INK, MUTED, SAND, WATER, scheme_look
from app.scales import LOG_LIMITS, loggable, padded
from app.views.base import label_of
from app.wording import number
from solver import forecast
from solver.arrays import Real
from solver.settings import model_of, parameters_of, symbols_of, wave_of

_LANES = range(MAX_COMPARED + 1)
_ERROR_HOVER = (("t", "@x"), ("L² error", "@y{%.4e}"), ("max error", "@max_error{%.4e}"))
_LINGER_FRAMES = 20  # a wreck stays in sight this long, then makes way for the others
_ENDINGS = {"blew-up": "blew up", "no-convergence": "failed to converge"}


def _lanes(name: str, size: float = 2, **style: Any) -> list[Layer]:
    return [Layer(f"{name}{i}", "line", size + (0.75 if i == 0 else 0), **style) for i in _LANES]


_PROFILES = (Layer("truth", "line", 9, alpha=0.3), *_lanes("lane", pinnable=True))
CHARTS = (
    Chart(
        "wave",
        "x",
        "u",
        (Layer("water", "area", alpha=0.25), Layer("bed", "area", alpha=0.7), *_PROFILES),
    ),
    Chart("velocity", "x", "u", _PROFILES),
    Chart(
        "error",
        "t",
        "L² error",
        (
            *_lanes("forecast", 1.25),
            *_lanes("lane", hover=_ERROR_HOVER, pinnable=True),
            *(Layer(f"stop{i}", "line", 1.5) for i in _LANES),
            *(Layer(f"tip{i}", "points", 7) for i in _LANES),
            Layer("forecasts", "text"),
            Layer("stops", "text"),
        ),
        log_y=True,
    ),
    Chart(
        "fourier",
        "k",
        "|û|",
        (Layer("modes", "line", 1.75, pinnable=True), Layer("forecast", "line", 2)),
        log_y=True,
    ),
    Chart("space-time", "x", "t", (Layer("picture", "image"),)),
    Chart(
        "drift", "t", "drift", (*_lanes("mass", 1), *_lanes("energy", pinnable=True)), log_y=True
    ),
)


def _start(film: Film) -> Real:
    return wave_of(film.settings).sample(film.x)


def _bed(film: Film) -> float | None:
    level = model_of(film.settings).bed
    return level(parameters_of(film.settings)) if level else None


def _field_span(film: Film, field: int, values: Real) -> Span:
    low, high = float(np.nanmin(values)), float(np.nanmax(values))
    bed = _bed(film) if field == 0 else None
    return padded(low if bed is None else min(low, bed), high, 0.14)


def _slow_end(film: Film) -> float:
    return float(film.times[film.slow_frames - 1]) if film.slow_frames > 1 else film.settings.t_end


def _marks(times: dict[int, tuple[float, str]], top: float, first_row: float) -> dict[str, Any]:
    """Labels beside vertical marks, each on its own row."""
    return {
        "x": [t for t, _ in times.values()],
        "y": [top / 10 ** (first_row + 2.2 * row) for row in times],
        "text": [f" {text}" for _, text in times.values()],
    }


def _error_span(film: Film) -> Span:
    size = float(np.abs(_start(film)[0]).max()) * film.settings.length**0.5 or 1
    top = float(np.clip(10.0 ** np.ceil(np.log10(size) + 1), 1e-8, 1e16))
    return top * 1e-11, top


def drawings(film: Film) -> dict[str, Drawing]:
    """The charts before the first frame."""
    settings, start, bed = film.settings, _start(film), _bed(film)
    names, domain, end = model_of(settings).fields, (0, settings.length), _slow_end(film)
    looks = [scheme_look(lane) for lane in film.lanes]
    x = np.append(film.x, settings.length)

    result = {}
    for field, chart in enumerate(("wave", "velocity")[: len(names)]):
        series = {
            f"lane{i}": Series({"x": x}, looks[i], "" if field else label_of(lane))
            for i, lane in enumerate(film.lanes)
        }
        series["truth"] = Series({"x": x}, MUTED)
        span = _field_span(film, field, start[field])
        title = "Velocity" if field else "Wave"
        result[chart] = Drawing(title, domain, span, series, y_label=names[field])
    if bed is not None:
        ground = Series({"x": domain, "y": [bed, bed]}, SAND, base=bed - 1e3 * abs(bed))
        result["wave"].series |= {"water": Series({"x": x}, WATER, base=bed), "bed": ground}

    errors = Drawing("Error", (0, end), _error_span(film), {})
    drift = Drawing("Drift of energy (thick) and mass (thin)", (0, end), (1e-18, 10), {})
    forecasts = {}
    for i, found in enumerate(film.spectra):
        errors.series |= {f"{name}{i}": Series({}, looks[i]) for name in ("lane", "tip")}
        drift.series |= {f"{name}{i}": Series({}, looks[i]) for name in ("mass", "energy")}
        if (t := found.predicted_blowup) and t <= settings.t_end:
            mark = {"x": [t, t], "y": LOG_LIMITS}
            errors.series[f"forecast{i}"] = Series(mark, looks[i]._replace(dash="dotted"))
            forecasts[i] = t, f"forecast {number(t)}"
    errors.series["forecasts"] = Series(_marks(forecasts, errors.y_span[1], 4))

    k, height = symbols_of(settings).k, float(np.clip(np.abs(start[0]).max(), 1e-12, 1e12))
    modes = {
        "modes": Series({"x": k}, looks[0]._replace(dash="solid"), label_of(settings)),
        "forecast": Series({"x": k}, INK._replace(dash="dotted"), "linear forecast"),
    }
    span = padded(start[0].min(), start[0].max(), 0.1)
    picture = Series({"x": domain}, colours=Viridis256, colour_span=span)
    return result | {
        "error": errors,
        "drift": drift,
        "fourier": Drawing("Fourier modes", (0, k[-1]), (1e-19 * height, 10 * height), modes),
        "space-time": Drawing(
            f"{names[0]}(x, t), {label_of(settings)}", domain, (0, end), {"picture": picture}
        ),
    }


def _closed(profiles: Real) -> Real:
    """Repeat the first point at x = ℓ."""
    return np.concatenate([profiles, profiles[..., :1]], axis=-1)


def tracks(film: Film, frames: slice) -> list[dict[str, Any]]:
    """A profile holds a curve for each frame; a history, a point. `also` reuses a profile."""
    result: list[dict[str, Any]] = []

    def add(kind: str, chart: str, layer: str, also: tuple[str, ...] = (), **data: Real) -> None:
        result.append({"kind": kind, "chart": chart, "layer": layer, "also": also, "data": data})

    for field, chart in enumerate(("wave", "velocity")[: film.truth.shape[1]]):
        add("profile", chart, "truth", y=_closed(film.truth[frames, field]))
        for i, profiles in enumerate(film.profiles):
            also = ("space-time/picture",) if (i, field) == (0, 0) else ()
            add("profile", chart, f"lane{i}", also, y=_closed(profiles[frames, field]))
    if _bed(film) is not None:  # the water's surface is the first scheme still running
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
        add("profile", "error", f"tip{i}", x=t[:, None], y=loggable(l2)[:, None])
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

    marks = {}
    for i, stop in sorted(film.stops.items(), key=lambda item: item[1].frame):
        lane, predicted = film.lanes[i], film.spectra[i].predicted_blowup
        name, when = label_of(lane), f"t = {number(stop.t, 4)}"
        foreseen = predicted is not None and predicted <= settings.t_end
        cause = f"forecast {number(predicted or 0)}" if foreseen else "not forecast"
        marks[i] = stop.t, f"blew up {number(stop.t, 4)}"
        mark = Series({"x": [stop.t] * 2, "y": LOG_LIMITS}, DANGER)
        labels = Series(_marks(marks, _error_span(film)[1], 2.9), DANGER)
        is_final = all_stopped and stop.frame == last
        ended = {"label": f"{name} (last good frame)", "faded": not is_final}
        changes: list[tuple[int, str, str, Any]] = [
            (0, "error", f"stop{i}", mark),
            (0, "error", "stops", labels),
            (0, "wave", f"lane{i}", ended),
            (0, "velocity", f"lane{i}", {"faded": not is_final}),
            (_LINGER_FRAMES, "wave", f"lane{i}", {"label": f"{name} (blew up)", "hidden": True}),
            (_LINGER_FRAMES, "velocity", f"lane{i}", {"hidden": True}),
        ]
        for delay, chart, layer, change in changes:
            if (frame := stop.frame + delay) <= last or not all_stopped:
                result.append({"frame": frame, "chart": chart, "layer": layer, "change": change})
        report = f"{name[0].upper()}{name[1:]} {_ENDINGS[stop.status]} at {when} ({cause})."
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
            k: v[-1] if track["kind"] == "profile" else v for k, v in data.items()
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
