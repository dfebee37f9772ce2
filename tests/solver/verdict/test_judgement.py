"""Cases on which a verdict is easily false: waves that rise, waves out of place, false limits."""

import re

import numpy as np
import pytest

from solver import Run, Settings, check, simulate

C = {"formulation": "classical", "method": "etdrk4"}
EPIDEMIC = Settings(
    model="S_t = S_xx - 2*S*I; I_t = I_xx + 2*S*I - I", initial="S = 1; I = 1e-4*exp(-x^2/4)", **C
).replace(origin=-50, n=256, dt=0.05, t_end=20)
THREE_LEVELS = "u[j,n+1] = 2u[j,n] - u[j,n-1] + (dt/dx)^2*(u[j+1,n] - 2u[j,n] + u[j-1,n])"
STRING = Settings(model="u_tt = u_xx", method=THREE_LEVELS, dt=0.25, t_end=30)
ADVECTION = Settings(model="advection", formulation="classical", initial="sin(x)", length="2pi")


def test_an_epidemic_that_grows_as_it_should_has_not_failed():
    result = check(EPIDEMIC)
    assert (result.outcome, result.accuracy) == ("lasts", "right")
    assert result.fields[1].max() > 1000 * 1e-4
    assert simulate(EPIDEMIC).status == "completed"


@pytest.mark.parametrize(
    ("model", "initial", "t_end", "height"),
    [
        ("u_t = sin(u)", "1e-6", 30, np.pi),
        ("u_t = exp(-u)", "1e-6", 30, np.log(31)),
        ("u_t = u*v; v_t = 0", "u = 1e-3; v = 1", 25, 1e-3 * np.exp(25)),
        ("u_t = u^2", "1e-3", 999, 1),
    ],
)
def test_a_run_may_rise_as_far_as_its_equation_does(model, initial, t_end, height):
    run = simulate(model=model, initial=initial, t_end=t_end, n=8, dt=0.1, **C)
    assert (run.status, run.u.max()) == ("completed", pytest.approx(height, rel=1e-3))


@pytest.mark.parametrize(
    ("case", "time"),
    [
        (Settings(dt=0.01), 4.97),
        (Settings(model="peregrine"), 26.7),
        (Settings(model="u_t = u^2", initial="1", dt=0.01), 1.04),
        (ADVECTION.replace(method="euler", n=8, order="spectral"), 91.2),
    ],
    ids=repr,
)
def test_a_rise_that_the_equation_does_not_make_is_a_failure_at_once(case, time):
    assert simulate(case).stopped_at == time


def test_an_unstable_run_of_a_rising_wave_still_fails():
    run = Run(EPIDEMIC, method="euler", order=2, dt=0.08, t_end=60)
    run.advance(run.total_steps)
    assert run.status == "blew-up"
    assert np.abs(run.frame().fields).max() < 100


def test_the_three_level_scheme_does_not_fail_on_a_box():
    box = STRING.replace(initial="where(20 < x < 40, 1, 0)")
    assert simulate(box).status == simulate(box, dt=0.1).status == "completed"
    assert simulate(box, dt=0.26).status == "blew-up"


def test_the_three_level_scheme_is_right_on_a_hat_where_it_is_exact():
    def hat(x):
        return np.maximum(0, 1 - np.abs(x - 50) / 10)

    result = check(STRING, initial="max(0, 1 - abs(x - 50)/10)")
    np.testing.assert_allclose(result.u, (hat(result.x - 30) + hat(result.x + 30)) / 2, atol=1e-12)
    assert result.accuracy == "right"


@pytest.mark.parametrize(
    "case",
    [
        ADVECTION.replace(dt=50, t_end=1000),
        ADVECTION.replace(length=100, initial="exp(-(x - 50)^2/50)cos(2x)", dt=30, t_end=90),
    ],
    ids=repr,
)
def test_a_wave_in_the_wrong_place_is_wrong(case):
    result = check(case)
    assert result.accuracy == "wrong"
    assert "wrong place" in " ".join(result.warnings)
    assert "not accurate" in " ".join(simulate(case, reference=True).warnings)


def test_a_wave_is_right_until_its_error_without_a_shift_passes_a_half():
    lag_per_time = 1 - 2 * np.arctan(0.25) / 0.5  # of the trapezoidal rule, at dt = 0.5
    crossing = 2 * np.arcsin(0.25) / lag_per_time
    assert crossing / 1.13 < check(ADVECTION, dt=0.5).right_until <= crossing


@pytest.mark.parametrize("speed", [1, -1])
@pytest.mark.parametrize("mode", [1, 3, 7, 8])
@pytest.mark.parametrize(
    ("method", "dt", "drift"), [("crank-nicolson", 0.2, "lags"), ("leapfrog", 0.15, "ahead")]
)
def test_a_wave_of_many_periods_is_told_which_way_it_drifts(speed, mode, method, dt, drift):
    case = ADVECTION.replace(model=f"advection; c = {speed}", initial=f"sin({mode}x)", n=16 * mode)
    result = check(case, method=method, dt=dt / mode, t_end=60 / mode)
    assert drift in result.warnings[-1]


def test_each_figure_says_what_it_is_measured_against():
    result = check(ADVECTION, method="imex", initial="2 + sin(x)", t_end=16)
    assert re.search(r"relative error +0.18 .*norm of the true and initial wave", repr(result))
    assert "55% from the true wave, relative to its variation about the mean" in result.warnings[0]


def test_an_error_below_that_of_the_true_wave_is_given_as_a_bound():
    result = check(model="advection", method="upwind", initial="where(20<x<40, 1, 0)", dt=0.25)
    assert re.search("relative error +less than", repr(result))
    assert "less than" not in repr(check())


def test_an_exact_solution_that_is_not_periodic_is_not_said_to_be_false():
    pulse = {"initial": "exp(-(x - 50)^2/9)", "exact": "exp(-(x - 50 - t)^2/9)"}
    warnings = " ".join(check(ADVECTION, length=100, method="imex", t_end=90, **pulse).warnings)
    assert "not periodic" in warnings
    assert "does not solve" not in warnings


def test_the_relaxation_is_named_where_it_sets_the_limit():
    heat = {"model": "u_t = u_xx", "method": "euler", "order": 2, "initial": "sin(2pi x)"}
    result = check(**heat, length=1, n=10, dt=0.004, t_end=1)
    assert result.remedy["formulation"] == "classical"
    assert check(result.settings, t_end=0.04).remedy == {"formulation": "classical"}
    assert re.search(r"relaxation .* 0\.0002\b.* classical form .* 0\.005", result.explanation)


@pytest.mark.parametrize(
    ("case", "is_named"),
    [
        (Settings(method="rk4", t_end=5), False),
        (Settings(method="rk4", delta=0.01, t_end=20), False),
        (Settings(method="rk4", formulation="classical", t_end=2), True),
        (Settings(model="heat", method="euler", formulation="classical", initial="gaussian"), True),
    ],
    ids=repr,
)
def test_a_run_below_any_limit_that_is_named_lasts(case, is_named):
    limits = re.findall(r"\d+\.\d+(?:e-\d+)?", check(case).explanation)
    assert bool(limits) == is_named
    for limit in limits[-1:]:
        assert simulate(case, dt=0.95 * float(limit)).status == "completed"
