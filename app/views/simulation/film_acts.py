"""How a film's charts change as it goes: longer time axes, and the marks of runs that stop."""

from app.plotting.charts import Drawing, Series
from app.plotting.palette import DANGER
from app.plotting.scales import LOG_LIMITS
from app.protocol import Act
from app.text.wording import number
from app.views.base import label_of
from app.views.simulation.film import Film, Stop
from app.views.simulation.film_charts import drawings, field_charts, mark_labels

_LINGER_FRAMES = 20  # a wreck stays in sight this long, then makes way for the others
_ENDINGS = {"blew-up": "blew up", "no-convergence": "failed to converge"}


def _report(film: Film, lane: int, stop: Stop) -> str:
    """It names no cause: only the verdict, which experiments, can."""
    name, found = label_of(film.lanes[lane]), film.spectra[lane]
    forecast = found.predicted_blowup if found.verdict == "unstable" else None
    note = f"forecast {number(forecast)}" if forecast else "not forecast"
    return (
        f"{name[0].upper()}{name[1:]} {_ENDINGS[stop.status]} at t = {number(stop.t, 4)} ({note})."
    )


def _end_time_axes(charts: dict[str, Drawing], end: float) -> None:
    charts["space-time"].y_span = (0, end)
    for name in ("error", "shape", "drift"):
        charts[name].x_span = (0, end)


def act(film: Film, frame: int) -> Act:
    """The charts at a recorded frame."""
    charts = drawings(film)
    label = film.truth_labels[max(start for start in film.truth_labels if start <= frame)]
    charts["wave"].series["truth"].label = label
    if "did not converge" in label:
        charts["error"].title = "Error: unknown from here on"

    in_order = sorted(film.stops.items(), key=lambda item: item[1].frame)
    stops = {lane: stop for lane, stop in in_order if stop.frame <= frame}
    all_stopped = len(stops) == len(film.lanes)
    if all_stopped:
        _end_time_axes(charts, 1.4 * max(stop.t for stop in stops.values()))
    elif frame >= film.slow_frames:
        _end_time_axes(charts, film.settings.t_end)

    errors, marks = charts["error"], []
    for lane, stop in stops.items():
        ending, is_gone = _ENDINGS[stop.status], frame >= stop.frame + _LINGER_FRAMES
        marks.append((stop.t, f"{ending} {number(stop.t, 4)}"))
        errors.series[f"stop{lane}"] = Series({"x": [stop.t] * 2, "y": LOG_LIMITS}, DANGER)
        errors.series["stops"] = Series(mark_labels(marks, errors.y_span[1], -1), DANGER)
        for chart in field_charts(film):
            curve = charts[chart].series[f"lane{lane}"]
            curve.faded, curve.hidden = not (all_stopped and stop.frame == frame), is_gone
        charts["wave"].series[
            f"lane{lane}"
        ].label += f" ({ending if is_gone else 'last good frame'})"
    for labels in filter(None, map(errors.series.get, ("forecasts", "stops"))):
        if min(labels.data["x"], default=0) > errors.x_span[1] / 2:  # or the frame would cut them
            labels.align = "right"
    reports = [_report(film, lane, stop) for lane, stop in stops.items()]
    return Act(frame, charts, reports, stops[0].t if 0 in stops else film.settings.t_end)


def acts(film: Film, frames: slice) -> list[Act]:
    """Those that begin within these frames."""
    stops = (stop.frame + delay for stop in film.stops.values() for delay in (0, _LINGER_FRAMES))
    starts = {*film.truth_labels, film.slow_frames, *stops}
    return [act(film, start) for start in sorted(starts) if frames.start <= start < frames.stop]
