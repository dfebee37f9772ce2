"""Times that are announced beforehand are cheaper, and as good."""

import numpy as np

from solver import Settings
from solver.problem import Problem
from solver.verdict.truth.reference import ROUGH, Reference
from solver.work import finish

SOLITON = Problem(Settings())
TYPED = SOLITON.changed(initial="0.8sech(sqrt(0.8/12)*(x - 50))^2")


def test_announced_times_cost_half_and_stay_within_the_gap_of_the_soliton():
    times, spent = [0.25 * frame for frame in range(1, 65)], []
    for is_announced in (False, True):
        reference = Reference(TYPED, times[-1], ROUGH, 1e7)
        for frame, t in enumerate(times):
            if is_announced and frame % 16 == 0:
                finish(reference.look_ahead(times[frame : frame + 16]))
            exact = SOLITON.wave.exact(TYPED.x, t)
            assert (finish(reference.at(t)) - exact).std() / exact.std() < reference.gap
        spent.append(1e7 - reference.allowance.left)
    assert spent[1] < 0.55 * spent[0]


def test_the_announced_times_stay_cheap_when_the_reference_is_sharpened():
    times = [0.25 * frame for frame in range(1, 17)]
    reference = Reference(TYPED, 10, ROUGH, 1e7)
    finish(reference.look_ahead(times))
    finish(reference.sharpen(3e-7))
    before = reference.allowance.left
    for t in times:
        np.testing.assert_allclose(
            finish(reference.at(t)), SOLITON.wave.exact(TYPED.x, t), atol=1e-6
        )
    assert reference.allowance.left == before
