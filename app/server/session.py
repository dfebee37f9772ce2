"""One visitor's conversation with the server: the browser asks, and each request has one reply."""

import logging
from typing import Any

from app.lessons import reader
from app.plotting import rendering
from app.server import jobs
from app.state import controls, links
from app.state.state import MOST_POINTS, Notice, State
from app.text import markup, wording
from app.views import VIEWS
from app.views.simulation import film_frames
from app.views.simulation.view import film_job
from solver import spectrum
from solver.errors import SettingError
from solver.models.wave_checks import wave_warnings
from solver.problem import Problem
from solver.results.exports import csv_text

CHUNK_FRAMES = 30
WORK_SECONDS = 0.2  # spent on long work before a reply, so a change is never further away
_SYSTEM = ("B z_t = A z + F(z)",)

Reply = dict[str, Any]
_log = logging.getLogger("relaxwave")


class Session:
    def __init__(self) -> None:
        self.state = State()

    async def answer(self, request: dict[str, Any]) -> Reply:
        reply = await self._attempt(request)
        if request.get("ask") == "open":
            if "scene" not in reply:  # the link failed, so open on the defaults
                reply = await self._show(request, None) | reply
            menu = [[item.title, item.link(1, False)] for item in reader.lessons().values()]
            reply |= {"layout": controls.layout(), "lessons": menu}
        return reply

    async def _attempt(self, request: dict[str, Any]) -> Reply:
        """The reply; or a notice, with the state put back as it was."""
        before = self.state.settings, self.state.options
        try:
            return await self._dispatch(request)
        except SettingError as error:
            text = str(error)
        except Exception:
            _log.exception("A request failed at %s", self.state.link)
            text = "That failed on the server, whose log has the cause. Nothing was changed."
        self.state.param.update(settings=before[0], options=before[1])
        return {"notices": [Notice("error", text)._asdict()]}

    async def _dispatch(self, request: dict[str, Any]) -> Reply:
        match request:
            case {"ask": "open" | "load", "link": str(link)}:
                return await self._show(request, self.state.load(link))
            case {"ask": "set", "keys": dict(keys)} if len(keys) <= links.MAX_KEYS:
                return await self._show(request, self.state.change(keys))
            case {"ask": "more"}:
                return await self._show(request, None)
            case {"ask": "frames", "first": int(first)} if first >= 0:
                return await self._frames(first)
            case {"ask": "table", "name": str(name), "frame": int(frame)} if frame >= 0:
                return await self._table(name, frame)
            case {"ask": "script"}:
                settings, options = self.state.settings, self.state.options
                return {"script": VIEWS[options.view].script(settings, options)}
            case {"ask": "ping"}:
                return {}
        raise SettingError("The page sent a request that this server does not know; reload it.")

    async def _show(self, request: dict[str, Any], notices: list[Notice] | None) -> Reply:
        settings, options = self.state.settings, self.state.options
        view = VIEWS[options.view]
        pending = view.jobs(settings, options)
        for job in pending:
            await jobs.advance(job, WORK_SECONDS)
            if not job.done:
                break
        more = not all(job.done for job in pending)
        scene = view.scene(settings, options)
        missing = [c for c in view.charts if c.name not in request.get("charts", ())]
        shown = " ".join(scene.grid).split()
        return {
            "values": links.texts(settings, options),
            "link": self.state.link,
            "disabled": controls.disabled(settings, options),
            "notices": None if notices is None else [notice._asdict() for notice in notices],
            "warnings": wave_warnings(Problem(settings).wave, settings.n, MOST_POINTS),
            "verdict": wording.verdict(spectrum(settings)),
            "equations": [
                markup.equations(Problem(settings).form.equations),
                f"as {markup.equations(_SYSTEM)} by {markup.equations(Problem(settings).method.scheme)}",
            ],
            "lesson": reader.card(options),
            "hint": view.hint,
            "tables": view.tables,
            "templates": [rendering.template(chart) for chart in missing if chart.name in shown],
            "scene": scene,
            "more": more,
        }

    async def _frames(self, first: int) -> Reply:
        if self.state.options.view != "simulation":
            return {}
        job = film_job(self.state.settings, self.state.options)
        film = job.study
        # Short at first, so that a whole class starts at once and not one chunk after another.
        count = min(CHUNK_FRAMES, first + CHUNK_FRAMES // 3)
        await jobs.advance(job, WORK_SECONDS, lambda: film.ready >= first + count)
        if job.error:
            raise SettingError(job.error)
        return (
            {"chunk": film_frames.chunk(film, first, CHUNK_FRAMES)}
            if film.ready
            else {"again": True}
        )

    async def _table(self, name: str, frame: int) -> Reply:
        settings, options = self.state.settings, self.state.options
        view = VIEWS[options.view]
        if name not in view.tables:
            return {}
        for job in view.table_jobs(settings, options, name):
            await jobs.advance(job, WORK_SECONDS)
            if not job.done:
                return {"again": True}
        made_with, columns = view.table(settings, options, name, frame)
        if not len(next(iter(columns.values()))):
            raise SettingError(f"There is no {name} data to download yet.")
        text = await jobs.off_loop(lambda: csv_text(made_with, columns), in_background=True)
        stem = "-".join(dict.fromkeys(["relaxwave", options.view, name]))
        return {"file": {"name": f"{stem}.csv", "text": text}}
