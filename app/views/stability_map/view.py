"""The map's jobs, the figures beside it, and its buttons."""

from contextlib import suppress
from typing import Any

import numpy as np

from app.keys.limits import MAX_PAGE_WORK
from app.keys.options import Options
from app.plotting.charts import Drawing, Scene
from app.plotting.palette import INK, Look
from app.text.wording import number
from app.views.base import View, at_the_state, script
from app.views.stability_map import drawings, frame
from app.views.stability_map.chosen import chosen_axes
from app.views.stability_map.regions import regions
from app.work.jobs import Job, shared
from solver import SettingError, Settings
from solver.arrays import Real
from solver.problem import Problem
from solver.results.exports import Columns
from solver.settings import DEFAULTS, FIELDS
from solver.studies import boundary, sweep
from solver.studies.axes import DEFAULT_AXES, Axis, offered_axes
from solver.studies.sampling import Sampling, quick_sampling
from solver.studies.stability_map import MapStudy, StabilityMap, largest_lasting_delta
from solver.studies.wave_limits import WaveLimits
from solver.work import Work

Axes = tuple[Axis, Axis]


class LargestDelta:
    """Of the slider's values, by real runs; where those cost too much, by the forecast."""

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self.is_confirmed = boundary.is_affordable(settings)
        self.value: float | None = None

    def work(self) -> Work[None]:
        value = yield from largest_lasting_delta(self._settings)
        if self.is_confirmed:
            axis = offered_axes(Problem(self._settings))["delta"]
            value = yield from boundary.largest_delta_that_lasted(self._settings, axis, value or 0)
        self.value = value


class SweepStudy:
    def __init__(self, settings: Settings) -> None:
        # The cheapest runs first, so that the picture fills in at once.
        self.planned = sweep.plan(settings, max_work=MAX_PAGE_WORK)[::-1]
        self.cells: list[sweep.Cell] = []

    def work(self) -> Work[None]:
        for settings in self.planned:
            self.cells.append((yield from sweep.cell_work(settings)))


def _anywhere(settings: Settings, axes: Axes) -> Settings:
    """The settings without their place on the map, so that moving about reuses a job."""
    for axis in axes:
        with suppress(SettingError):
            settings = axis.moved(settings, vars(DEFAULTS).get(axis.key, axis.sign))
    return settings


def _map_job(settings: Settings, axes: Axes, is_whole: bool = False) -> Job[MapStudy]:
    """The page takes a sample of a costly map, and a download all of it."""
    settings = _anywhere(settings, axes).replace(t_end=DEFAULTS.t_end)
    sampling = Sampling() if is_whole else quick_sampling(Problem(settings), axes)
    return shared(MapStudy, settings, axes, sampling)


def _wave_job(settings: Settings, axes: Axes) -> Job[WaveLimits]:
    settings = _anywhere(settings, axes).replace(t_end=DEFAULTS.t_end, background=0)
    return shared(WaveLimits, settings, axes)


def _on_wave(found: StabilityMap) -> Real:
    """The line waits for all of its places, or it would jump as each is found."""
    job = _wave_job(found.settings, (found.x_axis, found.y_axis))
    return job.study.margin(found) if job.done else np.full(found.lifetime.shape, np.nan)


def _delta_job(settings: Settings) -> Job[LargestDelta]:
    return shared(
        LargestDelta, settings.replace(delta=DEFAULTS.delta, background=0), in_background=True
    )


def _boundary_job(settings: Settings, axes: Axes) -> Job[boundary.Boundary]:
    settings = _anywhere(settings, axes).replace(background=0)
    return shared(boundary.Boundary, settings, axes, in_background=True)


def _sweep_job(settings: Settings) -> Job[SweepStudy]:
    anywhere = settings.replace(dt=DEFAULTS.dt, delta=DEFAULTS.delta)
    return shared(SweepStudy, anywhere, in_background=True)


def _seeks_delta(problem: Problem, axes: Axes) -> bool:
    return problem.form.has_delta and "delta" in [axis.key for axis in axes]


def _real_runs(
    problem: Problem, axes: Axes, job: Job[boundary.Boundary], found: StabilityMap | None
) -> Drawing:
    on_wave = _on_wave(found) if found else np.array(np.nan)
    series = regions(job.study, axes, job.done, found, on_wave)
    series |= frame.linear_limit(found, on_wave, (INK, Look("card"))) if found else {}
    if "contour" in series and np.isnan(on_wave).all():
        series["contour"].label += at_the_state(problem)
    title = f"Real runs to t = {number(problem.settings.t_end, 6)}"
    return frame.map_drawing(title, axes, series | frame.here(problem, axes))


