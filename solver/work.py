"""Long computations that can be paused.

A long computation is a generator of type `Work`. It yields every few milliseconds, and returns its
result at the end. A script runs it to the end with `finish`. The server takes turns among many of
them, and cancels one by dropping it.
"""

from collections.abc import Callable, Generator
from contextvars import ContextVar
from typing import TypeAlias, TypeVar

T = TypeVar("T")
Work: TypeAlias = Generator[None, None, T]

# A command sets this, to be told the stage that a computation is in, and the share of it done.
PROGRESS: ContextVar[Callable[[str, float], object] | None] = ContextVar("progress", default=None)


def report_progress(stage: str, share: float) -> None:
    if listener := PROGRESS.get():
        listener(stage, share)


def finish(work: Work[T]) -> T:
    """Runs the work to its end without pausing, and returns its result."""
    try:
        while True:
            next(work)
    except StopIteration as end:
        result: T = end.value
        return result
