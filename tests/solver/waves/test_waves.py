import re

import numpy as np
import pytest
from scipy.optimize import brentq

from solver import Run, SettingError, Settings, check, simulate
from solver.problem import Problem


def warnings(**changes):
    return " ".join(simulate(t_end=1e-9, **changes).warnings)


def test_zabusky_kruskal_has_its_published_crests():
    u = simulate(
        initial="zabusky-kruskal",
        length=2 / 0.022,
        t_end=52.087,
        formulation="classical",
        method="etdrk4",
        dt=0.02,
    ).u
    crests = np.sort(u[(u > np.roll(u, 1)) & (u > np.roll(u, -1))] - u.min())[::-1]
    # Quoted from Deng, Biondini and Trillo (2016).
    np.testing.assert_allclose(
        crests, [3.019, 2.678, 2.340, 1.991, 1.610, 1.212, 0.805, 0.463], rtol=0.03
    )


@pytest.mark.parametrize("height", [1e-9, 0.01, 0.0999, 0.62234953, 5, 200])
def test_the_computed_peregrine_wave_reaches_the_height_that_its_speed_implies(height):
    wave = Problem(
        Settings(model="peregrine", amplitude=2 * height, depth=2, gravity=9.81)
    ).wave.solitary()
    assert wave.profile(np.zeros(1))[0, 0] == pytest.approx(2 * height, rel=1e-10, abs=0)
    if height > 1e-3:  # the crest is where the first integral of the wave equation vanishes
        c = wave.speed / np.sqrt(2 * 9.81)
        u = brentq(lambda u: c * u * u / 2 - u**3 / 6 + u + c * np.log1p(-u / c), 1e-3, c - 1e-9)
        assert u / (c - u) == pytest.approx(height, rel=1e-6)


def test_a_known_peregrine_speed():
    speed = Problem(Settings(model="peregrine", amplitude=0.62234953)).wave.solitary().speed
    assert speed == pytest.approx(1.25, rel=1e-8)


def test_two_solitons_pass_and_are_not_called_exact():
    run = Run(initial="two-soliton", formulation="classical", method="etdrk4", t_end=200, dt=0.2)
    heights = [frame.u.max() for frame in run.frames(every=20)]
    assert run.frame().l2_error is None
    assert min(heights) < 0.6 < 0.78 < heights[-1]


@pytest.mark.parametrize(
    ("formula", "length"),
    [
        ("tanh(x-50)", 100),
        ("tanh(x-50)", 10),
        ("sin(1.3*x)", 10),
        ("x", 1),
        ("x*(L-x)", 10),
        ("sin(pi*x/L)", 10),
    ],
)
def test_a_wave_that_is_not_periodic_runs_with_a_warning(formula, length):
    assert "not periodic" in warnings(initial=formula, length=length)


@pytest.mark.parametrize(
    "initial",
    [
        "sin(2*pi*x/L)",
        "5 + cos(60*pi*x/L)",
        "exp(-(x-50)^2/9)",
        "3",
        "0",
        "soliton",
        "two-soliton",
        "gaussian",
        "single-mode",
    ],
)
def test_a_sound_wave_gets_no_warning(initial):
    assert warnings(initial=initial) == ""


@pytest.mark.parametrize("model", ["kdv", "bbm", "peregrine"])
def test_an_unresolved_wave_is_told_an_n_that_works(model):
    n = re.search(
        r"not resolved by N = 48\. Try N = (\d+)", warnings(model=model, amplitude=30, n=48)
    )[1]
    assert warnings(model=model, amplitude=30, n=n) == ""


def test_a_formula_that_aliases_to_a_smooth_wave_is_caught():
    assert "not resolved" in warnings(initial="cos(17*x)", length="2*pi", n=16)


@pytest.mark.parametrize(
    ("mode", "advice"),
    [
        (3000, "Try N = 9000,"),
        (4096, "Try N = 13000,"),
        (4097, "Try N = 13000,"),
        (32769, "more than N = 32768,"),
    ],
)
def test_a_wave_finer_than_the_check_itself_is_not_mistaken_for_its_alias(mode, advice):
    assert advice in warnings(initial=f"cos({mode}*x)", length="2*pi")


@pytest.mark.parametrize("model", ["kdv", "peregrine"])
def test_a_wave_too_wide_is_told_a_domain_that_works(model):
    length, n = re.search(
        r"too wide.*length = (\d+) with N = (\d+)", warnings(model=model, amplitude=0.01)
    ).groups()
    assert warnings(model=model, amplitude=0.01, length=length, n=n) == ""


