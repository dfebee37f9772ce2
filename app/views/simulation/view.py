"""The chosen schemes side by side, with their errors, and the forecast against the fact."""

import math
from typing import Any
from weakref import ref

import numpy as np

from app.keys.limits import MAX_PAGE_WORK
from app.keys.options import MODIFIED, Options
from app.plotting.charts import Chart, Drawing, Scene
from app.views import partners
from app.views.base import View, script
from app.views.simulation import film_charts, film_frames
from app.views.simulation.film import ON_DEMAND, Film
from app.views.simulation.film_truth import FilmTruth
from app.views.simulation.lanes import EXACTLY, is_modified, lanes
from app.work.jobs import Job, shared
from solver import Settings
from solver.problem import Problem
from solver.results.exports import Columns
from solver.runs.run import MEASURES, check_work
from solver.runs.shown import shown_columns


def _grid(fields: tuple[str, ...], detail: str) -> tuple[str, ...]:
    """The wave, and rows of up to four small charts below it."""
    small = [*fields[1:], "error", detail]
    rows = [small] if len(small) <= 4 else [small[: len(small) // 2], small[len(small) // 2 :]]
    columns = math.lcm(*map(len, rows))
    return tuple(
        " ".join(name for name in row for _ in range(columns // len(row)))
        for row in (["wave"], *rows)
    )


class SimulationView(View):
    hint = "Each scheme runs over the true wave. A mode that grows shows first in the Fourier plot."
    charts: tuple[Chart, ...] = film_charts.CHARTS
    options: tuple[str, ...] = ("compare", "detail")
    tables = ("errors", "profiles")

    def check(self, settings: Settings, options: Options) -> None:
        check_work(settings, MAX_PAGE_WORK)

    def compared(self, options: Options) -> tuple[str, ...]:
        return options.compare

    def uses_delta(self, settings: Settings, options: Options) -> bool:
        return any(Problem(lane).form.has_delta for lane in lanes(settings, self.compared(options)))

    def film(self, settings: Settings, options: Options) -> Job[Film]:
        detail = options.detail if options.detail in ON_DEMAND else ""
        job = shared(Film, lanes(settings, self.compared(options)), detail)
        partners.films[job.study.run] = job
        return job

    def jobs(self, settings: Settings, options: Options) -> list[Job[Any]]:
        film = self.film(settings, options).study
        return [] if film.is_exact else [shared(FilmTruth, ref(film), in_background=True)]

    def scene(self, settings: Settings, options: Options) -> Scene:
        film = self.film(settings, options).study
        grid = _grid(film_charts.field_charts(film), options.detail)
        return Scene(film_charts.drawings(film), grid, film=film.reel)

    def finished(self, settings: Settings, options: Options) -> dict[str, Drawing]:
        for job in self.table_jobs(settings, options, "errors"):
            job.finish()
        return film_frames.last_frame(self.film(settings, options).study)

    def table_jobs(self, settings: Settings, options: Options, name: str) -> list[Job[Any]]:
        return [self.film(settings, options), *self.jobs(settings, options) * (name == "errors")]

    def table(
        self, settings: Settings, options: Options, name: str, frame: int
    ) -> tuple[Settings, Columns]:
        film = self.film(settings, options).study
        names = np.array(
            [
                MODIFIED if is_modified(lane, settings) else f"{lane.formulation}:{lane.method}"
                for lane in film.lanes
            ]
        )
        measures = film.measures[:, : film.ready]
        if name == "errors":
            lane, index = np.nonzero(~np.isnan(measures[..., 0]))
            history = dict(zip(MEASURES, measures[lane, index].T, strict=True))
            if film.shape_errors is not None:
                history["shape_error"] = film.shape_errors[lane, index]
            history |= {key: rows[lane, index] for key, rows in film.ranges(slice(None)).items()}
            return settings, {"scheme": names[lane]} | history
        frame = min(frame, film.ready - 1)
        times = np.nanmax(measures[:, : frame + 1, 0], axis=1)
        columns = {"scheme": names.repeat(len(film.x)), "t": times.repeat(len(film.x))}
        columns["x"] = np.tile(film.x, len(names))
        for key, field in shown_columns(
            film.problem.model, film.profiles[:, frame].swapaxes(0, 1)
        ).items():
            columns[key] = field.ravel().astype(str).astype(float)  # only the digits recorded
        return settings, columns

    def script(self, settings: Settings, options: Options) -> str:
        shown = lanes(settings, self.compared(options))
        schemes = [(s.formulation, s.method) for s in shown if not is_modified(s, settings)]
        modified = [
            f"modified = simulate(settings, model={lane.model!r}, "
            f"initial=Run(settings).frame().fields, **{EXACTLY!r})"
            for lane in shown
            if is_modified(lane, settings)
        ]
        return script(
            settings,
            "simulate" + " Run" * len(modified),
            "results = {",
            "    (form, method): simulate(settings, formulation=form, method=method, "
            "reference=True)",
            f"    for form, method in {schemes!r}",
            "}",
            "for result in results.values():",
            "    print(result)  # the last good frame; solver.Run yields the frames on the way",
            *modified,
        )
