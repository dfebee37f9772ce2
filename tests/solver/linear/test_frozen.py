"""The analysis about the wave, against closed forms and against bisection on real runs."""

import numpy as np
import pytest

from solver import Run, SettingError, Settings, check, dispersion, simulate, spectrum
from tests.support import schemes

RING = Settings(formulation="classical", length="2pi", n=64, order=2, t_end=1)
H = 2 * np.pi / 64
UPWIND_BURGERS = RING.replace(
    model="u_t + u*u_x = 0",
    method="upwind",
    initial="1 + 0.1*sin(2*pi*x)",
    length=1,
    n=100,
    dt=0.02,
)
FISHER = Settings(
    model="u_t = u_xx + u*(1 - u)",
    formulation="classical",
    method="euler",
    order=2,
    n=256,
    initial="exp(-x^2/4)",
    origin=-50,
    dt=0.08,
    t_end=15,
)
SHALLOW = "h_t + q_x = 0; q_t + (q^2/h + g*h^2/2)_x = 0; g = 9.81"
SHIFTED = f"{SHALLOW}; h = 10 + eta"


@pytest.mark.parametrize(
    ("model", "method", "initial", "limit"),
    [
        ("u_t + u*u_x = 0", "upwind", "1 + sin(x)", H / 2),
        ("u_t + u*u_x = 0", "lax-friedrichs", "sin(x) - 0.5", H / 1.5),
        ("u_t = (u^2)_xx", "euler", "2 + cos(x)", H**2 / 12),
        ("u_t = u_xx + u*(1 - u)", "euler", "(1 + cos(x))/2", 2 / (4 / H**2 + 1)),
        ("u_t = u_xx + u", "euler", "sin(x)", 2 / (4 / H**2 - 1)),
        ("u_t = (u^3 - u)_xx", "euler", "1 + 0.1sin(x)", H**2 / (2 * (3 * 1.21 - 1))),
        (SHALLOW, "leapfrog", "h = 4; q = 8sin(x)", H / (2 + (4 * 9.81) ** 0.5)),
        # The fastest state lies within the jump, at u = 1/2.
        ("u_t + (3u^2 - 2u^3)_x = 0", "leapfrog", "where(1 < x < 3, 1, 0)", H / 1.5),
        # The speed of this wave is its slope.
        ("u_t + u_x^2/2 = 0", "leapfrog", "2sin(x)", H / 2),
        (
            "u_t + u_x^2/2 = 0",
            "u[j,n+1] = u[j,n-1] - dt*(D₀u[j,n])^2",
            "2sin(x)",
            H / 2,
        ),
        ("u_t = (u_x^3)_x", "u[j,n+1] = u[j,n] + dt*D₋((D₊u[j,n])^3)", "sin(x)", H**2 / 6),
    ],
)
def test_the_limit_of_a_wave_is_its_closed_form(model, method, initial, limit):
    result = spectrum(RING, model=model, method=method, initial=initial)
    tolerance = 4e-3 if "u_x^" in model or "where" in initial else 1e-9
    assert result.wave_largest_dt == pytest.approx(limit, rel=tolerance)
    assert result.summary()["wave_largest_dt"] == result.wave_largest_dt


@pytest.mark.parametrize(
    ("changes", "limit"),
    [
        ({"method": "sanz-serna"}, None),
        ({"method": "euler"}, 0),
        ({"method": "crank-nicolson"}, 0),
        ({"method": "sanz-serna", "formulation": "relaxed"}, 0),
        ({"model": "kuramoto-sivashinsky", "method": "etdrk4", "initial": "0", "length": 30}, None),
    ],
)
def test_no_limit_and_no_step(changes, limit):
    assert spectrum(**{"formulation": "classical"} | changes).wave_largest_dt == limit


def lasts(settings, dt, steps):
    run = Run(settings, dt=dt, t_end=steps * dt)
    run.advance(steps)
    return run.status == "completed" and run.watch.tail < 0.1


