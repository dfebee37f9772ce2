"""Starting real servers on loopback."""

import socket
import subprocess
import sys
import tempfile
import time
import urllib.request
from contextlib import contextmanager
from pathlib import Path

ROOT = Path(__file__).parents[2]
_direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))


def fetch(url, **headers):
    return _direct.open(urllib.request.Request(url, headers=headers), timeout=30)


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


class Server:
    def __init__(self, command, port, path="/", health="liveness", cwd=ROOT):
        self.port, self.url = port, f"http://127.0.0.1:{port}{path}"
        self._log = tempfile.TemporaryFile("w+")  # noqa: SIM115  closed by stop()
        self.process = subprocess.Popen(command, stdout=self._log, stderr=self._log, cwd=cwd)
        deadline = time.monotonic() + 120
        while self.process.poll() is None and time.monotonic() < deadline:
            try:
                fetch(self.url + health).close()
                return
            except OSError:
                time.sleep(0.1)
        self.stop()
        raise RuntimeError(f"{command} did not start:\n{self.log}")

    def stop(self):
        if not self._log.closed:
            self.process.terminate()
            self.process.wait(30)
            self._log.seek(0)
            self.log = self._log.read()
            self._log.close()


def start(*flags, port=None, path="/", python=sys.executable, cwd=ROOT):
    port = port or free_port()
    command = [python, "-m", "app", "serve", "--no-browser", "--port", str(port), *flags]
    return Server(command, port, path, cwd=cwd)


@contextmanager
def running(server):
    try:
        yield server
    finally:
        server.stop()
