"""Every sentence of the verdict, against what runs then do."""

import pytest

from app.server.session import Session
from solver import check, simulate
from tests.app.views.test_views import play, table
from tests.support.sessions import ask


def said(link):
    verdict = ask(Session(), "load", link=link)["verdict"]
    lines = [verdict[line] for line in ("linear", "run")]
    return [f"{line['kind']}| {line['title']} {line['text']}" for line in lines]


@pytest.mark.parametrize(
    ("link", "linear", "run"),
    [
        (
            "",
            "grows| Linear analysis: ρ = 1.007961",
            "lasts| Lasts to t = 140, and keeps its shape, but runs ahead: it ends 27% from",
        ),
        (
            "?method=sanz-serna",
            "past the end",
            "lasts| Lasts to t = 140, and is right: it ends 0.05% from",
        ),
        (
            "?model=peregrine",
            "neutral| Linear analysis: ρ = 1. No mode grows.",
            "fails| Fails at t = 26.7, though no mode grows: the time step is too long for the "
            "nonlinear terms, whose errors build up. "
            "Sanz-Serna keeps the shape, but lags behind.",
        ),
        ("?model=bbm&amplitude=1.6", "the run does not start from", "fails| Fails at t = 117.4,"),
        (
            "?dt=0.01&t_end=4.3",
            "forecast near t = 4.84",
            "doubtful| Lasts to t = 4.3, but is wrong from t = 4.08: a growing ripple distorts",
        ),
        ("?model=u_t=u_xx%2Bu(1-u)&t_end=5", "Mode k = 12.6 grows", "lasts| Lasts to t = 5"),
        (
            "?model=kawahara&method=ars443&dt=0.02",
            "near t = 7",
            "doubtful| Lasts to t = 140, but is wrong from t = 99.8: a growing ripple",
        ),
        (
            "?model=u_t=u_xx&method=rk4&n=100&order=2&dt=0.6&initial=gaussian",
            "The classical form allows Δt ≤ 0.696.",
            "fails| Fails at t = 0.6",
        ),
        (
            "?model=u_t=-u_xx",
            "ill-posed",
            "fails| Fails at t = 0.8: the equation is ill-posed: shorter waves grow ever faster.",
        ),
        (
            "?model=kuramoto-sivashinsky&formulation=classical&t_end=20&method=etdrk4",
            "the equation's own, not the scheme's",
            "lasts| Lasts to t = 20",
        ),
        ("?n=4096&dt=1e-4&delta=0", "neutral|", "open| Undecided: no failure up to t = 0.488"),
    ],
)
def test_the_two_sentences(link, linear, run):
    first, second = said(link)
    assert linear in first
    assert second.startswith(run)


def test_a_forecast_about_a_background_is_never_given_as_the_runs():
    session = Session()
    reply = ask(
        session, "load", link="?view=simulation&model=bbm&amplitude=1.6&t_end=2000&compare="
    )
    assert "about ū = 0.5" in reply["verdict"]["linear"]["title"]
    assert "near t" not in reply["verdict"]["linear"]["text"]
    assert "forecast0" not in reply["scene"]["drawings"]["error"]["series"]
    (report,) = play(session)[-1]["segments"][-1]["reports"]
    assert report.endswith("t = 117.4 (not forecast).")


@pytest.mark.parametrize("link", ["?dt=0.01", "?method=rk4", "?n=250&dt=0.03&delta=3e-5&order=8"])
def test_what_is_behind_a_button_is_right(link):
    session = Session()
    reply = ask(session, "load", link=link)
    buttons = [*reply["verdict"]["buttons"], *reply["scene"]["buttons"]]
    offers = [keys for label, keys in buttons if label.startswith("Use")]
    assert len(offers) == 1
    for keys in offers:
        assert check(session.state.settings, **keys).accuracy == "right"


def test_the_simulation_shows_the_shape_error_and_only_real_invariants():
    session = Session()
    ask(session, "load", link="?view=simulation&detail=shape&compare=&t_end=20")
    assert table(session, "errors")["shape_error"].iloc[-1] == pytest.approx(
        simulate(t_end=20).shape_error
    )
    for model, layers in (("kdv", {"mass0", "energy0"}), ("burgers", {"mass0"}), ("u_t=-u", set())):
        scene = ask(session, "set", keys={"model": model, "detail": "drift", "t_end": 1})["scene"]
        assert set(scene["drawings"]["drift"]["series"]) == layers


def test_an_undecided_run_keeps_going_when_asked(monkeypatch):
    monkeypatch.setattr("app.views.verdict.DEFAULT_BUDGET", 400 * 120)
    session = Session()
    verdict = ask(session, "load", link="?dt=0.0101")["verdict"]
    assert verdict["run"]["text"] == (
        "no failure up to t = 1.21, where the run was paused; it is right so far."
    )
    ((label, keys),) = verdict["buttons"]
    assert label == "Keep going"
    assert ask(session, "set", keys=keys)["verdict"]["run"]["title"].startswith("Fails at t = 5")
    assert ask(session, "set", keys={"dt": 0.0102})["verdict"]["run"]["title"] == "Undecided:"
