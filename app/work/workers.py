"""The threads that compute, so that the event loop only passes messages.

They share the interpreter lock, so more of them would not do more. There are three queues, so
that short work never waits behind long work:

- quick calls go one at a time; one that overstays is left to run while the next begins;
- slow calls, those of a visitor whose last ones overstayed, take turns among themselves;
- slices of jobs take turns too, and stand back for quick calls.
"""

import asyncio
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextvars import Context
from typing import Any, TypeVar

from app.work import jobs

QUICK_SECONDS = 0.03
_SLOW_CPU_SECONDS = 0.06  # a call that takes this long makes its visitor's next ones slow calls
_SLOW_FOR_SECONDS = 2

T = TypeVar("T")
_quick_queue = ThreadPoolExecutor(1, "relaxwave-queue")
_quick = ThreadPoolExecutor(12, "relaxwave-quick")
_slow = ThreadPoolExecutor(1, "relaxwave-slow")
_slices = ThreadPoolExecutor(1, "relaxwave-slices")
# Background slices queue here first, so that at most one of them is ahead of any other slice.
_background_queue = ThreadPoolExecutor(1, "relaxwave-background")
_no_quick_call = threading.Event()
_no_quick_call.set()


def _begin_quick(call: Callable[[], T]) -> Future[T]:
    _no_quick_call.clear()
    running = _quick.submit(call)
    wait([running], QUICK_SECONDS)
    _no_quick_call.set()
    return running


class Worker:
    """Computes for one visitor. The jobs that it touches are claimed for that visitor."""

    def __init__(self) -> None:
        self.claim = jobs.Claim()
        self._slow_until = 0.0

    def _timed(self, task: Callable[[], T]) -> T:
        jobs.claimant.set(self.claim)
        start = time.thread_time()
        try:
            return task()
        finally:
            if time.thread_time() - start > _SLOW_CPU_SECONDS:
                self._slow_until = time.monotonic() + _SLOW_FOR_SECONDS

    async def call(self, task: Callable[[], T], is_slow: bool = False) -> T:
        """The result of a plain function, however long it takes."""
        self.claim.renew()

        def call() -> T:
            return Context().run(self._timed, task)

        if is_slow or time.monotonic() < self._slow_until:
            return await asyncio.wrap_future(_slow.submit(call))
        running = await asyncio.wrap_future(_quick_queue.submit(_begin_quick, call))
        return running.result() if running.done() else await asyncio.wrap_future(running)

    async def advance(
        self,
        job: jobs.Job[Any],
        seconds: float,
        enough: Callable[[], bool] = bool,
        then: Callable[[], object] = bool,
    ) -> None:
        """Work on a job until it is done, or has done enough, or about this long has passed.

        Once it has done enough, `then` follows on the same thread, which spares a call's hand-offs.
        """

        def stand_back() -> bool:
            if not _no_quick_call.is_set():  # `wait` takes a lock even when it need not wait
                _no_quick_call.wait(QUICK_SECONDS)
            return enough()

        def run_slice() -> None:
            job.run_slice(stand_back)
            if enough():
                then()

        def queue_slice() -> Future[None]:
            return _slices.submit(run_slice)

        deadline = time.perf_counter() + seconds
        while not (job.done or enough()) and time.perf_counter() < deadline:
            if job.in_background:
                await asyncio.wrap_future(_background_queue.submit(lambda: queue_slice().result()))
            else:
                await asyncio.wrap_future(queue_slice())
