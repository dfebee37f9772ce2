"""A row of close times is cheap, on a fresh reference or a finished one, and each has its gap."""

import numpy as np
import pytest

from solver import Settings
from solver.problem import Problem
from solver.runs.looks import look_steps
from solver.verdict.truth.reference import ROUGH, Reference
from solver.verdict.truth.spectral_run import SpectralRun
from solver.work import finish

SOLITON = Problem(Settings())
TYPED = SOLITON.changed(initial="0.8sech(sqrt(0.8/12)*(x - 50))^2")
COARSE, FINE = (SpectralRun(TYPED, n, "etdrk4") for n in (64, 128))


def error_at(reference, t):
    exact = SOLITON.wave.exact(TYPED.x, t)
    return (finish(reference.at(t)) - exact).std() / exact.std()


def cost_of_measured(reference, times):
    before = reference.allowance.left
    for t in times:
        assert error_at(reference, t) < reference.gap <= ROUGH
    return before - reference.allowance.left


def test_close_times_cost_half_of_what_landing_both_runs_on_each_would():
    times = 0.25 * np.arange(1, 65)
    spent = cost_of_measured(Reference(TYPED, times[-1], ROUGH, 1e7), times)
    assert spent < 0.55 * (COARSE.cost_of(0.25, 64) + FINE.cost_of(0.125, 128))


def test_a_finished_reference_gives_the_frames_of_a_film_for_about_a_step_each():
    reference = Reference(TYPED, 140, ROUGH, 1e8)
    cost_of_measured(reference, [step / 10 for step in look_steps(1400)])
    frames = np.linspace(0, 1400, 481)[1:].round() / 10  # two or three steps apart
    assert cost_of_measured(reference, frames) < 2 * len(frames) * FINE.step_cost


def test_the_gap_is_that_of_the_time_last_asked_for():
    reference = Reference(TYPED, 140, ROUGH, 1e8)
    finish(reference.at(140))
    late = reference.gap
    assert error_at(reference, 0.7) < reference.gap < late / 5
    assert error_at(reference, 140) < reference.gap == late


def test_sharpening_is_for_the_time_last_asked_for_and_forgets_no_later_one():
    reference = Reference(TYPED, 10, ROUGH, 1e7)
    for t in (10, 4):
        finish(reference.at(t))
    finish(reference.sharpen(3e-7))
    assert reference.gap <= 3e-7
    assert reference.known_until == 10
    before = reference.allowance.left
    np.testing.assert_allclose(finish(reference.at(4)), SOLITON.wave.exact(TYPED.x, 4), atol=1e-6)
    assert reference.allowance.left == before
    assert error_at(reference, 10) < reference.gap < 1e-5


def test_sharpening_that_cannot_be_afforded_changes_nothing():
    reference = Reference(TYPED, 140, ROUGH, 1e7)
    finish(reference.at(140))
    gap = reference.gap
    with reference.allowance.at_most(1e4):
        finish(reference.sharpen(1e-9))
    assert error_at(reference, 140) < reference.gap == gap


@pytest.mark.parametrize("times", [(0.1, 0.003, 0.05), (0.003, 0.05, 0.1)])
def test_a_rod_is_within_its_gap_at_times_in_any_order(times):
    rod = Problem(Settings(model="heat", ends="u = 0", initial="x*(1 - x)", length=1, t_end=0.1))
    reference, k = Reference(rod, 0.1, ROUGH, 6e7), np.pi * np.arange(1, 200, 2)[:, None]
    for t in times:
        exact = (8 / k**3 * np.exp(-(k**2) * t) * np.sin(k * rod.x)).sum(axis=0)
        assert (finish(reference.at(t))[0] - exact).std() / exact.std() < reference.gap <= ROUGH
        finish(reference.sharpen(1e-5))
        assert (finish(reference.at(t))[0] - exact).std() / exact.std() < reference.gap <= 1e-5
