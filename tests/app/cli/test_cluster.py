"""A sweep on a real Dask cluster, on loopback, that loses its workers or its scheduler."""

import json
import signal
import subprocess
import sys
from contextlib import ExitStack

import psutil
import pytest

import solver
from app.cli import main
from tests.support import servers
from tests.support.servers import until

RESUMES = "The same command continues from the finished cells."
ENDLESS = ["--dts", "0.1", "2e-6", "--deltas", "0"]  # one quick cell, and one of many minutes


class Cluster:
    def __init__(self, folder, stack):
        self.folder, self._stack, self.port = folder, stack, servers.free_port()
        self.address = f"tcp://127.0.0.1:{self.port}"

    def _start(self, name, *words, cwd=servers.ROOT):
        log = self._stack.enter_context((self.folder / name).open("w"))
        command = [sys.executable, *map(str, words)]
        process = subprocess.Popen(command, stdout=log, stderr=log, cwd=cwd)
        self._stack.callback(process.wait)
        self._stack.callback(process.kill)
        return process

    def _dask(self, name, *words, **place):
        local = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")
        return self._start(name, "-m", f"distributed.cli.dask_{name}", *local, *words, **place)

    def scheduler(self, **place):
        process = self._dask("scheduler", "--port", self.port, **place)
        until(lambda: "Scheduler at" in self.read("scheduler"))
        return process

    def worker(self, **place):
        process = self._dask("worker", self.address, "--no-nanny", "--nthreads", 2, **place)
        until(lambda: "Registered to" in self.read("worker"))
        return process

    def sweep(self, *flags):
        return self._start("sweep", "-m", "app", "sweep", *flags, "--checkpoint", self.folder / "c")

    def read(self, name):
        return (self.folder / name).read_text() if (self.folder / name).exists() else ""


@pytest.fixture
def cluster(tmp_path):
    with ExitStack() as stack:
        yield Cluster(tmp_path, stack)


@pytest.mark.slow
def test_with_no_worker_it_says_so_and_goes_on_when_one_comes(cluster):
    cluster.scheduler()
    sweep = cluster.sweep("--dts", 0.1, "--deltas", 0, "--json", "--scheduler", cluster.address)
    until(lambda: RESUMES in cluster.read("sweep"))
    cluster.worker()
    assert sweep.wait(120) == 0
    notice, printed = cluster.read("sweep").splitlines()
    assert "has no worker" in notice
    assert f"dask worker {cluster.address}" in notice
    assert json.loads(printed) == solver.sweep(dts=[0.1], deltas=[0]).summary()


@pytest.mark.parametrize("how", [signal.SIGINT, signal.SIGKILL], ids=["shut down", "killed"])
@pytest.mark.slow
def test_a_scheduler_that_stops_is_named_and_the_finished_cells_stay(how, cluster, monkeypatch):
    scheduler = cluster.scheduler()
    worker = cluster.worker()
    sweep = cluster.sweep(*ENDLESS, "--scheduler", cluster.address)
    until(lambda: "completed" in cluster.read("c"))
    if how == signal.SIGKILL:  # first the last worker goes, in the middle of the sweep
        worker.kill()
        until(lambda: "has no worker" in cluster.read("sweep"))
    scheduler.send_signal(how)
    assert sweep.wait(120) == 2
    *others, last = cluster.read("sweep").splitlines()
    assert [line for line in others if "has no worker" not in line] == []
    assert last.startswith(f"relaxwave: scheduler = {cluster.address}: it stopped")
    assert last.endswith(RESUMES)
    monkeypatch.setattr("solver.studies.sweep.run_cell", lambda _: pytest.fail("it ran again"))
    assert solver.sweep(dts=[0.1], deltas=[0], checkpoint=cluster.folder / "c").cells[0].t == 140


@pytest.mark.parametrize(
    ("lacking", "advice"), [("scheduler", "install Relaxwave"), ("worker", "without it exits")]
)
@pytest.mark.slow
def test_a_cluster_without_relaxwave_is_named(lacking, advice, cluster):
    (cluster.folder / "solver.py").touch()  # hides ours from what starts there
    for part in ("scheduler", "worker"):
        getattr(cluster, part)(cwd=cluster.folder if part == lacking else servers.ROOT)
    cluster.sweep(*ENDLESS, "--scheduler", cluster.address)
    until(lambda: RESUMES in cluster.read("sweep"))
    (message,) = cluster.read("sweep").splitlines()
    assert advice in message


@pytest.mark.slow
def test_a_local_worker_that_is_killed_is_named(cluster):
    sweep = cluster.sweep(*ENDLESS, "--workers", 1)
    until(lambda: "completed" in cluster.read("c"))
    children = psutil.Process(sweep.pid).children()
    next(child for child in children if "spawn_main" in " ".join(child.cmdline())).kill()
    assert sweep.wait(120) == 2
    (message,) = cluster.read("sweep").splitlines()
    assert "a worker process was killed" in message
    assert message.endswith(RESUMES)


def test_an_address_where_nothing_answers(monkeypatch, capsys, tmp_path):
    monkeypatch.setattr("app.cli.executors._CONNECT_SECONDS", 0.2)
    address = f"tcp://127.0.0.1:{servers.free_port()}"
    assert main(["sweep", "--scheduler", address, "--checkpoint", str(tmp_path / "c")]) == 2
    assert "no Dask scheduler answers" in capsys.readouterr().err
