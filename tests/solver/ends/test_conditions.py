"""Conditions as people type them, and how many each end needs."""

import pytest

from solver import SettingError, Settings, load, simulate, spectrum
from solver.problem import Problem

ROD = Settings(model="heat", formulation="classical", length=2, n=16, initial="gaussian", dt=0.01)


def read(settings, **changes):
    problem = Problem(settings.replace(**changes))
    return problem.wave.ends and problem.wave.ends.written(problem.model.equations)


@pytest.mark.parametrize(
    "typed",
    [
        "u(0,t) = 1; u_x(L,t) = 0",
        "u(0, t) = 1, u_x(2, t) = 0",
        "left: u = 1; right: u_x = 0",
        "u[t,0] == 1\nDerivative[1,0][u][2,t] == 0",
        "u(t,0) ~ 1; Dx(u(t,2)) ~ 0",
        "u(0) = 1; u'(L) = 0",
        "u = 1 at x = 0; ∂u/∂x = 0 at x = L",
        r"u|_{x=0} = 1, \quad \left.\frac{\partial u}{\partial x}\right|_{x=L} = 0",
        r"u = 1 \quad \text{at } x = 0; right: no-flux",
        "u(0,t) = T0; u_x(L,t) = 0; T0 = 1",
    ],
)
def test_every_spelling_means_the_same_in_ends_and_among_the_equations(typed):
    meant = "left: u = 1; right: u_x = 0"
    assert read(ROD, ends=typed) == meant
    assert read(ROD, model=f"u_t = u_xx; {typed}") == meant


@pytest.mark.parametrize(
    ("model", "typed", "meant"),
    [
        ("heat", "u = 0", "left: u = 0; right: u = 0"),
        ("heat", "u(0,t) = u(L,t) = 0", "left: u = 0; right: u = 0"),
        ("heat", "u(0,t) = u(L,t); u_x(0,t) = u_x(L,t)", None),
        (
            "heat",
            "u(0,t) = sin(t); nu*u_x(L,t) + 2u(L,t) = x",
            "left: u = sin(t); right: 2*u + u_x = 2",
        ),
        ("heat; u(0,t) = 0", "u(L,t) = 1", "left: u = 0; right: u = 1"),
        ("advection", "left: u = 1; right: outflow", "left: u = 1"),
        ("kdv", "fixed", "left: u = 0; right: u = 0; right: u_x = 0"),
        ("sgn", "walls", "left: u = 0; right: u = 0"),
        ("sgn", "left: h = 1.5; right: wall", "left: eta = 1/2; right: u = 0"),
        (
            "kdv-kdv",
            "left: wall; right: wall",
            "left: u = 0; left: eta_x = 0; left: u_xx = 0; "
            "right: u = 0; right: eta_x = 0; right: u_xx = 0",
        ),
        ("nls", "u = i", "left: u_re = 0; left: u_im = 1; right: u_re = 0; right: u_im = 1"),
        ("u_tt = u_xx", "left: u = 0; right: u_t + u_x = 0", "left: u = 0; right: u_x + u_t = 0"),
    ],
)
def test_what_conditions_stand_for(model, typed, meant):
    assert read(ROD, model=model, ends=typed) == meant