@pytest.mark.parametrize("initial", ["soliton", "200*sech(4*(x-1000))^2"])
def test_sech_does_not_overflow(initial):
    u = Run(amplitude=200, length=2000, initial=initial).frame().u
    assert (u.max(), u.min()) == (200, 0)


def test_the_nyquist_mode_stands_still_on_an_even_grid_and_turns_on_an_odd_one():
    case = {"initial": "1e-9*cos(4*x)", "length": "2*pi", "t_end": 0.1, "order": "spectral"}
    even, odd = (simulate(**case, formulation="classical", method="etdrk4", n=n) for n in (8, 9))
    np.testing.assert_allclose(even.u * 1e9, np.cos(4 * even.x), atol=1e-7)
    np.testing.assert_allclose(odd.u * 1e9, np.cos(4 * odd.x + 6.4), atol=1e-7)


@pytest.mark.parametrize("order", [2, 4, 6, 8, 10])
@pytest.mark.parametrize("formulation", ["classical", "relaxed"])
def test_the_nyquist_mode_at_every_order(order, formulation):
    result = simulate(
        initial="cos(4*x)", length="2*pi", n=8, order=order, formulation=formulation, t_end=1
    )
    np.testing.assert_allclose(result.u, np.cos(4 * result.x), atol=1e-12)


@pytest.mark.parametrize("level", [0, 3, 5.1])
@pytest.mark.parametrize("n", [400, 401])
def test_a_constant_stays_constant_even_under_an_unstable_scheme(level, n):
    result = simulate(initial=str(level), dt=0.01, t_end=20, n=n)
    assert (result.status, result.predicted_blowup) == ("completed", None)
    np.testing.assert_allclose(result.u, level, atol=1e-13)


def test_zabusky_kruskal_on_another_domain_is_not_taken_for_the_published_case():
    assert "length = 90.9091" in warnings(initial="zabusky-kruskal")
    assert warnings(initial="zabusky-kruskal", length=90.91) == ""


@pytest.mark.parametrize(
    ("formula", "cause"),
    [
        ("log(x)", "-inf at x = 0"),
        ("sqrt(x-1)", "undefined at x = 0"),
        ("9^9^9^9", "inf at x = 0"),
        ("sin(y)", "'y' is unknown"),
        ("x 2", r"write x\*2"),
        ("sin x", "needs parentheses"),
        ("sin(x", "parentheses do not match"),
        ("x +", "value is missing"),
        ("", "value is missing"),
        ("solitn", "'solitn' is unknown.*soliton"),
        ("__import__('os')", "unknown"),
        ("x.real", "'.' is not allowed"),
        ("(" * 5000 + "x" + ")" * 5000, "limit is 1000"),
        ("(" * 300 + "x" + ")" * 300, "limit is 100 levels"),
        ("-" * 900 + "x", "limit is 100 levels"),
    ],
    ids=lambda value: value[:20],
)
def test_a_bad_formula_points_at_its_cause(formula, cause):
    with pytest.raises(SettingError, match=f"^initial = .*{cause}"):
        simulate(initial=formula)


@pytest.mark.parametrize(
    "formula", ["-x^2/2", "-x**2/2", "−X²/2", "-0,5*x*x", "-2^-1*x^2", "-x^2*ℓ/(2*L)"]
)
def test_ways_to_write_one_formula(formula):
    run = Run(initial=formula, length=3)
    np.testing.assert_allclose(run.frame().u, -(run.x**2) / 2)


@pytest.mark.parametrize("length", [100, 80])
def test_one_warning_does_not_hide_another(length):
    found = warnings(initial="12*sech(x-4)^2", n=64, length=length)
    assert "not periodic" in found
    assert "not resolved by N = 64" in found
    assert "not resolved" not in warnings(initial="12*sech(x-4)^2", n=800, length=length)


@pytest.mark.parametrize(
    "formula", ["sin(x)^2+cos(x)^2-1", "(x+0.1)-x", "cosh(x/50)^2-sinh(x/50)^2"]
)
def test_round_off_is_not_a_wave(formula):
    result = simulate(initial=formula, dt=0.01, t_end=10)
    assert (result.warnings, result.status, np.ptp(result.u)) == ([], "completed", 0)


