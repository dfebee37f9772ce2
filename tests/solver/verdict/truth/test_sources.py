"""What a server relies on in every source: that it states its memory, and pauses often."""

import tracemalloc

import pytest
import scipy.sparse.linalg  # noqa: F401 (so that its import is not counted as memory of a run)

from solver import Settings
from solver.problem import Problem
from solver.runs.memory import TooLargeError, admission
from solver.verdict.truth.reference import ROUGH, Reference
from solver.work import finish

CASES = {
    "finite volumes": Settings(model="burgers", initial="where(20<x<40,1,0)", t_end=10),
    "stiff and smooth": Settings(model="u_t=(u^2)_xx", initial="1+0.5cos(2pi x/5)", t_end=0.2),
    "stiff with a corner": Settings(model="u_t=(u^2)_xx", initial="max(0,1-(x-50)^2/50)", t_end=1),
}


@pytest.fixture(params=CASES)
def reference(request):
    case = CASES[request.param]
    return Reference(Problem(case), case.t_end, ROUGH, 6e7), case.t_end


def admitted(admit, work):
    token = admission.set(admit)
    try:
        return finish(work)
    finally:
        admission.reset(token)


def test_a_source_takes_no_more_memory_than_it_states(reference):
    truth, t = reference
    stated = []
    tracemalloc.start()
    try:
        assert admitted(lambda _, size, __: stated.append(size), truth.at(t)) is not None
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert sum(stated) / 10 < peak < sum(stated) + 2**20


def test_a_source_without_room_gives_the_servers_reason(reference):
    def refuse(owner, size, what):
        raise TooLargeError(f"{what} needs too much.")

    truth, t = reference
    assert admitted(refuse, truth.at(t)) is None
    assert truth.obstacle.startswith("a reference run on")
    assert truth.obstacle.endswith("needs too much")


def test_a_source_pauses_after_a_bounded_amount_of_work(reference):
    truth, t = reference
    before, slices = truth.allowance.left, []
    for _ in truth.at(t):
        slices.append(before - truth.allowance.left)
        before = truth.allowance.left
    assert 0 < max(slices) < 1e6  # about 50 ms
