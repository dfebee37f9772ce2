"""`app.dashboard` and `app.plot`. Each imports the slow plotting stack only when it is called."""

from typing import TYPE_CHECKING, Unpack

from app.keys.options import OptionKeys, Options
from solver.results.base import Result
from solver.settings import DEFAULTS, Changes
from solver.signatures import spelled_out

if TYPE_CHECKING:
    import holoviews as hv

    from app.server.page import Page


class Keys(Changes, OptionKeys, total=False):
    """The keys of a link: the settings, and the options that choose what the page shows."""


@spelled_out(Keys, vars(DEFAULTS) | vars(Options()))
def dashboard(**keys: Unpack[Keys]) -> "Page":
    """Makes the dashboard, for a notebook or a Panel app.

    Parameters
    ----------
    **keys
        Any key of a link.

    Returns
    -------
    Page
        A Panel component. Its `state` has a parameter for each setting.

    Examples
    --------
    >>> dashboard(model="bbm", view="map").state.model
    'bbm'
    """
    from app.server.page import embedded_page

    return embedded_page(dict(keys))


def plot(result: Result, chart: str | None = None, *, label: str | None = None) -> "hv.Overlay":
    """Draws a result of the solver.

    Parameters
    ----------
    result : Result
        What a function of `solver` returned. A simulation with `times` is drawn in space and time.
    chart : str, optional
        Another of its charts, such as "excess" for a spectrum, or "u" for the last frame of a run.
    label : str, optional
        Tells it from other results in a legend. By default it lists the settings that were changed.

    Returns
    -------
    holoviews.Overlay
        A plot to show, to save, or to compose with `*` and `+`.

    Examples
    --------
    >>> import solver
    >>> both = plot(solver.spectrum()) * plot(solver.spectrum(dt=0.01))
    """
    from app.views.results import result_plot

    return result_plot(result, chart, label)