class MapView(View):
    hint = "Click the map to go there."
    charts = (frame.MAP,)
    options = ("axes", "basis", "colour")
    tables = ("map", "sweep")

    def check(self, settings: Settings, options: Options) -> None:
        if options.sweep != "off":
            sweep.plan(settings, max_work=MAX_PAGE_WORK)

    def jobs(self, settings: Settings, options: Options) -> list[Job[Any]]:
        problem = Problem(settings)
        axes = chosen_axes(problem, options)
        return [
            _map_job(settings, axes),
            _wave_job(settings, axes),
            *([_delta_job(settings)] if _seeks_delta(problem, axes) else []),
            *([_sweep_job(settings)] if options.sweep == "running" else []),
            *([_boundary_job(settings, axes)] if options.basis == "runs" else []),
        ]

    def scene(self, settings: Settings, options: Options) -> Scene:
        problem, scene = Problem(settings), Scene(grid=("map",))
        axes = chosen_axes(problem, options)
        forecast = _map_job(settings, axes)
        found = forecast.study.result(settings) if forecast.done else None
        slowest: Job[Any] = forecast
        if options.basis == "runs":
            slowest = _boundary_job(settings, axes)
            scene.drawings["map"] = _real_runs(problem, axes, slowest, found)
        elif found:
            scene.drawings["map"] = drawings.forecast_drawing(
                found, _on_wave(found), options.colour
            )
        else:
            scene.drawings["map"] = frame.map_drawing("Linear forecast", axes, {})
        scene.progress = None if slowest.done else slowest.study.progress
        if _seeks_delta(problem, axes):
            self._add_largest_delta(scene, settings)
        if found and "contour" not in scene.drawings["map"].series:
            lasts = (found.lifetime > settings.t_end) & ~(_on_wave(found) < 0)
            reach = "all" if lasts.any() else "none"
            scene.facts.append(("Linear limit", f"{reach} of this map is forecast to last"))
        if modes := forecast.study.sampling.modes:
            scene.facts.append(("Forecast from", f"a sample of {modes} modes"))
        if error := forecast.error or slowest.error:
            scene.facts.append(("Stopped", error))
        if options.basis == "forecast" and tuple(axis.key for axis in axes) == DEFAULT_AXES:
            self._add_sweep(scene, settings, options)
        return scene

    def _add_largest_delta(self, scene: Scene, settings: Settings) -> None:
        job = _delta_job(settings)
        largest, is_confirmed = job.study.value, job.study.is_confirmed
        label = f"Largest δ {'whose run lasted' if is_confirmed else 'forecast to last'}"
        text = "1, the top of the map" if largest == 1 else number(largest) if largest else "none"
        scene.facts.append((f"{label} at this Δt", (job.error or text) if job.done else "…"))
        if job.done and largest and is_confirmed:
            scene.buttons.append(("Use this δ", {"delta": FIELDS["delta"].text(largest)}))

    def _add_sweep(self, scene: Scene, settings: Settings, options: Options) -> None:
        if options.sweep == "off":
            scene.buttons.append(("Score the forecast", {"sweep": "running"}))
            return
        job = _sweep_job(settings)
        cells, total = list(job.study.cells), len(job.study.planned)
        scene.drawings["map"].series |= drawings.sweep_series(cells)
        scene.drawings["map"].series.pop("paper", None)  # the runs would cover its circles
        wrong = sum(not cell.agrees for cell in cells)
        scene.facts.append(("Runs", f"{len(cells)} of {total}, {wrong} against the forecast"))
        if job.done:
            scene.buttons.append(("Hide runs", {"sweep": "off"}))
        elif options.sweep == "running":
            scene.progress = scene.progress or len(cells) / total
            scene.buttons.append(("Cancel runs", {"sweep": "stopped"}))
        else:
            scene.buttons.append(("Continue runs", {"sweep": "running"}))

    def _whole_map(self, settings: Settings, options: Options) -> Job[MapStudy]:
        return _map_job(settings, chosen_axes(Problem(settings), options), is_whole=True)

    def table_jobs(self, settings: Settings, options: Options, name: str) -> list[Job[Any]]:
        return [self._whole_map(settings, options)] if name == "map" else []

    def table(
        self, settings: Settings, options: Options, name: str, frame: int
    ) -> tuple[Settings, Columns]:
        if name == "sweep":
            cells = list(_sweep_job(settings).study.cells) if options.sweep != "off" else []
            return settings, sweep.Sweep(settings, cells).columns()
        return settings, self._whole_map(settings, options).study.result(settings).columns()

    def script(self, settings: Settings, options: Options) -> str:
        axes = tuple(axis.key for axis in chosen_axes(Problem(settings), options))
        lines = [
            f"result = stability_map(settings, axes={axes!r})",
            "print(result)  # the arrays: result.columns()",
        ]
        if options.sweep == "off":
            return script(settings, "stability_map", *lines)
        return script(settings, "stability_map sweep", *lines, "print(sweep(settings))")