@pytest.mark.parametrize(
    ("model", "method", "initial"),
    [
        ("u_t + u*u_x = 0", "upwind", "1 + 0.002sin(x)"),
        ("u_t + u^2*u_x = 0", "rk4", "2 + 0.001sin(x)"),
        ("u_t = (u^2)_xx", "euler", "2 + 0.01cos(x)"),
        ("u_t = u_xx + 100u*(1 - u)", "heun", "0.9 + 0.1cos(x)"),
        (SHALLOW, "leapfrog", "h = 10 + 0.01sin(x); q = 30"),
        ("u_t + (u^3*u_xxx)_x = 0", "rk4", "2 + 0.005sin(x)"),
        ("burgers; nu = 0", schemes.RICHTMYER, "-3 + 0.003sin(x)"),
        ("camassa-holm", "rk4", "2 + 0.002cos(x)"),
    ],
)
def test_bisection_on_real_runs_finds_the_same_limit(model, method, initial):
    """Each wave is near its extreme everywhere, as frozen coefficients assume."""
    settings = RING.replace(model=model, method=method, initial=initial, n=32)
    limit = spectrum(settings).wave_largest_dt
    low, high = 0.5 * limit, 1.7 * limit
    for _ in range(7):
        middle = (low + high) / 2
        low, high = (middle, high) if lasts(settings, middle, 500) else (low, middle)
    assert low == pytest.approx(limit, rel=0.04)


def test_the_printout_and_the_cause_name_the_limit_and_its_state():
    result, verdict = spectrum(UPWIND_BURGERS), check(UPWIND_BURGERS)
    assert (result.verdict, result.largest_dt) == ("stable", None)  # about ū, as released
    assert result.wave_largest_dt == pytest.approx(0.01 / 1.1, rel=1e-10)
    said = "where u = 1.1, the Courant number is 2.2, and this scheme needs at most 1"
    assert repr(result).splitlines()[1].split(maxsplit=1) == [
        "stability",
        "unstable. Where u = 1.1, ripples on the wave grow 3.4-fold each step. "
        "There the Courant number is 2.2, and this scheme needs at most 1.",
    ]
    assert "about  u = 0" in repr(result)
    assert verdict.cause == "linear-growth"
    assert said in verdict.explanation


def test_fishers_limit_is_set_by_the_state_that_the_front_leaves_behind():
    result = check(FISHER)
    assert (result.outcome, result.cause) == ("fails", "linear-growth")
    assert "where u = 1" in result.explanation
    assert "Δt ≤ 0.07349" in result.explanation
    assert simulate(FISHER, dt=0.0734, t_end=60).status == "completed"


@pytest.mark.parametrize(
    ("model", "initial", "place"),
    [
        ("u_t = (u^3 - u)_xx", "1 + 0.1sin(x)", None),
        ("u_t = (u^3 - u)_xx", "1 + sin(x)", "where u = 0"),
        ("u_t + (u^2)_xx = 0", "1 + 0.5sin(x)", "where u = 1.5"),
        ("u_t = (u^2)_xx", "cos(x)^2 + sin(x)^2 - 1 + max(0, sin(x))", None),
        ("u_t = (u_x/(1 + u_x^2))_x", "0.9sin(x)", None),
        ("u_t = (u_x/(1 + u_x^2))_x", "2sin(x)", "where u = "),
        ("r_t + m_x = 0; m_t + (m^2/r)_x = 0", "r = 1.1 + sin(x); m = 0.3cos(x)", None),
        ("u_t + u_xx = u^2", "sin(x)", ""),
    ],
)
def test_ill_posedness_is_judged_about_the_wave(model, initial, place):
    result = spectrum(RING, model=model, initial=initial)
    assert result.ill_posed == result.summary()["ill_posed"] == (place is not None)
    assert (f"The equation is ill-posed {place}" in repr(result)) == (place is not None)


def test_growth_about_rest_is_no_matter_to_a_wave_that_stays_away_from_rest():
    settings = RING.replace(model="u_t = (u^3 - u)_xx", initial="1 + 0.1sin(x)", method="euler")
    assert check(settings, n=32, dt=0.005).accuracy == "right"
    failed = check(settings, n=32, dt=0.012)
    assert (failed.cause, failed.remedy_accuracy) == ("linear-growth", "right")


@pytest.mark.parametrize(
    ("formulation", "method"),
    [("classical", "etdrk4"), ("relaxed", "crank-nicolson"), ("classical", "ars443")],
)
def test_equations_that_are_undefined_at_zero_run_as_if_shifted_by_hand(formulation, method):
    wave = {"initial": "h = 10 + 0.5sin(x); q = 3", "formulation": formulation, "method": method}
    as_typed, shifted = (
        simulate(RING, model=model, dt=0.005, t_end=0.2, **wave) for model in (SHALLOW, SHIFTED)
    )
    np.testing.assert_allclose(as_typed.fields - [[10], [0]], shifted.fields, atol=1e-11)
    assert as_typed.status == "completed"


