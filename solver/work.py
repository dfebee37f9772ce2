"""Long computations that can be paused.

A long computation is a generator of type `Work`. It yields every few milliseconds, and returns its
result at the end. A script runs it to the end with `finish`. The server takes turns among many of
them, and cancels one by dropping it.
"""

from collections.abc import Generator
from typing import TypeAlias, TypeVar

T = TypeVar("T")
Work: TypeAlias = Generator[None, None, T]


def finish(work: Work[T]) -> T:
    """Runs the work to its end without pausing, and returns its result."""
    try:
        while True:
            next(work)
    except StopIteration as end:
        result: T = end.value
        return result
