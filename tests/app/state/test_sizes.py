"""Controls that follow the problem: sliders in SI units, and the menu of ends."""

from urllib.parse import quote

import pytest

from app.server.session import Session
from app.state.controls import layout
from app.state.state import State
from solver.problem import Problem
from solver.studies.axes import offered_axes
from tests.support.sessions import ask

FILM = (
    "?model=u_t=D*u_xx;D=1e-14&formulation=classical&ends=u=0&initial=sin(pi*x/L)"
    "&length=1e-5&n=20&order=2&dt=10&t_end=2000"
)


def controls(state):
    return {
        one.key: one
        for group in layout(state.settings, state.options).sidebar.values()
        for one in group
    }


@pytest.mark.parametrize(("key", "value"), [("length", 1e-5), ("dt", 10), ("constant:D", 1e-14)])
def test_a_slider_and_an_axis_hold_a_size_in_si_units_and_a_drag_keeps_its_span(key, value):
    state = State()
    assert state.load(FILM) == []
    stops = controls(state)[key].stops
    assert float(stops[0]) < value < float(stops[-1]) < 1e6 * float(stops[0])
    low, high = offered_axes(Problem(state.settings))[key].exponents
    assert 10.0**low <= value <= 10.0**high <= 10.0 ** (low + 5)
    for stop in (stops[0], stops[-1]):
        state.change({key: stop})
        assert controls(state)[key].stops == stops


@pytest.mark.parametrize(
    ("link", "typed"),
    [
        ("?model=heat", "left: u = 0; right: u = 0"),
        ("?model=u_tt=u_xx&ends=absorbing", "left: u_x - u_t = 0; right: u_x + u_t = 0"),
    ],
)
def test_your_own_conditions_start_from_some_that_fit(link, typed):
    (state := State()).load(link)
    *named, own = controls(state)["ends"].options
    assert ("absorbing", "absorbing") in named
    assert own == (typed, "Your own…")
    state.change({"ends": typed})
    assert state.settings.ends == typed


@pytest.mark.slow
def test_a_true_wave_that_stopped_for_its_cost_keeps_going():
    bed, session = quote("1 - 0.5exp(-(x-60)^2/25)"), Session()
    link = f"?model=sgn&formulation=classical&method=rk4&ends=walls&bed={bed}&order=4&n=256"
    verdict = ask(session, "load", link=f"{link}&amplitude=0.3&dt=0.2&t_end=30")["verdict"]
    assert verdict["run"]["title"] == "Unknown"
    while verdict["run"]["title"] == "Unknown":
        verdict = ask(session, "set", keys=dict(verdict["buttons"])["Keep going"])["verdict"]
    assert verdict["run"]["title"] in ("Accurate", "Inaccurate")


@pytest.mark.parametrize("view", ["overview", "dispersion"])
def test_the_wavenumbers_of_a_thin_film_are_drawn(view):
    reply = ask(Session(), "load", link=f"{FILM}&ends=periodic&view={view}")
    assert reply["errors"] == []
    assert max(drawing["x_span"][1] for drawing in reply["scene"]["drawings"].values()) > 6e6
