"""The (Δt, δ) plane: the linear forecast in colour, and real runs on top of it."""

import math
from typing import Any

import numpy as np
from bokeh.palettes import interp_palette
from contourpy import contour_generator

from app.plotting.charts import Chart, Drawing, Layer, Scene, Series
from app.plotting.palette import INK, Look
from app.plotting.scales import decade_ticks
from app.server.jobs import Job, shared
from app.state.options import Options
from app.text.wording import number
from app.views.base import MAX_PAGE_WORK, View, script
from solver import Settings
from solver.results.exports import Columns
from solver.settings import DEFAULTS, FIELDS
from solver.studies import sweep, table
from solver.studies.stability_map import (
    DELTA_EXPONENTS,
    DT_EXPONENTS,
    MapStudy,
    StabilityMap,
    largest_lasting_delta,
)
from solver.work import Work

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
        Layer("neutral", "area", alpha=0.3),
        Layer("plane", "image", hover=(*_PLACE, ("value", "@image{power}"))),
        Layer("halo", "line", 6),
        Layer("contour", "line", 3, pinnable=True),
        Layer("paper", "points", 9, hollow=True),
        Layer("disagrees", "points", 22),
        Layer("lasted", "points", 10, hover=_CELL),
        Layer("failed", "points", 11, hover=_CELL),
        Layer("ring", "points", 19),
        Layer("current", "points", 11),
    ),
    click_sets=("dt", "delta"),
)
# The colour scales, in decades. Dark is always the unstable end.
_LIFETIMES, _GROWTH_RATES = (-1, 9), (-7, 3)
_COLOURS = interp_palette(("#1d1147", "#542a86", "#8a63b0", "#98a5d2", "#c6daec", "#f1f7fb"), 128)
_TITLES = {"lifetime": "Forecast lifetime", "growth": "Growth rate ln ρ / Δt"}
_LIGHT, _LINE = "#ffffff", "#ff5c39"


class LargestDelta:
    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self.value: float | None = None

    def work(self) -> Work[None]:
        self.value = yield from largest_lasting_delta(self._settings)


class SweepStudy:
    def __init__(self, settings: Settings) -> None:
        # The cheapest runs first, so that the picture fills in at once.
        self.planned = sweep.plan(settings, max_work=MAX_PAGE_WORK)[::-1]
        self.cells: list[sweep.Cell] = []

    def work(self) -> Work[None]:
        for settings in self.planned:
            self.cells.append((yield from sweep.cell_work(settings)))


def _anywhere(settings: Settings) -> Settings:
    """The settings without their place on the map, so that moving about reuses a job."""
    return settings.replace(dt=DEFAULTS.dt, delta=DEFAULTS.delta)


def _map_job(settings: Settings) -> Job[MapStudy]:
    return shared(MapStudy, _anywhere(settings).replace(t_end=DEFAULTS.t_end))


def _delta_job(settings: Settings) -> Job[LargestDelta]:
    return shared(LargestDelta, settings.replace(delta=DEFAULTS.delta))


def _sweep_job(settings: Settings) -> Job[SweepStudy]:
    return shared(SweepStudy, _anywhere(settings), in_background=True)


def _so_far(study: MapStudy, settings: Settings) -> StabilityMap:
    return StabilityMap(settings, study.dt, study.delta, *study.planes(), None)


def _plane(found: StabilityMap, colour: str) -> dict[str, Series]:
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
        label = "no mode grows" if by_growth or (growth == 0).any() else "never blows up"
        series["neutral"] = Series(region, Look("#009e73"), label, base=edges["y"][0])
    margin = np.log10(np.minimum(lifetime, 1e30) / settings.t_end)
    lines: Any = contour_generator(x, y, margin, line_type="ChunkCombinedNan").lines(0)
    if (points := lines[0][0]) is not None:
        contour = {"x": points[:, 0], "y": points[:, 1]}
        series["halo"] = Series(contour, Look(_LIGHT))
        label = f"lasts until t = {number(settings.t_end, 6)}"
        series["contour"] = Series(contour, Look(_LINE), label)
    return series


def _landmarks(settings: Settings) -> dict[str, Series]:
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


def _sweep_series(cells: list[sweep.Cell]) -> dict[str, Series]:
    lasted = [cell for cell in cells if cell.status == "completed"]
    failed = [cell for cell in cells if cell.status != "completed"]
    wrong = [cell for cell in cells if not cell.agrees]
    zero_row = _zero_row(cells)
    return {
        "lasted": _cells(lasted, zero_row, Look("#007a58", "square"), "run lasted"),
        "failed": _cells(failed, zero_row, Look(_LINE, "triangle"), "run blew up"),
        "disagrees": _cells(wrong, zero_row, Look("#ffc400"), "against the forecast"),
    }


