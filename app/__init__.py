"""The Relaxwave dashboard and command line."""

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import holoviews as hv

    from app.server.page import Page
    from solver.results.base import Result

__all__ = ["dashboard", "plot"]


def dashboard(**keys: Any) -> "Page":
    """The dashboard, for a notebook or a Panel app. Takes any key of a link, as `view="map"`."""
    from app.server.page import embedded_page  # the plotting stack is slow to import

    return embedded_page(keys)


def plot(result: "Result", chart: str | None = None, *, label: str | None = None) -> "hv.Overlay":
    """A result as a HoloViews plot, to show, to save, or to compose with `*` and `+`.

    `chart` names another of its charts, such as "excess" for a spectrum. `label` tells it from
    other results in a legend; by default it lists the settings that were changed.
    """
    from app.views.results import result_plot

    return result_plot(result, chart, label)
