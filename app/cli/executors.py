"""Where a sweep runs: the local cores, or a Dask cluster."""

import logging
import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Iterator
from concurrent.futures import BrokenExecutor, CancelledError, Executor, ProcessPoolExecutor
from contextlib import contextmanager, suppress
from typing import TYPE_CHECKING

from tqdm import tqdm

from solver.errors import SettingError, refusal

if TYPE_CHECKING:
    from distributed import Client

RESUMES = "The same command continues from the finished cells."
_NOT_INSTALLED = "it could not load a run; install Relaxwave on it and on every worker."
_CONNECT_SECONDS = 5
_WATCH_SECONDS = 1


def _follow_parent() -> None:
    """Leave Ctrl+C to the parent, and end with it even if it is killed."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def watch() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


@contextmanager
def local_cores(workers: int | None) -> Iterator[Executor]:
    others = set(multiprocessing.active_children())
    with ProcessPoolExecutor(workers, multiprocessing.get_context("spawn"), _follow_parent) as pool:
        try:
            yield pool
        except BrokenExecutor:
            cause = "a worker process was killed, perhaps for want of memory"
            raise SettingError(f"{cause}; try fewer --workers. {RESUMES}") from None
        except BaseException:  # do not wait for runs that nobody will read
            own = set(multiprocessing.active_children()) - others
            pool.shutdown(wait=False, cancel_futures=True)
            for process in own:
                process.terminate()
            raise


def _watch_workers(client: "Client", address: str, done: threading.Event) -> None:
    """Say when there is no worker. The sweep waits, as some clusters start them on demand."""
    had_workers = True
    while not done.is_set():
        try:
            has_workers = bool(client.nthreads())
        except Exception:  # the scheduler is gone, which the waiting runs report
            return
        if had_workers and not has_workers:
            tqdm.write(
                "relaxwave: the scheduler has no worker, so the sweep is waiting. Run "
                f"`dask worker {address}` where Relaxwave is installed (a worker without it "
                f"exits), or press Ctrl+C. {RESUMES}",
                file=sys.stderr,
            )
        had_workers = has_workers
        done.wait(_WATCH_SECONDS)


@contextmanager
def _unlogged() -> Iterator[None]:
    """When a scheduler is lost, Dask and the libraries under it each log their tracebacks."""
    logging.disable()
    try:
        yield
    finally:
        logging.disable(logging.NOTSET)


@contextmanager
def cluster(address: str) -> Iterator[Executor]:
    try:
        from distributed import Client, KilledWorker
    except ImportError:
        raise SettingError('scheduler needs Dask: in a checkout, pip install ".[dask]"') from None

    def failure(cause: str) -> SettingError:
        return refusal("scheduler", address, f"{cause} {RESUMES}")

    with _unlogged():
        try:
            client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError):
            reason = "no Dask scheduler answers there; give it as tcp://HOST:PORT."
            raise refusal("scheduler", address, reason) from None
        done = threading.Event()
        threading.Thread(target=_watch_workers, args=(client, address, done), daemon=True).start()
        try:
            yield client.get_executor()
        except KilledWorker:
            raise failure("its workers keep dying; do they have Relaxwave and memory?") from None
        except Exception as error:
            if isinstance(error, CancelledError) or client.status != "running":
                raise failure("it stopped, or dropped the runs, before the sweep ended.") from None
            if isinstance(error, ImportError | RuntimeError):  # in unpickling a run
                raise failure(_NOT_INSTALLED) from None
            raise
        finally:
            done.set()
            with suppress(OSError):
                client.close()
