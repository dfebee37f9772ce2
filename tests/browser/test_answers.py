"""The two answers and the figures beside them, as the page draws them."""

from urllib.parse import urlencode

import pytest

from solver import simulate

BOX = {
    "model": "advection",
    "method": "lax-wendroff",
    "initial": "where(0.205<x<0.505,1,0)",
    "length": 1,
    "n": 100,
    "dt": 0.008,
    "t_end": 1,
}


def tone(board):
    return board.page.locator(".outcome").evaluate(
        "e => getComputedStyle(e).getPropertyValue('--tone')"
    )


@pytest.mark.slow
def test_a_drifting_run_has_a_colour_of_its_own(visit):
    board, tones = visit(), []
    for keys, title in [
        ({}, "Drifting"),
        ({"dt": "0.02"}, "Fails"),
        ({"delta": "1e-9"}, "Accurate"),
    ]:
        for key, value in keys.items():
            board.type(key, value)
        board.page.wait_for_selector(f".outcome:has-text('{title}')")
        tones.append(tone(board))
    assert len(set(tones)) == 3


@pytest.mark.slow
def test_the_range_and_the_total_variation_are_drawn(visit):
    board = visit("?" + urlencode(BOX | {"view": "simulation", "detail": "range", "compare": ""}))
    board.page.wait_for_selector(".outcome:has-text('overshoots by 17%')")
    board.page.wait_for_selector("[data-chart=error]:has-text('12% in L¹ at the end')")
    run = simulate(**BOX)
    for name in ("minimum", "maximum", "total_variation"):
        assert board.drawn("range", f"{name}0")[-1] == pytest.approx(getattr(run, name), rel=1e-5)
