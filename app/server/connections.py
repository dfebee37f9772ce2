"""The connections of one server process, kept within the system's limit on open files.

Only a tab's websocket stays open: every other connection is closed after one reply. Tabs may take
three quarters of the files, and a visitor who finds those taken is told that the server is full.
The rest are for pages and scripts. When these run out too, new connections wait to be accepted.
"""

import logging
import math
import socket
import time
from collections.abc import Callable
from typing import Any, NamedTuple

from tornado.httpserver import HTTPServer
from tornado.httputil import (
    HTTPConnection,
    HTTPHeaders,
    HTTPMessageDelegate,
    HTTPServerRequest,
    ResponseStartLine,
)
from tornado.iostream import IOStream
from tornado.netutil import add_accept_handler
from tornado.routing import Router

IDLE_SECONDS = 10  # A connection that has not sent its request by then is closed.
_OWN_FILES = 32  # These are left for the process itself: its log, its event loop, its imports.
_WARNING_SECONDS = 60  # The log says that the server is full at most once in this time.
_RETRY_SECONDS = 10
_FULL_PAGE = f"""<!DOCTYPE html>
<html lang="en">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta name="color-scheme" content="light dark">
<meta http-equiv="refresh" content="{_RETRY_SECONDS}">
<title>Relaxwave</title>
<p role="status" style="margin: 40vh 1em 0; text-align: center; font: 1.2rem system-ui, sans-serif">
The Relaxwave server is full. This page will open by itself as soon as there is room.</p>
""".encode()

_log = logging.getLogger("relaxwave")


class Room(NamedTuple):
    """How many more tabs a process can admit, and how many more connections it can take now."""

    tabs: int
    connections: int


def most_tabs(file_limit: int) -> int:
    """How many tabs a process admits, if it may have `file_limit` files open."""
    return (file_limit - _OWN_FILES) * 3 // 4


def is_websocket(target: str) -> bool:
    """Whether a request for `target`, a path with or without a query, opens a tab's websocket."""
    return target.partition("?")[0].endswith("/ws")


class _Stream(IOStream):
    """A connection that reports its closing. Tornado itself uses `set_close_callback`."""

    def __init__(self, connection: socket.socket, on_closed: Callable[[IOStream], None]) -> None:
        super().__init__(connection)
        self._on_closed = on_closed

    def close_fd(self) -> None:
        super().close_fd()
        self._on_closed(self)


class _Refusal(HTTPMessageDelegate):
    """Answers that the server is full. Unlike a RequestHandler, it adds no line to the log."""

    def __init__(self, connection: HTTPConnection, with_body: bool) -> None:
        self._connection, self._body = connection, _FULL_PAGE if with_body else None

    def finish(self) -> None:
        headers = {
            "Content-Type": "text/html; charset=utf-8",
            "Content-Length": str(len(_FULL_PAGE)),
            "Cache-Control": "no-store",
            "Retry-After": str(_RETRY_SECONDS),
        }
        status = ResponseStartLine("HTTP/1.1", 503, "Service Unavailable")
        self._connection.write_headers(status, HTTPHeaders(headers), self._body)
        self._connection.finish()


class Connections(Router):
    """Serves `application`, whose page is at `page_path`, with at most `file_limit` open files.

    The connections come from sockets given to `listen`, or one by one through `serve`.
    """

    def __init__(self, application: Router, page_path: str, file_limit: int) -> None:
        self._application, self._page_path, self._file_limit = application, page_path, file_limit
        self._http = HTTPServer(
            self, idle_connection_timeout=IDLE_SECONDS, body_timeout=IDLE_SECONDS
        )
        self._tabs: set[IOStream] = set()
        self._others: set[IOStream] = set()
        self._listeners: list[socket.socket] = []
        self._stop_accepting: list[Callable[[], None]] = []
        self._warned_at = -math.inf

    @property
    def room(self) -> Room:
        # A connection that is not a tab counts twice, as it may hold open the file that it fetches.
        free_files = self._file_limit - _OWN_FILES - len(self._tabs) - 2 * len(self._others)
        return Room(most_tabs(self._file_limit) - len(self._tabs), free_files // 2)

    def listen(self, listeners: list[socket.socket]) -> None:
        """Accept connections from these sockets whenever there is room."""
        self._listeners = listeners
        self._accept_while_there_is_room()

    def serve(self, connection: socket.socket, is_tab: bool = False) -> None:
        """Serve an accepted connection. One that is known to be a tab is counted so at once."""
        stream = _Stream(connection, self._forget)
        self._others.add(stream)
        if is_tab:
            self._admit_tab(stream)
        try:
            self._http.handle_stream(stream, connection.getpeername())
        except OSError:  # The visitor has already left.
            stream.close()
        self._accept_while_there_is_room()

    def find_handler(self, request: HTTPServerRequest, **kwargs: Any) -> HTTPMessageDelegate | None:
        """Tornado asks this who answers a request: the application, unless a tab cannot fit."""
        connection: Any = request.connection
        wants_tab = is_websocket(request.path)
        if wants_tab and self._admit_tab(connection.stream):
            return self._application.find_handler(request, **kwargs)
        # Tornado's `no_keep_alive` does this for all connections, which spoils a websocket's reply.
        connection._disconnect_on_finish = True
        if wants_tab or (request.path == self._page_path and not self.room.tabs):
            self._warn_of_refusal()
            return _Refusal(connection, with_body=request.method != "HEAD")
        return self._application.find_handler(request, **kwargs)

    def _admit_tab(self, stream: IOStream) -> bool:
        if self.room.tabs and stream in self._others:
            self._others.remove(stream)
            self._tabs.add(stream)
            self._accept_while_there_is_room()
        return stream in self._tabs

    def _forget(self, stream: IOStream) -> None:
        self._tabs.discard(stream)
        self._others.discard(stream)
        self._accept_while_there_is_room()

    def _accept_while_there_is_room(self) -> None:
        if self.room.connections <= 0:
            while self._stop_accepting:
                self._stop_accepting.pop()()
        elif not self._stop_accepting:
            self._stop_accepting = [
                add_accept_handler(listener, lambda connection, _: self.serve(connection))
                for listener in self._listeners
            ]

    def _warn_of_refusal(self) -> None:
        if (now := time.monotonic()) - self._warned_at >= _WARNING_SECONDS:
            self._warned_at = now
            _log.warning(
                "The server is full, and new visitors are asked to wait: a process has %d tabs, "
                "the most that the system's limit of %d open files allows.",
                len(self._tabs),
                self._file_limit,
            )
