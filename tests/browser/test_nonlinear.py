"""Fully nonlinear and complex equations on the real page."""

import numpy as np
import pytest

from solver import simulate

SHORT = {"t_end": 1, "n": 256, "length": 40, "dt": 0.02, "order": "spectral"}
LINK = "?view=simulation&compare=&" + "&".join(f"{key}={value}" for key, value in SHORT.items())


def last_frame(board):
    board.wait_until_drawn("wave", "lane0")
    board.page.get_by_text("t = 1", exact=True).wait_for()
    return board.drawn("wave", "lane0")[:-1]


@pytest.mark.slow
def test_choosing_sgn_moves_to_a_scheme_that_can_step_it(visit):
    board = visit(LINK + "&method=ars443")
    board.field("model").select_option("sgn")
    board.settle()
    scheme = {name: board.field(name).input_value() for name in ("formulation", "method")}
    assert scheme != {"formulation": "relaxed", "method": "ars443"}
    expected = simulate(model="sgn", amplitude=0.5, **scheme, **SHORT)
    np.testing.assert_allclose(last_frame(board), expected.u, atol=1e-3)
    assert expected.max_error < 0.05


@pytest.mark.slow
def test_a_typed_complex_field_is_drawn_as_its_modulus(visit):
    model = "i*u_t%2Bu_xx%2B2*abs(u)^2*u"
    board = visit(
        f"{LINK}&formulation=classical&method=etdrk4&model={model}&initial=sech(x-20)*exp(i*x)"
    )
    x = np.arange(256) * 40 / 256
    np.testing.assert_allclose(last_frame(board), 1 / np.cosh(x - 22), atol=1e-3)


@pytest.mark.slow
def test_the_strip_and_the_map_give_the_limit_of_the_wave(visit):
    board = visit(
        "?view=map&basis=forecast&model=u_t%2Bu*u_x=0&formulation=classical&method=upwind"
        "&initial=1%2B0.1sin(2pi*x)&length=1&n=100&t_end=1&dt=0.012"
    )
    assert "Where u = 1.1" in board.text(".verdict")
    assert "Courant number is 1.32, and this scheme needs at most 1" in board.text(".verdict")
    dt, n = (10 ** board.drawn("map", "contour", axis) for axis in "xy")
    np.testing.assert_allclose(1.1 * dt * n, 1, rtol=0.02)
    board.type("courant", "1")
    assert float(board.field("dt").input_value()) == pytest.approx(0.01 / 1.1)
    assert "makes no ripple grow" in board.text(".verdict")
