"""Several server processes on one port.

The first process only accepts connections, and passes each on through a Unix socket. A websocket
goes to the process that has the fewest, where the kernel would share them out unevenly. When that
channel closes, a process knows that its parent has gone, and the parent that it needs another.
"""

import asyncio
import logging
import os
import selectors
import signal
import socket
import sys
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import NoReturn

from tornado.iostream import IOStream
from tornado.tcpserver import TCPServer

CAN_FORK = sys.platform == "linux"  # Windows cannot, and on macOS the system's libraries may crash
_WEBSOCKET, _OTHER = b"w", b"o"
_SILENT_SECONDS = 60  # after which a connection that has sent nothing is closed
_BEHIND_SECONDS = 2  # to wait for a child whose channel is full
_RESTART_SECONDS = 1  # at least, between two starts of one process

_log = logging.getLogger("relaxwave")


class StartError(Exception):
    """The system refuses another process."""


class _Reported(IOStream):
    """A websocket's stream, which tells the parent when it closes."""

    channel: socket.socket

    def close_fd(self) -> None:
        super().close_fd()
        with suppress(OSError):
            self.channel.send(_WEBSOCKET)


def take_connections(channel: socket.socket, server: TCPServer, stop: Callable[[], None]) -> None:
    """In a child: serve what the parent passes on, and call `stop` when the parent has gone."""

    def serve(connection: socket.socket, kind: bytes) -> None:
        stream = (_Reported if kind == _WEBSOCKET else IOStream)(connection)
        try:
            server.handle_stream(stream, connection.getpeername())
        except OSError:  # the visitor has left already
            stream.close()

    def take() -> None:
        try:
            while (message := socket.recv_fds(channel, 1, 1))[0]:
                for number in message[1]:
                    serve(socket.socket(fileno=number), message[0])
        except BlockingIOError:
            return
        except ConnectionError:
            pass
        asyncio.get_running_loop().remove_reader(channel)
        stop()

    _Reported.channel = channel
    channel.setblocking(False)
    asyncio.get_running_loop().add_reader(channel, take)


@dataclass(eq=False)
class _Child:
    pid: int
    channel: socket.socket
    started: float
    websockets: int = 0


class Supervisor:
    """Keeps `count` children, each of which runs `serve(channel)`. It must have no threads."""

    def __init__(
        self, listeners: list[socket.socket], count: int, serve: Callable[[socket.socket], None]
    ) -> None:
        self._count, self._serve = count, serve
        self._children: list[_Child] = []
        self._silent: dict[socket.socket, float] = {}  # by when each is given up
        self._next_start = 0.0
        self._selector = selectors.DefaultSelector()
        for listener in listeners:
            self._selector.register(listener, selectors.EVENT_READ, partial(self._accept, listener))

    def _become_child(self, channel: socket.socket) -> NoReturn:
        code = 1
        try:
            os.setpgid(0, 0)  # Ctrl+C is for the parent alone
            for key in list(self._selector.get_map().values()):
                key.fileobj.close()  # type: ignore[union-attr]
            self._selector.close()
            self._serve(channel)
            code = 0
        except Exception:
            _log.exception("A server process failed.")
        finally:
            os._exit(code)

    def start(self) -> None:
        """Start the children that are missing. Raises StartError."""
        while len(self._children) < self._count:
            try:
                ours, theirs = socket.socketpair()
                pid = os.fork()
            except OSError as error:
                raise StartError(error.strerror) from None
            if not pid:
                ours.close()
                self._become_child(theirs)
            theirs.close()
            ours.settimeout(_BEHIND_SECONDS)
            self._children.append(child := _Child(pid, ours, time.monotonic()))
            self._selector.register(ours, selectors.EVENT_READ, partial(self._hear, child))

    def _hear(self, child: _Child) -> None:
        with suppress(ConnectionError):
            if closed := child.channel.recv(4096):
                child.websockets -= len(closed)
                return
        self._end(child)
        self._next_start = child.started + _RESTART_SECONDS
        _log.warning("Server process %d has ended, and another takes its place.", child.pid)

    def _end(self, child: _Child) -> None:
        self._children.remove(child)
        self._selector.unregister(child.channel)
        child.channel.close()
        os.kill(child.pid, signal.SIGKILL)  # it holds nothing that needs saving
        os.waitpid(child.pid, 0)

    def _accept(self, listener: socket.socket) -> None:
        with suppress(OSError):
            connection, _ = listener.accept()
            self._silent[connection] = time.monotonic() + _SILENT_SECONDS
            self._selector.register(
                connection, selectors.EVENT_READ, partial(self._pass_on, connection)
            )

    def _pass_on(self, connection: socket.socket) -> None:
        with suppress(OSError):
            head = connection.recv(65536, socket.MSG_PEEK | socket.MSG_DONTWAIT).split(maxsplit=2)
            is_websocket = len(head) > 1 and head[1].partition(b"?")[0].endswith(b"/ws")
            self._children = self._children[1:] + self._children[:1]  # equals take turns
            for child in sorted(self._children, key=lambda one: is_websocket * one.websockets):
                with suppress(OSError):  # it is dying, or far behind: try the next
                    kind = _WEBSOCKET if is_websocket else _OTHER
                    socket.send_fds(child.channel, [kind], [connection.fileno()])
                    child.websockets += is_websocket
                    break
        self._let_go(connection)

    def _let_go(self, connection: socket.socket) -> None:
        del self._silent[connection]
        self._selector.unregister(connection)
        connection.close()

    def run(self) -> NoReturn:
        """Until it is interrupted."""
        while True:
            for key, _ in self._selector.select(_RESTART_SECONDS):
                key.data()
            now = time.monotonic()
            for connection in [one for one, until in self._silent.items() if until < now]:
                self._let_go(connection)
            if now >= self._next_start:
                with suppress(StartError):  # for want of memory, perhaps: try again
                    self.start()

    def stop(self) -> None:
        for child in list(self._children):
            self._end(child)