@pytest.mark.parametrize(
    ("model", "initial", "exact"),
    [
        ("u_t = 1/u", "2 + sin(x)", "sqrt((2 + sin(x))^2 + 2t)"),
        ("u*u_t = 1", "-2 + sin(x)", "-sqrt((sin(x) - 2)^2 + 2t)"),
        ("u_t = -u*log(u)", "2 + sin(x)", "(2 + sin(x))^exp(-t)"),
        ("u_t = sqrt(u - 5)", "7 + sin(x)", "5 + (sqrt(2 + sin(x)) + t/2)^2"),
    ],
)
def test_such_equations_meet_their_exact_solutions(model, initial, exact):
    settings = RING.replace(model=model, initial=initial, exact=exact, method="etdrk4", dt=0.02)
    assert simulate(settings).max_error < 1e-7


def test_their_spectrum_is_about_the_mean_of_the_wave():
    settings = RING.replace(model=SHALLOW, initial="h = 10 + sin(x); q = 1")
    np.testing.assert_allclose(abs(dispersion(settings, k=2).omega), 2 * 98.1**0.5)
    assert "about h = 10 and q = 0" in " ".join(repr(spectrum(settings)).split())


@pytest.mark.parametrize("initial", ["h = sin(x) + 0.3; q = 0", "h = where(x < 3, 1, 0)"])
def test_a_wave_on_which_they_are_undefined_is_never_called_stable(initial):
    with pytest.raises(
        SettingError, match=r"^initial = .* undefined on this wave near x = .* h = "
    ):
        spectrum(RING, model=SHALLOW, initial=initial)


def test_a_named_wave_stands_on_a_state_where_they_are_defined():
    run = simulate(model=SHALLOW, initial="gaussian", method="rk4", dt=0.01, t_end=0.01)
    assert run.u.min() == pytest.approx(1)
    assert "the wave stands on h = 1 and q = 0" in run.warnings[0]


def test_a_depth_that_runs_dry_ends_the_run():
    run = simulate(RING, model="h_t = -1; q_t = q/h", initial="h = 0.55; q = 0", method="rk4")
    assert (run.status, run.stopped_at) == ("dry", pytest.approx(0.6))


@pytest.mark.parametrize("level", [1, 0.7])
def test_the_plane_wave_of_nls_grows_as_in_the_frame_that_turns_with_it(level):
    k = np.array([0.5, 1, 1.3, 2, 3])
    growth = k * np.sqrt(np.maximum(4 * level**2 - k**2, 0))
    for formulation in ("classical", "hyperbolic"):
        omega = dispersion(model="nls", formulation=formulation, delta=1e-9, background=level, k=k)
        np.testing.assert_allclose(omega.omega[:2].imag.max(axis=0), growth, atol=1e-4)


@pytest.mark.parametrize("method", ["rk4", "sanz-serna", "etdrk4", schemes.HOPPING])
def test_a_real_run_on_that_plane_wave_grows_as_its_spectrum_says(method):
    settings = RING.replace(model="nls", method=method, n=16, dt=0.002, initial="1 + 1e-9cos(x)")
    early, late = (abs(np.fft.rfft(simulate(settings, t_end=t).u)[1]) for t in (3, 5))
    result = spectrum(settings, background=1)
    physical = np.where(result.parasitic, -1, result.excesses)
    rate, other = (physical[result.wavenumbers == k].max() / 0.002 for k in (1, 3))
    assert np.log(late / early) / 2 == pytest.approx(rate, rel=0.01)
    assert other < 1e-3
    assert "in the frame that turns with it" in repr(result)


@pytest.mark.parametrize(("level", "is_steady"), [(1, True), (0.5, False)])
def test_a_state_that_is_not_steady_is_said_to_hold_for_an_instant(level, is_steady):
    assert ("for one instant only" in repr(spectrum(FISHER, background=level))) != is_steady


def test_a_band_too_narrow_to_feel_is_no_sharp_limit():
    settings = Settings(model="sgn", formulation="classical", method="rk4", n=256, order=4)
    found = spectrum(settings := settings.replace(dt=0.2, amplitude=0.15, t_end=60))
    assert (found.wave_largest_dt < 0.1, simulate(settings).status) == (True, "completed")
    assert not found.wave_limit.is_sharp


def test_the_courant_number_on_a_current_is_that_of_the_long_waves():
    found = spectrum(model="sgn", formulation="classical", background=0.2)
    assert found.courant_number == pytest.approx(1.2 * 0.1 / 0.25)
