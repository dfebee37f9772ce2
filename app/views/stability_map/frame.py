"""The map's chart, and what every picture on it has: axes, the linear limit and your place."""

import math
from typing import Any

import numpy as np
from contourpy import contour_generator

from app.plotting.charts import Chart, Drawing, Layer, Series, Span, Ticks
from app.plotting.palette import INK, Look
from app.plotting.scales import decade_ticks
from app.text.wording import number
from solver.arrays import Real
from solver.language.numbers import format_number, raised
from solver.problem import Problem
from solver.studies.axes import Axis, OrderAxis, PointsAxis
from solver.studies.stability_map import StabilityMap

_PLACE, _VALUE = ("$x{power}", "$y{power}"), ("value", "@image{power}")
_CELL = (
    ("Δt", "@dt{%.3g}"),
    ("δ", "@delta{%.3g}"),
    ("ran to", "@t"),
    ("forecast", "@forecast{%.3g}"),
)
MAP = Chart(
    "map",
    "Δt",
    "δ",
    (
        Layer("neutral", "area", alpha=0.25),
        Layer("plane", "image", hover=(("Δt", _PLACE[0]), ("δ", _PLACE[1]), _VALUE)),
        *(
            Layer(name, "area", alpha=0.16, hollow=True, group="forecast")
            for name in ("forecast_lasts", "forecast_fails")
        ),
        *(Layer(name, "area") for name in ("right", "drifts", "wrong", "fails", "unknown")),
        Layer("runs", "points", 3, alpha=0.45, hover=(("run", "@run"),)),
        Layer("halo", "line", 6, group="contour"),
        Layer("contour", "line", 3, pinnable=True),
        Layer("paper", "points", 9, hollow=True),
        Layer("disagrees", "points", 22),
        Layer("lasted", "points", 10, hover=_CELL),
        Layer("failed", "points", 11, hover=_CELL),
        Layer("names", "text", 2.7, hollow=True),
        Layer("ring", "points", 19, group="current"),
        Layer("current", "points", 11),
    ),
    click_sets=True,
)
_SHARP = 0.1  # the band of slow growth at a sharp limit, as a share of the stable region
_STRAIGHT = 0.04  # decades by which a line that is called a power law may stray from one


def edges(axis: Axis) -> Span:
    """The axis with a margin, in which half of a cell at either end is drawn."""
    low, high = axis.span
    margin = 0.5 if isinstance(axis, OrderAxis) else 0.015 * (high - low)
    return low - margin, high + margin


def text_of(value: Any) -> str:
    return value if isinstance(value, str) else number(value)


def _ticks(axis: Axis) -> Ticks:
    if isinstance(axis, OrderAxis | PointsAxis):
        stops = axis.stops(0)
        return list(zip(axis.places(stops).tolist(), map(str, stops), strict=True))
    low, high = axis.exponents
    ticks = decade_ticks(low, high, 1 + (high - low) // 12)
    return [(place, "−" * (axis.sign < 0) + text) for place, text in ticks]


def _clicks(axis: Axis) -> Ticks:
    stops = axis.stops(110)
    texts = (stop if isinstance(stop, str) else format_number(stop) for stop in stops)
    return list(zip(axis.places(stops).round(3).tolist(), texts, strict=True))


def map_drawing(title: str, axes: tuple[Axis, Axis], series: dict[str, Series]) -> Drawing:
    x, y = axes
    clicks = [(axis.key, _clicks(axis)) for axis in axes]
    lettering = x.label, y.label, _ticks(x), _ticks(y)
    return Drawing(title, edges(x), edges(y), series, *lettering, f"{x.key},{y.key}", clicks)


def plane_hover(axes: tuple[Axis, Axis]) -> tuple[tuple[str, str], ...]:
    """The value, after the place along each axis that is logarithmic."""
    places = zip(axes, _PLACE, strict=True)
    told = [("−" * (a.sign < 0) + a.label, at) for a, at in places if not isinstance(a, OrderAxis)]
    return *told, _VALUE


def here(problem: Problem, axes: tuple[Axis, Axis]) -> dict[str, Series]:
    place = [float(axis.places([axis.value_in(problem)])[0]) for axis in axes]
    x, y = (np.clip(at, *axis.span) for at, axis in zip(place, axes, strict=True))
    label = "you are here" if np.allclose([x, y], place) else "you are beyond this edge"
    point = {"x": [x], "y": [y]}
    return {"ring": Series(point, Look("card")), "current": Series(point, INK, label)}


def _smoothed(line: Real) -> Real:
    """Without the stairs of the grid, where the lifetime jumps from one point to the next."""
    for _ in range(len(line) // 10):
        line[1:-1] = (line[:-2] + 2 * line[1:-1] + line[2:]) / 4
    return line


def _power_law(lines: list[Real], axes: tuple[Axis, Axis]) -> str:
    """Such as "Δt ∝ N⁻³", if the limit is one straight and slanted line."""
    if len(lines) != 1 or any(isinstance(axis, OrderAxis) for axis in axes):
        return ""
    of, against = (1, 0) if axes[1].key == "dt" else (0, 1)
    (line,) = lines
    if np.ptp(line, axis=0).min() < 0.5:
        return ""
    slope, offset = np.polyfit(line[:, against], line[:, of], 1)
    if np.std(line[:, of] - slope * line[:, against] - offset) > _STRAIGHT:
        return ""
    return f"{axes[of].label} ∝ {raised(axes[against].label, round(slope, 1))}"


def _margin(found: StabilityMap) -> Real:
    """Positive where a run is forecast to last; at a sharp limit, where no mode grows at all."""
    margin = np.log10(np.clip(found.lifetime / found.settings.t_end, 0.01, 100))
    is_stable = np.isinf(found.lifetime)
    is_sharp = np.mean((margin > 0) & ~is_stable) < _SHARP * is_stable.mean()
    return np.where(is_stable, 1, -np.abs(np.sign(margin))) if is_sharp else margin


def linear_limit(found: StabilityMap, on_wave: Real, looks: tuple[Look, Look]) -> dict[str, Series]:
    """A line of the first look, on one of the second. It follows the wave's own sharp limit."""
    axes, is_of_wave = (found.x_axis, found.y_axis), ~np.isnan(on_wave)
    margin = np.where(is_of_wave, on_wave, _margin(found))
    grid = axes[0].places(found.x), axes[1].places(found.y)
    lines: Any = contour_generator(*grid, np.ma.masked_invalid(margin), line_type="Separate").lines(
        0
    )
    if not lines:
        return {}
    law = _power_law(lines, axes)
    path = np.vstack([part for line in lines for part in (_smoothed(line), [math.nan] * 2)][:-1])
    data = {"x": path[:, 0], "y": path[:, 1]}
    name = "limit for this wave" if is_of_wave.any() else "linear limit"
    label = f"{name}: {law}" if law else name
    return {"halo": Series(data, looks[1]), "contour": Series(data, looks[0], label)}
