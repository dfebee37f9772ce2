"""A decorator for an attribute that is computed when it is first read, and then kept."""

from collections.abc import Callable
from typing import Any, Generic, TypeVar

T = TypeVar("T")


class lazy(Generic[T]):
    """Works like `functools.cached_property`, but takes no lock.

    On Python 3.11, `cached_property` has one lock for all the instances of a class. A thread that
    works on a large spectrum would then hold up every thread that wants a small one. Without the
    lock, two threads may compute the same value, which is harmless.
    """

    def __init__(self, compute: Callable[[Any], T]) -> None:
        self._compute, self.__doc__ = compute, compute.__doc__

    def __get__(self, instance: object, owner: type | None = None) -> T:
        if instance is None:
            return self  # type: ignore[return-value]
        value = vars(instance)[self._compute.__name__] = self._compute(instance)
        return value
