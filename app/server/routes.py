"""The web application. It serves the page at /, its scripts, and a health check at /liveness."""

import asyncio
import gzip
import logging
from functools import lru_cache
from pathlib import Path
from typing import Any

from bokeh.server import urls
from bokeh.settings import settings as bokeh_settings
from panel.io.resources import DIST_DIR
from panel.io.server import get_server
from tornado.web import Application, HTTPError, RequestHandler, StaticFileHandler
from tornado.websocket import WebSocketClosedError, WebSocketHandler

from app.server.page import whole_page

MAX_MESSAGE_BYTES = 2**20


class Liveness(RequestHandler):
    """Answers a health check, or a page that is waiting for its server to come back."""

    def get(self) -> None:
        self.set_header("Cache-Control", "no-store")
        self.write({"alive": True})

    head = get


class Unrouted(Liveness):
    """Answers paths that have no route: 404, but for /liveness, which works without the prefix."""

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


def web_application(port: int, prefix: str, origins: list[str]) -> Application:
    """Start the application on the running event loop. The caller brings it its requests."""
    scripts = {"js": bokeh_settings.bokehjs_path() / "js", "extensions/panel": DIST_DIR}
    routes = [
        (rf"/static/{route}/([\w-]+\.min\.js)", CompressedScript, {"path": str(folder)})
        for route, folder in scripts.items()
    ]
    _send_without_delay()
    logging.getLogger("bokeh.server.views.ws").addFilter(  # a tab that closes is no fault
        lambda record: "connection was closed" not in record.getMessage()
    )
    asyncio.get_running_loop().set_exception_handler(_report_unless_tab_closed)
    server = get_server(
        whole_page,
        port=0,
        address="127.0.0.1",
        prefix=prefix,
        title="Relaxwave",
        location=False,
        websocket_origin=origins or [f"localhost:{port}"],
        extra_patterns=[(r"/liveness", Liveness, {}), *routes],
        default_handler_class=Unrouted,
        compress_response=True,
        websocket_max_message_size=MAX_MESSAGE_BYTES,
        # A websocket that finds no session, here or in another process, is given a new one.
        unused_session_lifetime_milliseconds=15_000,
        check_unused_sessions_milliseconds=5_000,
    )
    server.start()
    server.unlisten()  # Bokeh's server cannot be made without a port, but that port is not used.
    application: Application = server._tornado
    return application


def _report_unless_tab_closed(loop: asyncio.AbstractEventLoop, context: dict[str, Any]) -> None:
    """Panel leaves the error uncaught when a tab closes with a reply on its way. It is no fault."""
    if not isinstance(context.get("exception"), WebSocketClosedError):
        loop.default_exception_handler(context)
