"""The map's jobs, the figures beside it, and its buttons."""

from typing import Any

from app.keys.limits import MAX_PAGE_WORK
from app.keys.options import Options
from app.plotting.charts import Scene
from app.text.wording import number
from app.views.base import View, script
from app.views.stability_map import drawings
from app.work.jobs import Job, shared
from solver import Settings
from solver.problem import Problem
from solver.results.exports import Columns
from solver.settings import DEFAULTS, FIELDS
from solver.studies import boundary, sweep
from solver.studies.stability_map import (
    DEFAULT_POINTS,
    DELTA_EXPONENTS,
    MapStudy,
    StabilityMap,
    largest_lasting_delta,
    quick_sampling,
)
from solver.work import Work


class LargestDelta:
    """Of the slider's values, by real runs; where those cost too much, by the forecast."""

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self.is_confirmed = boundary.is_affordable(settings)
        self.value: float | None = None

    def work(self) -> Work[None]:
        if self.is_confirmed:
            stops = boundary.ladder(DELTA_EXPONENTS, boundary.SIX_A_DECADE)
            column = boundary.Column(self._settings, stops)
            yield from column.work()
            self.value = column.largest_lasting
        else:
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


def _map_job(settings: Settings, is_whole: bool = False) -> Job[MapStudy]:
    """The page takes a sample of a costly map, and a download all of it."""
    sampling = (DEFAULT_POINTS, None) if is_whole else quick_sampling(Problem(settings))
    return shared(MapStudy, _anywhere(settings).replace(t_end=DEFAULTS.t_end), *sampling)


def _delta_job(settings: Settings) -> Job[LargestDelta]:
    return shared(
        LargestDelta, settings.replace(delta=DEFAULTS.delta, background=0), in_background=True
    )


def _boundary_job(settings: Settings) -> Job[boundary.Boundary]:
    return shared(boundary.Boundary, _anywhere(settings).replace(background=0), in_background=True)


def _sweep_job(settings: Settings) -> Job[SweepStudy]:
    return shared(SweepStudy, _anywhere(settings), in_background=True)


def _so_far(study: MapStudy, settings: Settings) -> StabilityMap:
    return StabilityMap(settings, study.dt, study.delta, *study.planes(), None)


class MapView(View):
    hint = "Colour is the linear forecast; red is where real runs fail. Click to go there."
    charts = (drawings.MAP,)
    options = ("colour",)
    tables = ("map", "sweep")

    def check(self, settings: Settings, options: Options) -> None:
        if options.sweep != "off":
            sweep.plan(settings, max_work=MAX_PAGE_WORK)

    def jobs(self, settings: Settings, options: Options) -> list[Job[Any]]:
        searching = [_delta_job(settings)] if Problem(settings).form.has_delta else []
        sweeping = [_sweep_job(settings)] if options.sweep == "running" else []
        return [_map_job(settings), *searching, *sweeping, _boundary_job(settings)]

    def scene(self, settings: Settings, options: Options) -> Scene:
        forecast, runs = _map_job(settings), _boundary_job(settings)
        study, columns = forecast.study, list(runs.study.columns)
        series = (
            drawings.plane(_so_far(study, settings), options.colour) if study.done.any() else {}
        )
        series |= drawings.real_runs(columns) | drawings.landmarks(settings)
        title = drawings.title(settings, options.colour)
        scene = Scene({"map": drawings.map_drawing(title, series)}, grid=("map",))
        if not (forecast.done and runs.done):
            scene.progress = (study.done.mean() + len(columns)) / (1 + len(runs.study.planned))
        if Problem(settings).form.has_delta:
            self._add_largest_delta(scene, settings)
        else:
            scene.facts.append(("δ", "plays no part in this form"))
        if modes := quick_sampling(Problem(settings))[1]:
            scene.facts.append(("Forecast from", f"{modes} of {settings.n // 2 + 1} modes"))
        if runs.error:
            scene.facts.append(("Real runs stopped", runs.error))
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
        for layer in ("lasted", "failed"):  # the legend has these marks already
            scene.drawings["map"].series[layer].label = ""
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
        return [_map_job(settings, is_whole=True)] if name == "map" else []

    def table(
        self, settings: Settings, options: Options, name: str, frame: int
    ) -> tuple[Settings, Columns]:
        if name == "sweep":
            cells = list(_sweep_job(settings).study.cells) if options.sweep != "off" else []
            return settings, sweep.Sweep(settings, cells).columns()
        return settings, _so_far(_map_job(settings, is_whole=True).study, settings).columns()

    def script(self, settings: Settings, options: Options) -> str:
        lines = [
            "result = stability_map(settings)",
            "print(result)  # the arrays: result.columns()",
        ]
        if options.sweep == "off":
            return script(settings, "stability_map", *lines)
        return script(settings, "stability_map sweep", *lines, "print(sweep(settings))")