def test_a_dry_bed_is_named():
    assert "d + η falls to -1" in warnings(model="peregrine", initial="-2*exp(-(x-50)^2/25)")
    assert warnings(model="peregrine", initial="-2*exp(-(x-50)^2/25)", depth=3) == ""
    drained = "u = -2*sin(2*pi*x/L)"
    later = simulate(model="peregrine", initial=drained, length=20, t_end=4, dt=0.005, delta=0)
    assert "falls to zero by t" in " ".join(later.warnings)


def test_a_wave_that_outgrows_its_grid_is_noticed():
    case = Settings(
        formulation="classical",
        method="etdrk4",
        order="spectral",
        length=16,
        dt=0.001,
        t_end=4,
        initial="3*sin(2*pi*x/16+1) + 2.4*sin(4*pi*x/16+2) - 3*sin(6*pi*x/16+4)",
    )
    assert "not resolved by N = 24 as it evolves" in simulate(case, n=24).warnings[0]
    fine = simulate(case, n=64)
    crest = np.fft.irfft(np.fft.rfft(fine.u), 6400).max() * 100
    assert (fine.warnings, crest) == ([], pytest.approx(11.974, abs=0.01))


def test_growth_of_short_waves_is_not_mistaken_for_a_coarse_grid():
    assert simulate(dt=0.01, t_end=4.3).warnings[0].startswith("The scheme amplifies")


PAIR = "3*sech(0.5*(x+15))^2 + 1.5*sech(0.354*(x-20))^2"


def test_a_wave_outside_the_domain_is_told_its_origin():
    assert "near x = -15, and is lost. Try origin = -40." in warnings(initial=PAIR, length=80)
    result = simulate(initial=PAIR, length=80, origin=-40, t_end=1e-9)
    assert (result.warnings, result.x[0]) == ([], -40)
    assert result.u.mean() * 80 == pytest.approx(20.47, abs=0.01)
    assert warnings(initial="sech(x)^2 + sech(x-L)^2") == ""
    assert "Try origin = 180." in warnings(initial="exp(-(x-230)^2)")


@pytest.mark.parametrize("initial", ["soliton", "two-soliton", "gaussian", "single-mode"])
def test_a_named_wave_moves_with_the_origin(initial):
    here, there = (simulate(initial=initial, t_end=2, origin=origin) for origin in (0, -37))
    np.testing.assert_allclose(there.u, here.u, atol=1e-12)
    assert there.l2_error == pytest.approx(here.l2_error)


@pytest.mark.parametrize(
    "text",
    ["eta = 0.1cos(x); u = sin(x)", "u(x,0) = sin(x), η₀ = 0.1*cos(x);", "0.1cos(x)\nU=sin(x)"],
)
def test_a_formula_for_each_field(text):
    run = Run(model="peregrine", initial=text, length="2pi")
    np.testing.assert_allclose(run.frame().fields, [0.1 * np.cos(run.x), np.sin(run.x)])


def test_water_that_starts_flat_but_moving_does_not_blow_up():
    result = simulate(model="peregrine", initial="u = 0.1*sin(2*pi*x/L)", t_end=20)
    assert result.status == "completed"
    assert result.u.max() > 0.05


def test_an_exact_solution_gives_the_error_and_is_itself_checked():
    case = Settings(model="u_t + c*u_x = 0; c = 2", length="2pi", t_end=1, method="etdrk4", n=64)
    case = case.replace(initial="sin(x)", order="spectral")
    right = simulate(case, exact="sin(x - ct)")
    assert (right.l2_error < 1e-13, right.warnings) == (True, [])
    assert "differs from the initial wave" in simulate(case, exact="cos(x - t)").warnings[0]
    leaving = case.replace(initial="exp(-9(x-3)^2)", exact="exp(-9(x-3-ct)^2)", t_end=2)
    assert "not periodic at t = 2" in simulate(leaving).warnings[0]


@pytest.mark.parametrize("t_end", [55, 1000, 2e4])
def test_an_exact_solution_that_leaves_the_domain_is_not_periodic_however_far_it_goes(t_end):
    hump = {"initial": "exp(-(x-50)^2/20)", "exact": "exp(-(x-50-t)^2/20)", "dt": t_end / 20}
    result = check(model="advection", method="etdrk4", formulation="classical", t_end=t_end, **hump)
    assert result.accuracy == "right"
    assert "The exact solution is not periodic" in result.warnings[0]
    assert "does not solve" not in repr(result)
