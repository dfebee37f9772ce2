"""The Courant number, a method's own dispersion, and growth that is the relaxation's."""

import numpy as np
import pytest

from solver import dispersion, spectrum
from solver.methods import METHODS

HEAT = {"model": "u_t = u_xx", "method": "rk4", "n": 100, "order": 2, "dt": 0.6}


@pytest.mark.parametrize(
    ("changes", "label", "number"),
    [
        ({"model": "advection; c = -3"}, "Courant number 3·Δt/h", 1.2),
        ({"model": "burgers; nu = 0", "background": 2}, "Courant number 2·Δt/h", 0.8),
        ({"model": "u_t + 4v_x = 0; v_t + u_x = 0"}, "Courant number 2·Δt/h", 0.8),
        ({"model": "peregrine", "gravity": 9}, "Courant number 3·Δt/h", 1.2),
        ({"model": "burgers", "background": 2}, "Diffusion number 0.1·Δt/h²", 0.16),
        ({"model": "i*u_t + u_xx = 0"}, "Δt/h²", 1.6),
        ({"model": "kdv"}, "Δt/h³", 6.4),
        ({"model": "bbm"}, None, None),
        ({"model": "u_t = -u"}, None, None),
    ],
)
def test_the_courant_number_or_its_like(changes, label, number):
    found = spectrum(initial="gaussian", **changes)
    assert (found.courant and found.courant.label) == label
    assert found.courant_number == (number and pytest.approx(number))


def test_the_classical_figure_is_given_where_the_relaxation_grows():
    found = spectrum(**HEAT)
    summary = found.summary()
    assert summary["largest_dt"] == pytest.approx(0.000279, rel=2e-3)
    assert summary["relaxation_grows"]
    assert summary["classical_largest_dt"] == pytest.approx(0.696323, rel=1e-6)
    assert "the relaxation is what grows; the classical form: stable" in repr(found)
    assert spectrum().classical.largest_dt is None


@pytest.mark.parametrize(
    "changes",
    [
        HEAT | {"formulation": "classical", "dt": 0.8},
        HEAT | {"dt": 1e-4},
        {"model": "bbm", "background": 0.5},  # the explicit flux grows in either form
        {"model": "advection", "method": "euler"},
    ],
)
def test_other_growth_is_not_laid_to_the_relaxation(changes):
    found = spectrum(**changes)
    assert not found.summary()["relaxation_grows"]
    assert "relaxation" not in repr(found)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("background", [0, 0.5])
def test_a_methods_own_frequency_gives_its_eigenvalues(method, background):
    case = {"model": "kdv-burgers", "formulation": "classical", "n": 33, "length": 20}
    found = spectrum(**case, method=method, background=background, dt=0.005)
    omega = dispersion(found.settings, k=found.wavenumbers[:33]).discrete[0]
    np.testing.assert_allclose(np.exp(-0.005j * omega), found.eigenvalues[:33], atol=1e-13)


def test_the_phase_speeds_of_leapfrog_and_of_an_exact_step():
    k = np.linspace(-12, 12, 49)
    leapfrog = dispersion(model="advection", method="leapfrog", order=2, dt=0.2, k=k).discrete
    np.testing.assert_allclose(leapfrog[0], np.arcsin(0.8 * np.sin(k / 4)) / 0.2, atol=1e-13)
    exact = dispersion(method="etdrk4", formulation="classical", order="spectral", k=k).discrete
    np.testing.assert_allclose(exact[0], -(k**3), atol=1e-10)
