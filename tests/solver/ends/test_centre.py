"""A sphere or a cylinder, whose equation divides by x at the centre."""

import numpy as np
import pytest
from scipy.special import j0, jn_zeros

from solver import SettingError, Settings, check, simulate, spectrum

SPHERES = [
    "x^2*u_t = (x^2*u_x)_x",
    "u_t = u_xx + 2u_x/x",
    "u_t = (x^2*u_x)_x/x^2",
    "u_t = (x^m*u_x)_x/x^m; m = 2",
    "u_t = (x*u)_xx/x",
]
CYLINDERS = ["x*u_t = (x*u_x)_x", "u_t = u_xx + u_x/x", "u_t = (x*u_x)_x/x"]
BALL = Settings(
    model=SPHERES[1],
    ends="right: u = 0",
    initial="1 - x^2",
    formulation="classical",
    method="ars443",
    order=2,
    length=1,
    n=20,
    dt=1e-3,
    t_end=0.1,
)
FTCS = (
    "u[j,n+1] = u[j,n] + dt*((u[j+1,n] - 2*u[j,n] + u[j-1,n])/dx^2 + (u[j+1,n] - u[j-1,n])/(x*dx))"
)


@pytest.mark.parametrize("ends", ["right: u = 0", "left: u_x = 0; right: u = 0"])
@pytest.mark.parametrize("model", SPHERES)
def test_the_centre_of_a_sphere_cools_as_its_series_says(model, ends):
    k = np.arange(1, 20)
    series = 2 * np.sum((-1.0) ** (k + 1) * np.exp(-0.1 * (np.pi * k) ** 2))
    run = simulate(BALL, model=model, ends=ends, initial="1", order=6)
    assert run.u[0] == pytest.approx(series, abs=1e-5)


@pytest.mark.parametrize("model", CYLINDERS)
def test_the_slowest_mode_of_a_cylinder_is_bessels(model):
    result, root = spectrum(BALL, model=model, order="spectral", n=12), jn_zeros(0, 1)[0]
    assert result.growth_rate == pytest.approx(-(root**2), rel=1e-6)
    x, mode = simulate(BALL, order="spectral", n=12).x, result.mode(0)[0]
    np.testing.assert_allclose(mode / mode[0], j0(root * x), atol=1e-8)


@pytest.mark.parametrize("model", SPHERES[:3])
def test_three_points_and_forward_euler_need_a_third_of_h_squared(model):
    assert spectrum(BALL, model=model, method="euler").largest_dt == pytest.approx(0.05**2 / 3)


@pytest.mark.parametrize("model", [SPHERES[0], CYLINDERS[1]])
def test_check_measures_the_error_that_the_exact_solution_shows(model):
    dimensions = 3 if model in SPHERES else 2
    gaussian = f"(1 + 20t)^(-{dimensions}/2)*exp(-5x^2/(1 + 20t))"
    settings = BALL.replace(model=model, ends=f"right: u = {gaussian}", initial="exp(-5x^2)")
    measured, true = (check(settings, exact=exact).relative_error for exact in (None, gaussian))
    assert 1e-5 < true < 1e-2
    assert measured == pytest.approx(true, rel=0.1)


def test_a_nonlinear_conductivity_is_exact_on_barenblatts_parabola():
    parabola = "2(1 + 10t)^(-3/5) - x^2/(1 + 10t)"
    settings = BALL.replace(
        model="u_t = (x^2*u*u_x)_x/x^2", ends=f"right: u = {parabola}", initial="2 - x^2"
    )
    run = simulate(settings, exact=parabola, order=4, n=8, dt=1e-4, t_end=0.01)
    assert run.l2_error < 1e-7


@pytest.mark.slow
@pytest.mark.parametrize("model", ["u_t = (x^2*(1 + u)*u_x)_x/x^2", "u_t = u_xx + (2/x + 1)*u_x"])
def test_other_coefficients_have_a_true_wave_too(model):
    settings = BALL.replace(model=model, dt=1e-4, t_end=0.05)
    coarse, fine = (check(settings, n=n).relative_error for n in (10, 20))
    assert np.log2(coarse / fine) == pytest.approx(2, abs=0.3)


@pytest.mark.parametrize("order", [2, 4, 6, 8, "spectral"])
@pytest.mark.parametrize("m", [1, 2])
def test_no_wave_grows_by_passing_through_the_centre(m, order):
    model = f"u_tt = u_xx + {m}u_x/x"
    matrix = spectrum(BALL, model=model, order=order, method="sanz-serna", dt=0.01).matrix()
    np.testing.assert_allclose(np.abs(np.linalg.eigvals(matrix)), 1, atol=1e-9)


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"ends": "u = 0"}, "Give conditions for the surface alone"),
        ({"ends": "left: u_x = 1; right: u = 0"}, "where u_x = 0"),
        ({"ends": "periodic"}, "as in right: u = 0"),
        ({"formulation": "relaxed"}, "take the classical form"),
        ({"model": "u_t = u_xx + u_x/x^2"}, "not finite at x = 0"),
        ({"model": "u_t = u_xx + u_x/x - u/x^2"}, "not finite at x = 0"),
        ({"model": "u_t = u_xx - 2u_x/x"}, "not finite at x = 0"),
        ({"model": "x*u_t = u_xx"}, "u_xx/x is not finite at x = 0"),
    ],
)
def test_what_is_no_centre_is_refused(changes, cause):
    with pytest.raises(SettingError, match=cause):
        BALL.replace(**changes)


def test_a_scheme_that_divides_by_x_is_told_a_line_with_which_it_runs():
    settings = BALL.replace(method=FTCS, dt=5e-4)
    for analyse in (simulate, check, lambda s: spectrum(s).matrix()):
        with pytest.raises(SettingError, match="Add a line for that point") as refused:
            analyse(settings)
    line = str(refused.value).rpartition("such as ")[2].rstrip(".")
    run = simulate(settings, method=f"{FTCS}; {line}")
    np.testing.assert_allclose(run.u, simulate(BALL, order=6).u, atol=3e-3)


def test_a_rate_that_vanishes_beside_another_leaves_the_equation_in_flux_form():
    settings = BALL.replace(model="u_t - (x*u_xt)_x = ((1 + x)*u_x)_x", ends="u = 0")
    assert "((1 + x)*u_x)_x" in str(check(settings, initial="sin(pi*x)", t_end=0.01))


@pytest.mark.parametrize(("word", "condition"), [("fixed", "u = 0"), ("walls", "u_x = 0")])
def test_a_named_end_is_that_of_the_surface(word, condition):
    named, typed = (simulate(BALL, ends=ends).u for ends in (word, f"right: {condition}"))
    assert np.array_equal(named, typed)
