"""A peer's failure is a miss for that peer, and does not end the benchmark."""

from functools import partial

from rkstiff.if45dp import IF45DP

from tests.benchmarks import numerics


def test_a_peer_that_reaches_its_least_step_misses(monkeypatch):
    def give_up(self, *_, **__):
        raise self.MinimumStepReached

    monkeypatch.setattr(IF45DP, "evolve", give_up)
    assert numerics._least_effort(partial(numerics._peer_error, IF45DP), 1e-4) is None