@pytest.mark.parametrize(
    ("model", "left", "right"),
    [
        ("advection", 1, 0),
        ("advection; c = -1", 0, 1),
        ("heat; nu = 1e-9", 1, 1),
        ("bbm", 1, 1),
        ("kdv", 1, 2),
        ("kuramoto-sivashinsky", 2, 2),
        ("kawahara", 2, 3),
        ("u_t + (x - 1)*u_x = 0", 0, 0),
        ("u_t = u_xx; v_t = v_xx + u", 2, 2),
    ],
)
def test_the_equation_says_how_many_each_end_needs(model, left, right):
    sides = [c.side for c in Problem(ROD.replace(model=model, ends="fixed")).wave.ends.conditions]
    assert (sides.count(0), sides.count(1)) == (left, right)


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        (
            {"model": "kdv", "ends": "u = 0"},
            "needs 1 condition at the left end and 2 conditions at the right, "
            "but the right end has 1",
        ),
        (
            {"model": "advection", "ends": "u = 0"},
            "the right end, where the wave flows out, has 1 condition",
        ),
        (
            {"model": "burgers; nu = 0", "initial": "-1", "ends": "left: u = -1"},
            "none at the left end and 1 condition at the right",
        ),
        ({"ends": "u = 0; left: u_x = 0"}, "the left end has 2 conditions"),
        (
            {"model": "u_t = v_x; v_t = u_x", "ends": "u + v = 0"},
            "left end leave a wave that enters there undetermined",
        ),
        ({"model": "u_t = u_xx; v_t = v_xx", "ends": "u = 0; u_x = 0"}, "undetermined"),
        ({"model": "kdv", "ends": "walls"}, "KdV has no walls"),
        (
            {"ends": "u(0,t) = 0; u(1,t) = 0"},
            "x = 1 is not an end: origin and length put the ends at 0 and 2",
        ),
        ({"ends": "u^2 = 1"}, "is not linear in the fields"),
        ({"ends": "t*u = 1"}, "t may appear only apart from the fields"),
        ({"ends": "u_t = 0"}, "holds a time derivative"),
        ({"ends": "u(0,t) = 2u(L,t)"}, "values from both ends"),
        ({"ends": "v = 0"}, "v is not a field"),
        ({"ends": "u = 1/t"}, "not finite at the left end at t = 0"),
        ({"ends": "sticky"}, "sticky is no condition"),
        ({"ends": "u = 0", "order": 10}, "^order = 10: with ends there are no stable closures"),
        ({"ends": "u = 0", "order": 8, "n": 12}, "n of at least 16"),
        ({"ends": "u = 0", "order": "spectral", "n": 2000}, "dense, so n is at most 1024"),
        (
            {"ends": "u = 0", "method": "etdrk4", "n": 2000},
            "^method = etdrk4: .* ars443 has no such limit",
        ),
        (
            {"model": "bbm", "ends": "u_x = 0", "formulation": "hyperbolic"},
            "^formulation = hyperbolic",
        ),
        ({"model": "u_t = u_xx + u_x/x", "ends": "u = 0"}, "is not finite at x = 0"),
    ],
)
def test_what_does_not_fit_is_refused_with_its_cause(changes, cause):
    with pytest.raises(SettingError, match=cause):
        ROD.replace(**changes)


def test_a_start_that_disagrees_is_warned_of_and_one_that_agrees_is_not():
    rod = ROD.replace(ends="left: u = 0; right: u_x = 0", t_end=0.1, n=40)
    assert simulate(rod, initial="sin(pi*x/4)").warnings == []
    said = " ".join(simulate(rod, initial="1 + x").warnings)
    assert "the condition u = 0 at the left end, where it gives 1" in said
    assert "the condition u_x = 0 at the right end, where it gives 1" in said


def test_ignored_dealiasing_says_so():
    found = simulate(ROD, model="burgers", ends="u = 0", dealias="on", t_end=0.01)
    assert any("Dealiasing is ignored" in warning for warning in found.warnings)


@pytest.mark.parametrize("suffix", [".csv", ".npz"])
def test_an_export_holds_both_ends_and_its_conditions(tmp_path, suffix):
    found = simulate(ROD, ends="u(0,t) = sin(t); u_x(L,t) = 0", t_end=0.1)
    found.save(path := tmp_path / f"rod{suffix}")
    settings, columns = load(path)
    assert settings == found.settings
    assert (len(columns["x"]), columns["x"][-1]) == (17, 2)
    assert columns["u"][0] == pytest.approx(0.09983341664682815, rel=1e-12)
    assert spectrum(settings).summary()["ends"] == "left: u = sin(t); right: u_x = 0"
