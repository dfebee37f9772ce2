"""No accepted text makes an analysis slow. Work is counted, so the machine's speed is no matter."""

import cProfile
import pstats
import random

import numpy as np
import pytest

from solver import SettingError, Settings, check, spectrum
from solver.language.program import Program

NESTED_SINES = (
    "u[j,n+1]=u[j,n]+dt*D[j,n];A[j,n]=sin(sin(sin(u[j+1,n])))+sin(sin(u[j,n]));"
    "B[j,n]=sin(A[j,n])*sin(A[j-1,n])+sin(A[j+1,n]);C[j,n]=sin(B[j,n])+sin(B[j-1,n])+sin(B[j+1,n]);"
    "D[j,n]=sin(C[j,n])+sin(C[j-1,n])+sin(C[j+1,n])+sin(C[j+2,n])+sin(C[j-2,n])+sin(C[j-3,n])"
    "+sin(C[j+3,n])+sin(C[j+4,n])"
)
COSTLY = ("sin({})", "1/(2+{})", "erf({})", "(2+{})^.3", "tanh({})^7", "2^{}", "δ²({})")


@pytest.fixture
def work(monkeypatch):
    """Counts function calls, the steps of compiled trees, and the entries that LAPACK is given."""
    unseen = [0]
    run_program, eigvals = Program.__call__, np.linalg.eigvals

    def counted_program(program, *inputs):
        unseen[0] += 2 * len(program._steps)
        return run_program(program, *inputs)

    def counted_eigvals(matrices):
        unseen[0] += np.size(matrices)
        return eigvals(matrices)

    monkeypatch.setattr(Program, "__call__", counted_program)
    monkeypatch.setattr(np.linalg, "eigvals", counted_eigvals)

    def count(job):
        unseen[0] = 0
        with cProfile.Profile() as profile:
            job()
        return pstats.Stats(profile).total_calls + unseen[0]

    return count


def near_the_limits(seed):
    """Layers of definitions, as many as the limits allow, for up to six fields and four levels."""
    rng = random.Random(seed)
    fields, levels = "uvwpqs"[: rng.choice([1, 1, 2, 6])], rng.choice([1, 3])
    time, space = rng.choice(["nj", "ji"])
    term = rng.choice(["{0}_xx", "sin({0}_xx)*exp({0})/(2+{0}_x)+{0}_xxxxx", "-{0}_x"])
    model = ";".join(f"{a}_t={term.format(b)}" for a, b in zip(fields, fields[::-1], strict=True))

    def value(name, point=0, level=0):
        return f"{name}[{space}{point:+},{time}{level:+}]".replace("+0", "")

    def layer(names, terms):
        values = (value(rng.choice(names), rng.randint(-1, 1)) for _ in range(terms))
        return "+".join(rng.choice(COSTLY).format(one) for one in values)

    for width in range(9, 0, -1):
        steps = (
            f"{value(name, 0, 1)}={value(name)}+k*{value('C', place - 2, -((place + 2) % levels))}"
            for place, name in enumerate(fields)
        )
        layers = zip("ABC", (fields, "A", "B"), strict=True)
        text = ";".join(
            [*steps, *(f"{value(name)}={layer(below, width)}" for name, below in layers)]
        )
        try:
            return model, text, Settings(model=model, method=text)
        except SettingError:
            continue
    raise AssertionError("no scheme was accepted")


def analysed(model, method):
    """The further constant makes it a model that no cache has seen."""
    summary = spectrum(model=f"{model}; unused = 1", method=method).summary()
    return summary["scheme"]["truncation_error"]


def test_deeply_nested_functions_are_answered_within_a_hundred_checks(work):
    errors = []
    assert work(lambda: errors.append(analysed("u_t = u_xx", NESTED_SINES))) < 100 * work(check)
    assert errors[0] in ("too costly to find", "not consistent")


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(8))
def test_so_is_any_text_near_the_limits(seed, work):
    model, method, _ = near_the_limits(seed)
    assert work(lambda: analysed(model, method)) < 100 * work(check)


def test_a_scheme_that_costs_too_much_says_so_and_is_not_called_consistent(monkeypatch):
    monkeypatch.setattr("solver.schemes.consistency.MAX_PRODUCTS", 100)
    result = spectrum(model="heat; nu = 0.123", method="dufort-frankel").summary()["scheme"]
    assert (result["consistent"], result["truncation_error"]) == (None, "too costly to find")
    assert "its truncation error was too costly to find" in result["warning"]
