"""The (Δt, δ) plane, drawn: the forecast in colour, and what real runs did."""

import math
from typing import Any

import numpy as np
from bokeh.palettes import interp_palette
from contourpy import contour_generator

from app.plotting.charts import Chart, Drawing, Layer, Series, Span
from app.plotting.palette import INK, MUTED, Look
from app.plotting.scales import decade_ticks
from app.plotting.shapes import filled, rectangle
from app.text.wording import number
from solver import Settings
from solver.settings import DEFAULTS
from solver.studies import boundary, sweep, table
from solver.studies.stability_map import DELTA_EXPONENTS, DT_EXPONENTS, StabilityMap

_PLACE = (("Δt", "$x{power}"), ("δ", "$y{power}"))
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
        Layer("plane", "image", hover=(*_PLACE, ("value", "@image{power}"))),
        Layer("failing", "area", alpha=0.5),
        Layer("unchecked", "area", alpha=0.4),
        Layer("halo", "line", 6, group="contour"),
        Layer("contour", "line", 3, pinnable=True),
        Layer("run_lasted", "points", 7, hover=_CELL[:2]),
        Layer("run_failed", "points", 8, hover=(*_CELL[:2], ("failed at", "@t"))),
        Layer("paper", "points", 9, hollow=True),
        Layer("disagrees", "points", 22),
        Layer("lasted", "points", 10, hover=_CELL, group="run_lasted"),
        Layer("failed", "points", 11, hover=_CELL, group="run_failed"),
        Layer("ring", "points", 19, group="current"),
        Layer("current", "points", 11),
    ),
    click_sets=("dt", "delta"),
)
# The colour scales, in decades. Dark is always the unstable end.
_LIFETIMES, _GROWTH_RATES = (-1, 9), (-7, 3)
_COLOURS = interp_palette(("#1d1147", "#542a86", "#8a63b0", "#98a5d2", "#c6daec", "#f1f7fb"), 128)
_TITLES = {"lifetime": "Linear forecast of the lifetime", "growth": "Linear growth rate ln ρ / Δt"}
_LIGHT, _LINE = "#ffffff", "#e69f00"
_LASTED, _FAILED = Look("#007a58", "square"), Look("#e8391b", "triangle")


def plane(found: StabilityMap, colour: str) -> dict[str, Series]:
    settings, growth, lifetime = found.settings, found.growth_rate, found.lifetime
    x, y = np.log10(found.dt), np.log10(found.delta)
    by_growth = colour == "growth"
    values, span = (growth, _GROWTH_RATES) if by_growth else (lifetime, _LIFETIMES)
    drawn = (growth > 0) & np.isfinite(values)
    image = np.log10(values, out=np.full(values.shape, np.nan), where=drawn)
    # An image's edges lie half a cell beyond the first and last centres.
    edges = {
        n: (1.5 * v[0] - 0.5 * v[1], 1.5 * v[-1] - 0.5 * v[-2]) for n, v in (("x", x), ("y", y))
    }
    series = {
        "plane": Series(
            edges | {"image": image},
            colours=_COLOURS[::-1] if by_growth else _COLOURS,
            colour_span=span,
            # One set for both scales: a colour bar keeps the ticks that it was built with.
            colour_ticks=decade_ticks(_GROWTH_RATES[0], _LIFETIMES[1]),
        )
    }
    if not drawn.all():
        region = {"x": edges["x"], "y": [edges["y"][1]] * 2}
        label = "no mode grows" if by_growth or (growth == 0).any() else "no blow-up forecast"
        series["neutral"] = Series(region, Look("#98a5d2"), label, base=edges["y"][0])
    margin = np.log10(np.minimum(lifetime, 1e30) / settings.t_end)
    lines: Any = contour_generator(x, y, margin, line_type="ChunkCombinedNan").lines(0)
    if (points := lines[0][0]) is not None:
        contour = {"x": points[:, 0], "y": points[:, 1]}
        series["halo"] = Series(contour, Look(_LIGHT))
        label = f"forecast to last to t = {number(settings.t_end, 6)}"
        series["contour"] = Series(contour, Look(_LINE), label)
    return series


def landmarks(settings: Settings) -> dict[str, Series]:
    place = np.log10([settings.dt, settings.delta or 1e-99])
    x, y = np.clip(place[0], *DT_EXPONENTS), np.clip(place[1], *DELTA_EXPONENTS)
    label = "you are here" if (x, y) == tuple(place) else "you are beyond this edge"
    here = {"x": [x], "y": [y]}
    series = {"ring": Series(here, Look("card")), "current": Series(here, INK, label)}
    if settings.model == DEFAULTS.model:  # the paper's
        dt, delta = np.log10(np.meshgrid(table.TIME_STEPS, list(table.PRINTED_RADII)))
        series["paper"] = Series({"x": dt.ravel(), "y": delta.ravel()}, Look("#3fa7b8"), "Table 1")
    return series


