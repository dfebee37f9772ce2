"""A slow link to a server on loopback."""

import socket
import threading
import time
from contextlib import suppress
from socketserver import BaseRequestHandler, ThreadingTCPServer


class Throttle(ThreadingTCPServer):
    """Passes what the server sends at `bits` a second, or at once while that is None."""

    daemon_threads = True

    def __init__(self, port):
        super().__init__(("127.0.0.1", 0), _Relay)
        self.target, self.bits = ("127.0.0.1", port), None
        self.url = f"http://127.0.0.1:{self.server_address[1]}/"
        threading.Thread(target=self.serve_forever, daemon=True).start()

    def __exit__(self, *_):
        self.shutdown()
        self.server_close()


def _copy(source, sink, bits):
    with suppress(OSError):
        while data := source.recv(4096):
            time.sleep(8 * len(data) / bits() if bits() else 0)
            sink.sendall(data)
        sink.shutdown(socket.SHUT_WR)


class _Relay(BaseRequestHandler):
    def handle(self):
        with socket.create_connection(self.server.target) as server:
            threading.Thread(target=_copy, args=(self.request, server, bool), daemon=True).start()
            _copy(server, self.request, lambda: self.server.bits)
