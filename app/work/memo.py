"""Short work, done once for all the visitors who need it: spectra, scenes, encoded frames."""

import threading
from collections.abc import Callable, Hashable
from contextlib import suppress
from typing import Any, TypeVar, cast

from cachetools import LRUCache

from app.work import jobs

MOST_BYTES = 24 * jobs.MB
_KEY_BYTES = 8192

T = TypeVar("T")


def _nbytes(value: Any, depth: int = 3) -> int:
    """The bytes and arrays that a result holds in its own attributes."""
    if isinstance(value, bytes) or hasattr(value, "nbytes"):
        return len(value) if isinstance(value, bytes) else int(value.nbytes)
    parts = value if isinstance(value, tuple | list) else getattr(value, "__dict__", {}).values()
    return sum(_nbytes(part, depth - 1) for part in list(parts)) if depth else 0


_lock = threading.Lock()
_kept: LRUCache[Hashable, tuple[Any, jobs.Stamps]] = LRUCache(
    MOST_BYTES, getsizeof=lambda entry: _KEY_BYTES + _nbytes(entry[0])
)


def at_hand(key: Hashable) -> Any:
    """The kept value, or None if there is none or a job that it looked at has moved on."""
    with _lock:
        value, used = _kept.get(key, (None, {}))
    is_current = all((job := jobs.find(n)) and job.stamp == stamp for n, stamp in used.items())
    return value if is_current else None


def once(key: Hashable, compute: Callable[[], T]) -> T:
    """The value for this key, computed only if it is not at hand. Do not change it."""
    with jobs.sole_maker((once, key)):
        if (value := at_hand(key)) is None:
            with jobs.recording() as used:
                value = compute()
            with _lock, suppress(ValueError):  # too large to keep
                _kept[key] = value, used
        return cast(T, value)


def remembered(function: Callable[..., T], *arguments: Hashable) -> T:
    """`function(*arguments)`, computed once."""
    return once((function, *arguments), lambda: function(*arguments))
