"""Long work, shared between visitors and kept off the event loop.

A job advances only while a browser is asking for it, a slice at a time, so closing a tab or
changing a setting cancels it with no further ado. One thread runs the slices in turn: more
would only fight over the interpreter lock.
"""

import asyncio
import time
from collections.abc import Callable, Hashable
from concurrent.futures import ThreadPoolExecutor
from typing import Any, Generic, Protocol, TypeVar

from cachetools import LRUCache

from solver.errors import SettingError
from solver.work import Work

CACHE_BYTES = 384 * 2**20
SLICE_SECONDS = 0.03
_SMALLEST_JOB_BYTES = 2**20  # covers the buffers of its runs


class Study(Protocol):
    def work(self) -> Work[None]: ...


S = TypeVar("S", bound=Study)


class Job(Generic[S]):
    """A study and its progress. `error` says why it ended early, if it did."""

    def __init__(self, study: S, in_background: bool = False) -> None:
        self.study = study
        self.in_background = in_background
        self.done = False
        self.error = ""
        self._work = study.work()

    def run_slice(self, enough: Callable[[], bool]) -> None:
        # In CPU time: a slice that the event loop interrupts should not do less for it.
        deadline = time.thread_time() + SLICE_SECONDS
        try:
            while not (self.done or enough() or time.thread_time() > deadline):
                next(self._work)
        except StopIteration:
            self.done = True
        except Exception as error:
            self.done, self.error = True, str(error)
            if not isinstance(error, SettingError):
                raise


def _size(job: Job[Any]) -> int:
    return _SMALLEST_JOB_BYTES + int(getattr(job.study, "nbytes", 0))


_cache: LRUCache[Hashable, Job[Any]] = LRUCache(CACHE_BYTES, getsizeof=_size)
_worker = ThreadPoolExecutor(1, "relaxwave-worker")
# Background slices queue here first, so that the worker's own queue holds at most one of them.
_background_gate = ThreadPoolExecutor(1, "relaxwave-gate")


def shared(study: Callable[..., S], *arguments: Hashable, in_background: bool = False) -> Job[S]:
    """The job of `study(*arguments)`, new or as some visitor left it."""
    key = (study, *arguments)
    if key not in _cache:
        _cache[key] = Job(study(*arguments), in_background)
    return _cache[key]


def cached_bytes() -> float:
    return _cache.currsize


T = TypeVar("T")


async def off_loop(task: Callable[[], T], in_background: bool = False) -> T:
    if in_background:
        future = _background_gate.submit(lambda: _worker.submit(task).result())
        return await asyncio.wrap_future(future)
    return await asyncio.wrap_future(_worker.submit(task))


async def advance(job: Job[Any], seconds: float, enough: Callable[[], bool] = bool) -> None:
    """Work on a job until it is done, or has done enough, or about this long has passed."""
    deadline = time.perf_counter() + seconds
    while not (job.done or enough()) and time.perf_counter() < deadline:
        await off_loop(lambda: job.run_slice(enough), job.in_background)
