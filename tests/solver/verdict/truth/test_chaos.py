"""Chaos is named, and an instability that only looks like it for a while is not."""

import numpy as np
import pytest

from solver import Settings
from solver.problem import Problem
from solver.verdict.truth.reference import ROUGH, Reference
from solver.work import finish


def parting_time(**case):
    settings = Settings(**case)
    reference = Reference(Problem(settings), settings.t_end, ROUGH, 3e7)
    for t in np.linspace(0, settings.t_end, 33)[1:]:
        finish(reference.at(t))
    return finish(reference.parting_time())


@pytest.mark.parametrize(
    ("initial", "t_end"),
    [
        ("1+0.01cos(x)", 5),
        pytest.param("1+1e-4cos(x)", 10, marks=pytest.mark.slow),
        ("1+0.1cos(2x)", 5),
    ],
)
def test_a_modulational_instability_is_not_chaos(initial, t_end):
    assert parting_time(model="nls", initial=initial, length="2pi", t_end=t_end) is None


@pytest.mark.slow
def test_the_same_instability_with_dissipation_leads_to_chaos():
    ginzburg_landau = "u_t = u + (1 + 2i)*u_xx - (1 - 1.5i)*abs(u)^2*u"
    start = "1 + 0.1cos(2pi*x/L) + 0.05sin(6pi*x/L)"
    assert 5 < parting_time(model=ginzburg_landau, initial=start, length=50, t_end=80) < 20