def _cells(cells: list[sweep.Cell], zero_row: int, look: Look, label: str) -> Series:
    rows = [(c.dt, c.delta, c.t, c.predicted_blowup) for c in cells]
    dt, delta, t, predicted = np.array(rows, float).reshape(-1, 4).T
    place = {"x": np.log10(dt), "y": np.log10(np.maximum(delta, 10.0**zero_row))}
    return Series(place | {"dt": dt, "delta": delta, "t": t, "forecast": predicted}, look, label)


def _exponents(values: list[float], usual: tuple[int, int]) -> tuple[int, int]:
    """The usual decades, and any more that these values need."""
    logs = [*usual, *(math.log10(value) for value in values if value)]
    return math.floor(min(logs)), math.ceil(max(logs))


def _zero_row(cells: list[sweep.Cell]) -> int:
    """Where δ = 0 is drawn, since a log axis has no place for it."""
    return _exponents([cell.delta for cell in cells], DELTA_EXPONENTS)[0] - 2


def sweep_series(cells: list[sweep.Cell]) -> dict[str, Series]:
    lasted = [cell for cell in cells if cell.status == "completed"]
    failed = [cell for cell in cells if cell.status != "completed"]
    wrong = [cell for cell in cells if not cell.agrees]
    zero_row = _zero_row(cells)
    return {
        "lasted": _cells(lasted, zero_row, _LASTED, "run lasted"),
        "failed": _cells(failed, zero_row, _FAILED, "run failed"),
        "disagrees": _cells(wrong, zero_row, Look("#ffc400"), "against the forecast"),
    }


def map_drawing(
    heading: str,
    series: dict[str, Series],
    dts: tuple[int, int] = DT_EXPONENTS,
    deltas: tuple[int, int] = DELTA_EXPONENTS,
) -> Drawing:
    return Drawing(
        heading,
        (dts[0] - 0.04, dts[1] + 0.04),
        (deltas[0] - 0.5, deltas[1] + 0.5),
        series,
        x_ticks=decade_ticks(*dts),
        y_ticks=decade_ticks(*deltas, 2),
    )


def title(settings: Settings, colour: str) -> str:
    about = f", about ū = {number(settings.background, 6)}" if settings.background else ""
    return _TITLES[colour] + about


def result_drawings(found: StabilityMap) -> dict[str, Drawing]:
    return {
        f"map:{colour}": map_drawing(
            title(found.settings, colour), plane(found, colour) | landmarks(found.settings)
        )
        for colour in _TITLES
    }


def sweep_drawings(swept: sweep.Sweep) -> dict[str, Drawing]:
    cells = swept.cells
    drawing = map_drawing(
        f"Real runs to t = {number(swept.settings.t_end, 6)}",
        sweep_series(cells),
        _exponents([cell.dt for cell in cells], DT_EXPONENTS),
        _exponents([cell.delta for cell in cells], DELTA_EXPONENTS),
    )
    if not all(cell.delta for cell in cells):
        drawing.y_span = _zero_row(cells) - 0.5, drawing.y_span[1]
        drawing.y_ticks = [(_zero_row(cells), "0"), *(drawing.y_ticks or ())]
    return {"map": drawing}


def _cell(values: list[float], first: int, last: int) -> Span:
    """From halfway to the value before the first, to halfway to the one after the last."""
    logs = np.log10(values)
    edges = np.concatenate([logs[:1] - 0.04, (logs[1:] + logs[:-1]) / 2, logs[-1:] + 0.04])
    return float(edges[first]), float(edges[last + 1])


def real_runs(columns: list[boundary.Column]) -> dict[str, Series]:
    """Each run as a dot, the failures between them shaded, and a veil over what is unchecked."""
    failing, runs = [], [np.zeros((0, 3))]
    for column in columns:
        place = boundary.TIME_STEPS.index(column.settings.dt)
        for first, last, _ in (stretch for stretch in column.stretches() if stretch.fails):
            across = _cell(boundary.TIME_STEPS, place, place)
            failing.append(rectangle(across, _cell(boundary.DELTAS, first, last)))
        stops = [(column.settings.dt, column.deltas[row], t) for row, t in column.stops.items()]
        runs.append(np.array(stops, float))
    dt, delta, t = np.vstack(runs).T
    data = {"x": np.log10(dt), "y": np.log10(delta), "dt": dt, "delta": delta, "t": t}
    unchecked = _cell(boundary.TIME_STEPS, 0, len(boundary.TIME_STEPS) - len(columns) - 1)
    every_delta = _cell(boundary.DELTAS, 0, len(boundary.DELTAS) - 1)
    veil = [rectangle(unchecked, every_delta)] if len(columns) < len(boundary.TIME_STEPS) else []
    series = {
        "run_lasted": Series({k: v[np.isnan(t)] for k, v in data.items()}, _LASTED, "run lasted"),
        "run_failed": Series({k: v[t > 0] for k, v in data.items()}, _FAILED, "run failed"),
        "failing": filled(failing, _FAILED, "runs fail"),
        "unchecked": filled(veil, MUTED, "no runs made"),
    }
    return {layer: one for layer, one in series.items() if one}
