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
_ENDINGS = {"blew-up": "blew up", "no-convergence": "blew up (its implicit solve failed)"}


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
    x, nothing = np.append(film.x, settings.length), {"x": [], "y": []}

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
        errors.series[f"lane{i}"] = Series(nothing, looks[i])
        drift.series |= {f"{name}{i}": Series(nothing, looks[i]) for name in ("mass", "energy")}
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
    picture = Series({"x": domain}, colours=Viridis256, colour_span=span, colour_title=names[0])
    return result | {
        "error": errors,
        "drift": drift,
        "fourier": Drawing("Fourier modes", (0, k[-1]), (1e-19 * height, 10 * height), modes),
        "space-time": Drawing(
            f"Space–time: {label_of(settings)}", domain, (0, end), {"picture": picture}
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
            is_main = (i, field) == (0, 0)
            also = ("space-time/picture", "wave/water") if is_main else ()
            add("profile", chart, f"lane{i}", also, y=_closed(profiles[frames, field]))
    for i, measures in enumerate(film.measures):
        t, l2, largest, mass, energy = measures[frames].T
        add("history", "error", f"lane{i}", x=t, y=loggable(l2), max_error=largest)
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


def spans(film: Film, frames: slice) -> dict[str, Real]:
    """The range that each frame needs, (frames, 2). A scheme going wild may leave the picture."""
    result = {}
    for field, chart in enumerate(("wave", "velocity")[: film.truth.shape[1]]):
        first = film.profiles[0, 0]
        reach = 1.5 * float(np.ptp(first[field]) or np.ptp(first[0]))
        values = film.profiles[:, frames, field]
        tame = np.clip(values, first[field].min() - reach, first[field].max() + reach)
        for lane, stop in film.stops.items():
            tame[lane, np.arange(frames.start, frames.stop) >= stop.frame] = first[field, 0]
        truth = film.truth[frames, field]
        low = np.fmin(tame.min(axis=(0, 2)), truth.min(axis=1))
        high = np.fmax(tame.max(axis=(0, 2)), truth.max(axis=1))
        if len(film.stops) == len(film.lanes) and frames.stop == film.ready and len(low):
            low[-1], high[-1] = values[:, -1].min(), values[:, -1].max()  # the last finite frame
        result[chart] = np.stack([low, high], axis=1)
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
        cause = (
            f"forecast {number(predicted or 0)}" if foreseen else "not forecast: a nonlinear cause"
        )
        marks[i] = stop.t, f"blew up {number(stop.t, 4)}"
        ended = {"label": f"{name}, last good frame", "faded": not all_stopped or stop.frame < last}
        changes: list[tuple[str, str, Any]] = [
            ("wave", f"lane{i}", ended),
            ("velocity", f"lane{i}", {"faded": ended["faded"]}),
            ("error", f"stop{i}", Series({"x": [stop.t] * 2, "y": LOG_LIMITS}, DANGER)),
            ("error", "stops", Series(_marks(marks, _error_span(film)[1], 2.9), DANGER)),
        ]
        result += [
            {"frame": stop.frame, "chart": c, "layer": n, "change": v} for c, n, v in changes
        ]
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
        series.data = series.data | ({"y": data["y"][-1]} if track["kind"] == "profile" else data)
    for cue in cues(film):
        if drawing := result.get(cue.get("chart", "")):
            if isinstance(cue["change"], Series):
                drawing.series[cue["layer"]] = cue["change"]
            else:
                vars(drawing.series[cue["layer"]] if "layer" in cue else drawing).update(
                    cue["change"]
                )
    low, high = spans(film, slice(0, film.ready))["wave"][-1]
    result["wave"].y_span = padded(low, high)
    return result