def _drawing(
    title: str,
    series: dict[str, Series],
    dts: tuple[int, int] = DT_EXPONENTS,
    deltas: tuple[int, int] = DELTA_EXPONENTS,
) -> Drawing:
    return Drawing(
        title,
        (dts[0] - 0.04, dts[1] + 0.04),
        (deltas[0] - 0.5, deltas[1] + 0.5),
        series,
        x_ticks=decade_ticks(*dts),
        y_ticks=decade_ticks(*deltas, 2),
    )


def result_drawings(found: StabilityMap) -> dict[str, Drawing]:
    return {
        f"map:{colour}": _drawing(title, _plane(found, colour) | _landmarks(found.settings))
        for colour, title in _TITLES.items()
    }


def sweep_drawings(swept: sweep.Sweep) -> dict[str, Drawing]:
    cells = swept.cells
    drawing = _drawing(
        f"Real runs to t = {number(swept.settings.t_end, 6)}",
        _sweep_series(cells),
        _exponents([cell.dt for cell in cells], DT_EXPONENTS),
        _exponents([cell.delta for cell in cells], DELTA_EXPONENTS),
    )
    if not all(cell.delta for cell in cells):
        drawing.y_span = _zero_row(cells) - 0.5, drawing.y_span[1]
        drawing.y_ticks = [(_zero_row(cells), "0"), *(drawing.y_ticks or ())]
    return {"map": drawing}


class MapView(View):
    hint = "Click anywhere to go there. Then let real runs test the forecast."
    charts = (MAP,)
    options = ("colour",)
    tables = ("map", "sweep")

    def check(self, settings: Settings, options: Options) -> None:
        if options.sweep != "off":
            sweep.plan(settings, max_work=MAX_PAGE_WORK)

    def jobs(self, settings: Settings, options: Options) -> list[Job[Any]]:
        sweeping = [_sweep_job(settings)] if options.sweep == "running" else []
        return [_delta_job(settings), _map_job(settings), *sweeping]

    def scene(self, settings: Settings, options: Options) -> Scene:
        plane = _map_job(settings)
        is_begun = plane.study.done.any()
        series = _plane(_so_far(plane.study, settings), options.colour) if is_begun else {}
        drawing = _drawing(_TITLES[options.colour], series | _landmarks(settings))
        scene = Scene({"map": drawing}, grid=("map",))
        if not plane.done:
            scene.progress = float(plane.study.done.mean())
        self._add_largest_delta(scene, settings)
        self._add_sweep(scene, settings, options)
        return scene

    def _add_largest_delta(self, scene: Scene, settings: Settings) -> None:
        job = _delta_job(settings)
        label = f"Largest δ that lasts at Δt = {number(settings.dt, 6)}"
        if settings.formulation == "classical":
            scene.facts.append((label, "the classical form has no δ"))
        elif job.done and (largest := job.study.value):
            scene.facts.append(
                (label, "1, the top of the map" if largest == 1 else number(largest))
            )
            scene.buttons.append(("Use this δ", {"delta": FIELDS["delta"].text(largest)}))
        else:
            scene.facts.append((label, (job.error or "none on the map") if job.done else "…"))

    def _add_sweep(self, scene: Scene, settings: Settings, options: Options) -> None:
        if options.sweep == "off":
            scene.buttons.append(("Test with real runs", {"sweep": "running"}))
            return
        job = _sweep_job(settings)
        cells, total = list(job.study.cells), len(job.study.planned)
        scene.drawings["map"].series |= _sweep_series(cells)
        wrong = sum(not cell.agrees for cell in cells)
        scene.facts.append(("Runs", f"{len(cells)} of {total}, {wrong} against the forecast"))
        if job.done:
            scene.buttons.append(("Hide runs", {"sweep": "off"}))
        elif options.sweep == "running":
            scene.progress = scene.progress or len(cells) / total
            scene.buttons.append(("Cancel runs", {"sweep": "stopped"}))
        else:
            scene.buttons.append(("Continue runs", {"sweep": "running"}))

    def table_jobs(self, settings: Settings, options: Options, name: str) -> list[Job[Any]]:
        return [_map_job(settings)] if name == "map" else []

    def table(
        self, settings: Settings, options: Options, name: str, frame: int
    ) -> tuple[Settings, Columns]:
        if name == "sweep":
            cells = list(_sweep_job(settings).study.cells) if options.sweep != "off" else []
            return settings, sweep.Sweep(settings, cells).columns()
        return settings, _so_far(_map_job(settings).study, settings).columns()

    def script(self, settings: Settings, options: Options) -> str:
        lines = [
            "result = stability_map(settings)",
            "print(result)  # the arrays: result.columns()",
        ]
        if options.sweep == "off":
            return script(settings, "stability_map", *lines)
        return script(settings, "stability_map sweep", *lines, "print(sweep(settings))")
