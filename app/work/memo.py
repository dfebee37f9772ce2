"""Short work, done once for all the visitors who need it: spectra, scenes, encoded frames."""

import threading
import time
from collections.abc import Callable, Hashable
from contextlib import suppress
from typing import Any, TypeVar, cast

from cachetools import LRUCache

from app.work import jobs
from app.work.footprint import footprint

MOST_BYTES = 48 * 2**20
_KEY_BYTES = 4096
_WORTH_SECONDS = 0.002  # weighing a result such as a spectrum costs a good part of this

T = TypeVar("T")
_lock = threading.Lock()
_kept: LRUCache[Hashable, tuple[Any, jobs.Stamps]] = LRUCache(
    MOST_BYTES, getsizeof=lambda entry: _KEY_BYTES + footprint(entry[0])
)


def _is_current(used: jobs.Stamps) -> bool:
    return all((job := jobs.find(key)) and job.stamp == stamp for key, stamp in used.items())


def at_hand(key: Hashable) -> Any:
    """The value if it is kept and depends on no job, or else None. This never waits."""
    with _lock:
        value, used = _kept.get(key, (None, None))
    return None if used else value


def once(key: Hashable, compute: Callable[[], T], worth_seconds: float = 0) -> T:
    """The value, which is kept until a job that it looked at moves on. Do not change it."""
    with jobs.sole_maker((once, key)):
        with _lock:
            entry = _kept.get(key)
        if entry and _is_current(entry[1]):
            return cast(T, entry[0])
        start = time.thread_time()
        with jobs.recording() as used:
            value = compute()
        if time.thread_time() - start >= worth_seconds:
            with _lock, suppress(ValueError):  # too large to keep
                _kept[key] = value, used
        return value


def made_once(function: Callable[..., T], *arguments: Hashable) -> T:
    return once((function, *arguments), lambda: function(*arguments))


def remembered(function: Callable[..., T], *arguments: Hashable) -> T:
    """The result of a call, which is kept if it was slow enough to be worth it."""
    return once((function, *arguments), lambda: function(*arguments), _WORTH_SECONDS)
