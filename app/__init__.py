"""The Relaxwave dashboard and command line."""

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from app.server.page import Page

__all__ = ["dashboard"]


def dashboard(**keys: Any) -> "Page":
    """The dashboard, inline in a notebook. Takes any key of a link, such as `view="map"`."""
    from app.server.page import notebook_page  # the plotting stack is slow to import

    return notebook_page(keys)
