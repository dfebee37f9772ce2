"""Long work, shared between visitors, in bounded memory.

A job advances only while a browser is asking for it, a slice at a time, so closing a tab or
changing a setting cancels it with no further ado. Jobs that nobody claims make way for new ones.
"""

import threading
import time
from collections import OrderedDict
from collections.abc import Callable, Hashable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from itertools import count
from typing import Any, Generic, Protocol, TypeVar
from weakref import WeakSet, WeakValueDictionary

from app.work.footprint import footprint
from solver.errors import SettingError
from solver.lazy import lazy
from solver.work import Work

MOST_BYTES = 512 * 2**20
MOST_ABANDONED = 8  # unfinished jobs kept in case their visitors come back
CLAIM_SECONDS = 30
SLICE_SECONDS = 0.03
_OVERDRAFT = 1.125  # jobs that have begun may grow into this, since they cannot foresee it
_SMALLEST_BYTES = 2**16
_WEIGH_SECONDS = 0.1  # of work between two weighings
_stamps = count()


class ServerFullError(Exception):
    def __init__(self) -> None:
        super().__init__("The server is full. This will start by itself as soon as there is room.")


class _Key(tuple[Hashable, ...]):
    """Keeps its hash, which for settings is slow and is asked of every visitor's claim."""

    @lazy
    def _hash(self) -> int:
        return super().__hash__()

    def __hash__(self) -> int:
        return self._hash


class Study(Protocol):
    def work(self) -> Work[None]: ...


S = TypeVar("S", bound=Study)
Stamps = dict[Hashable, object]  # by key, how far each job had got


class Job(Generic[S]):
    """A study and its progress. `error` is the SettingError that ended it, if one did."""

    def __init__(self, key: Hashable, study: S, in_background: bool) -> None:
        self.key, self.study, self.in_background = key, study, in_background
        self.done = False
        self.error = ""
        self._work = study.work()
        self._failure: Exception | None = None
        self._stamp = next(_stamps)
        self._unweighed: float | None = None  # seconds of work; None before the first
        self._running = threading.Lock()
        self.nbytes = max(footprint(study), _SMALLEST_BYTES)

    @property
    def stamp(self) -> object:
        """Changes whenever the study may have."""
        return self._stamp, self.done

    def run_slice(self, enough: Callable[[], bool] = bool) -> None:
        """An unexpected failure is raised to all who wait for the job, and it is forgotten."""
        with self._running:
            if self._failure:
                raise self._failure
            if self.done or enough():
                return
            if self._unweighed is None and not _make_room(MOST_BYTES):
                raise ServerFullError
            try:
                self._weigh(self._step(enough))
            except Exception as error:
                self._failure = error
                self._work.close()
                _forget(self)
                raise
            finally:
                self._stamp = next(_stamps)

    def _step(self, enough: Callable[[], bool]) -> float:
        start = time.thread_time()  # a slice that others interrupt should not do less for it
        earliest_end = time.perf_counter() + SLICE_SECONDS  # this clock needs no system call
        try:
            next(self._work)
            while not enough() and (
                time.perf_counter() < earliest_end or time.thread_time() < start + SLICE_SECONDS
            ):
                next(self._work)
        except StopIteration:
            self.done = True
        except SettingError as error:
            self.error, self.done = str(error), True
        return time.thread_time() - start

    def _weigh(self, seconds: float) -> None:
        self._unweighed = _WEIGH_SECONDS if self._unweighed is None else self._unweighed + seconds
        if self.done or self._unweighed >= _WEIGH_SECONDS:
            before, self._unweighed = self.nbytes, 0
            self.nbytes = max(footprint((self.study, self._work)), _SMALLEST_BYTES)
            if not _make_room(MOST_BYTES * _OVERDRAFT) and self.nbytes > 1.1 * before:
                raise ServerFullError

    @property
    def claimants(self) -> int:
        return sum(self.key in claim.keys for claim in _live_claims())

    def finish(self) -> S:
        """Run to the end in this thread, as a script would."""
        while not self.done:
            self.run_slice()
        return self.study


class Claim:
    """The jobs that one visitor is using. It lapses when the visitor stops asking for work."""

    def __init__(self) -> None:
        self.keys: set[Hashable] = set()
        self.until = 0.0
        with _lock:
            _claims.add(self)

    def renew(self) -> None:
        self.until = time.monotonic() + CLAIM_SECONDS

    def keep_only(self, keys: Iterable[Hashable]) -> None:
        with _lock:
            kept = set(keys)
            released, self.keys = self.keys - kept, kept
            if released:
                _make_room(MOST_BYTES)


_lock = threading.RLock()
_jobs: OrderedDict[Hashable, Job[Any]] = OrderedDict()  # the least recently used first
_claims: WeakSet[Claim] = WeakSet()
_makers: WeakValueDictionary[Hashable, Any] = WeakValueDictionary()
claimant: ContextVar[Claim | None] = ContextVar("claimant", default=None)
_used: ContextVar[tuple[Stamps, ...]] = ContextVar("used", default=())


def _live_claims() -> list[Claim]:
    with _lock:
        now = time.monotonic()
        return [claim for claim in _claims if claim.until > now]


def _forget(job: Job[Any]) -> None:
    with _lock:
        if _jobs.get(job.key) is job:
            del _jobs[job.key]


def _make_room(limit: float) -> bool:
    """Drop unclaimed jobs until the rest fit. False if the claimed ones alone do not."""
    with _lock:
        claimed = set().union(*(claim.keys for claim in _live_claims()))
        spare = [job for key, job in _jobs.items() if key not in claimed]
        for job in [job for job in spare if not job.done][:-MOST_ABANDONED]:
            del _jobs[job.key]
            spare.remove(job)
        excess = sum(job.nbytes for job in _jobs.values()) - limit
        if excess > sum(job.nbytes for job in spare):
            return False
        for job in spare:
            if excess <= 0:
                break
            excess -= _jobs.pop(job.key).nbytes
        return True


@contextmanager
def sole_maker(key: Hashable) -> Iterator[None]:
    """Threads that want the same thing wait for the first to make it."""
    with _lock:
        making = _makers.setdefault(key, threading.Lock())
    with making:
        yield


@contextmanager
def recording() -> Iterator[Stamps]:
    """Notes every job that the block looks at."""
    used: Stamps = {}
    token = _used.set((*_used.get(), used))
    try:
        yield used
    finally:
        _used.reset(token)


def find(key: Hashable) -> Job[Any] | None:
    """The job, if it is still kept. It is claimed for the visitor who asks."""
    with _lock:
        if job := _jobs.get(key):
            _jobs.move_to_end(key)
            for used in _used.get():
                used.setdefault(job.key, job.stamp)
            if claim := claimant.get():
                claim.keys.add(job.key)  # its own, which compares by identity
        return job


def shared(study: Callable[..., S], *arguments: Hashable, in_background: bool = False) -> Job[S]:
    """The job of `study(*arguments)`, new or as some visitor left it."""
    key = _Key((study, *arguments))
    with sole_maker(key):
        if job := find(key):
            return job
        job = Job(key, study(*arguments), in_background)
        with _lock:
            if not _make_room(MOST_BYTES - job.nbytes):
                raise ServerFullError
            _jobs[key] = job
            find(key)
        return job
