"""The web server: the page at /, health at /liveness."""

import asyncio
import errno
import gc
import gzip
import logging
import re
import signal
import webbrowser
from contextlib import suppress
from functools import lru_cache
from pathlib import Path
from typing import Any

from bokeh.server import urls
from bokeh.settings import settings as bokeh_settings
from panel.io.resources import DIST_DIR
from panel.io.server import get_server
from tornado.web import HTTPError, RequestHandler, StaticFileHandler
from tornado.websocket import WebSocketClosedError, WebSocketHandler

from app.lessons.reader import lessons
from app.server import showing
from app.server.page import whole_page
from app.server.tuning import tune_process
from app.state.state import State
from app.views import CHARTS
from app.work.memo import made_once
from solver.errors import refusal

MAX_MESSAGE_BYTES = 2**20


class Liveness(RequestHandler):
    def get(self) -> None:
        self.set_header("Cache-Control", "no-store")
        self.write({"alive": True})

    head = get


class Unrouted(Liveness):
    """A health check need not know the prefix."""

    def prepare(self) -> None:
        if self.request.path != "/liveness":
            raise HTTPError(404)


@lru_cache(maxsize=16)
def _gzipped(path: str) -> bytes:
    return gzip.compress(Path(path).read_bytes(), 6)


class CompressedScript(StaticFileHandler):
    """Compresses each library once, where Tornado would again for every new visitor."""

    async def get(self, path: str, include_body: bool = True) -> None:
        if "gzip" not in self.request.headers.get("Accept-Encoding", ""):
            return await super().get(path, include_body)
        self.path = self.parse_url_path(path)
        found = self.validate_absolute_path(self.root, self.get_absolute_path(self.root, self.path))
        if found:
            self.absolute_path, self.modified = found, None
            self.set_headers()
            self.set_header("Content-Encoding", "gzip")
            self.set_header("Vary", "Accept-Encoding")
            self.write(await asyncio.to_thread(_gzipped, found) if include_body else b"")
        return None


def _send_without_delay() -> None:
    """A Bokeh message is several small writes, and Nagle's algorithm holds the last for 40 ms."""
    for place, (pattern, handler, *_) in enumerate(urls.per_app_patterns):
        if issubclass(handler, WebSocketHandler):

            class Prompt(handler):  # type: ignore[valid-type, misc]
                def open(self, *args: Any, **kwargs: Any) -> Any:
                    self.set_nodelay(True)
                    return super().open(*args, **kwargs)

            urls.per_app_patterns[place] = (pattern, Prompt)


def _check_lessons() -> None:
    for lesson in lessons().values():
        for number in range(1, len(lesson.steps) + 1):
            for answered in (False, True):
                for notice in State().load(lesson.link(number, answered)):
                    if notice.kind == "error":
                        raise refusal("lesson", lesson.name, f"in step {number}, {notice.text}")


def _listen(port: int, address: str, prefix: str, origins: list[str]) -> Any:
    scripts = {"js": bokeh_settings.bokehjs_path() / "js", "extensions/panel": DIST_DIR}
    routes = [
        (rf"/static/{route}/([\w-]+\.min\.js)", CompressedScript, {"path": str(folder)})
        for route, folder in scripts.items()
    ]
    try:
        return get_server(
            whole_page,
            port=port,
            address=address,
            prefix=prefix,
            title="Relaxwave",
            location=False,
            websocket_origin=origins or None,
            extra_patterns=[(r"/liveness", Liveness, {}), *routes],
            default_handler_class=Unrouted,
            compress_response=True,
            websocket_max_message_size=MAX_MESSAGE_BYTES,
            # A slow first download must not outlast the session that was made for it.
            unused_session_lifetime_milliseconds=60_000,
            check_unused_sessions_milliseconds=5_000,
        )
    except ValueError:
        raise refusal(
            "allow-origin", " ".join(origins), "each must be HOST or HOST:PORT."
        ) from None
    except OSError as error:
        if error.errno in (errno.EADDRINUSE, errno.EACCES):
            cause = "already in use" if error.errno == errno.EADDRINUSE else "not open to this user"
            raise refusal("port", port, f"it is {cause}; choose another with --port.") from None
        raise refusal("address", address, "it must be an address of this computer.") from None


def _report_unless_tab_closed(loop: asyncio.AbstractEventLoop, context: dict[str, Any]) -> None:
    """Panel leaves the error uncaught when a tab closes with a reply on its way. It is no fault."""
    if not isinstance(context.get("exception"), WebSocketClosedError):
        loop.default_exception_handler(context)


async def _serve(port: int, address: str, prefix: str, origins: list[str], browser: bool) -> None:
    server = _listen(port, address, prefix, origins)
    for name in (signal.SIGINT, signal.SIGTERM):  # until the loop runs, both interrupt
        signal.signal(name, signal.default_int_handler)
    print("Building the plots…", flush=True)
    for chart in CHARTS.values():
        made_once(showing.template, chart)
    gc.freeze()  # the libraries' objects need not be traced each time a session ends
    stopped, loop = asyncio.Event(), asyncio.get_running_loop()
    for name in (signal.SIGINT, signal.SIGTERM):
        signal.signal(name, lambda *_: loop.call_soon_threadsafe(stopped.set))
    loop.set_exception_handler(_report_unless_tab_closed)
    server.start()
    host = "localhost" if address in ("0.0.0.0", "127.0.0.1", "::", "") else address
    url = f"http://{f'[{host}]' if ':' in host else host}:{server.port}{prefix}/"
    print(f"Relaxwave is running at {url} (Ctrl+C stops it)", flush=True)
    if browser:
        with suppress(webbrowser.Error):
            webbrowser.open(url)
    await stopped.wait()
    server.stop()


def serve(port: int, address: str, prefix: str, origins: list[str], browser: bool) -> None:
    prefix = prefix.strip("/")
    if not re.fullmatch(r"[\w~/-]*", prefix, re.ASCII):
        raise refusal("prefix", prefix, "use letters, digits, -, _, ~ and /.")
    logging.basicConfig(level=logging.WARNING, format="%(asctime)s %(message)s")
    _check_lessons()
    _send_without_delay()
    tune_process()
    asyncio.run(_serve(port, address, prefix and f"/{prefix}", origins, browser))
