"""The Relaxwave dashboard and command line. `dashboard` and `plot` are its public interface."""

from importlib import import_module
from typing import TYPE_CHECKING

__all__ = ["dashboard", "plot"]

if TYPE_CHECKING:
    from app.public import dashboard, plot
else:  # a health check or `--version` should not wait for the solver to be imported

    def __getattr__(name: str) -> object:
        if name not in __all__:
            raise AttributeError(f"module 'app' has no attribute {name!r}")
        return getattr(import_module("app.public"), name)

    def __dir__() -> list[str]:
        return [*globals(), *__all__]
