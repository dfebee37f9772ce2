"""A run past a shock is measured on the page, and its convergence is drawn in L1."""

from urllib.parse import urlencode

import numpy as np
import pytest

BOX = {"model": "burgers; nu = 0", "method": "upwind", "initial": "where(20<x<40,1,0)", "t_end": 30}


@pytest.mark.slow
def test_convergence_at_a_shock_is_labelled_l1(visit):
    board = visit("?" + urlencode(BOX | {"view": "convergence", "against": "both", "horizon": 30}))
    board.wait_until_drawn("convergence", "fit0")
    h, errors = (board.drawn("convergence", "points0", column) for column in "xy")
    assert 0.75 < np.polyfit(np.log(h), np.log(errors), 1)[0] < 1.05
    assert board.plot("convergence", "plot.left[0].axis_label").startswith("L¹ error")
