import numpy as np
import pytest

from solver import simulate, spectrum


@pytest.mark.parametrize(
    ("n", "formulation", "limit"),
    [
        (400, "classical", 2.844e-3),
        (400, "hyperbolic", 3.499e-3),
        (3200, "classical", 5.554e-6),
        (3200, "hyperbolic", 4.442e-4),
    ],
)
def test_the_explicit_limit_of_kdv(n, formulation, limit):
    found = spectrum(method="rk4", formulation=formulation, delta=0.01, n=n)
    assert found.largest_dt == pytest.approx(limit, rel=2e-4)
    assert spectrum(found.settings, dt=0.9999 * found.largest_dt).excess == 0
    assert spectrum(found.settings, dt=1.0001 * found.largest_dt).excess > 0


def test_the_limits_of_advection_and_diffusion_and_the_runs_on_either_side():
    case = {
        "method": "rk4",
        "order": 2,
        "n": 100,
        "initial": "gaussian",
        "formulation": "classical",
    }
    # On the imaginary axis RK4 reaches 2√2; on the real one, a root of its own cubic.
    reach = -np.roots([1, 4, 12, 24]).real.min()
    for model, limit in (("advection", 8**0.5), ("u_t = u_xx", reach / 4)):
        assert spectrum(model=model, **case).largest_dt == pytest.approx(limit, rel=1e-10)
        for share, status in ((0.98, "completed"), (1.05, "blew-up")):
            assert simulate(model=model, dt=share * limit, t_end=900, **case).status == status


@pytest.mark.parametrize(
    ("model", "method", "limit"),
    [
        ("u_t + 3u_x = 0", "euler", 0),
        ("u_t + 3u_x = 0", "heun", 0),
        ("u_t + 3u_x = 0", "leapfrog", 0.5 / 3),
        ("u_t + 3u_x = 0", "cnab2", None),
        ("u_t = 3u_xx", "euler", 0.25 / 6),
        ("u_t = 3u_xx", "heun", 0.25 / 6),
        ("u_t = 3u_xx", "leapfrog", 0),
        ("u_t + 3u_x = 1e-4u_xx", "euler", 2e-4 / 9 / np.cos(np.pi / 200) ** 2),
    ],
)
def test_the_limits_on_the_blackboard(model, method, limit):
    found = spectrum(model=model, method=method, formulation="classical", order=2, n=200)
    assert found.largest_dt == (limit and pytest.approx(limit, rel=1e-9))
    if limit:
        assert spectrum(found.settings, dt=limit * (1 - 1e-9 * (method != "leapfrog"))).excess == 0


@pytest.mark.parametrize(
    ("changes", "limit"),
    [
        ({}, 0),
        ({"method": "imex"}, 0),
        ({"method": "rk4"}, 0),
        ({"formulation": "classical"}, None),
        ({"formulation": "hyperbolic", "method": "ars443"}, None),
        ({"formulation": "classical", "background": 0.5}, 0),
        ({"formulation": "classical", "background": 0.5, "method": "sanz-serna"}, None),
        ({"model": "bbm", "formulation": "classical", "method": "rk4"}, None),
        (
            {"model": "bbm", "formulation": "classical", "method": "extrapolated", "background": 1},
            0,
        ),
    ],
)
def test_no_limit_and_no_step(changes, limit):
    assert spectrum(**changes).summary()["largest_dt"] == limit


def test_an_explicit_flux_has_a_limit_about_a_background():
    case = {"model": "bbm", "formulation": "classical", "background": 1, "order": "spectral"}
    found = spectrum(**case, method="etdrk4", length="20pi")  # ω = k/(1 + k²) is 1/2 at most
    assert found.largest_dt == pytest.approx(2 * 8**0.5, rel=1e-9)
