"""The solver against dense linear algebra, a bare FFT, rkstiff, and itself made larger."""

import logging
import math
from functools import partial

import numpy as np
from rkstiff import etd4, etd5, etd34, etd35, if4, if34, if45dp
from rkstiff.solveras import SolverConfig

from solver import Run, check, simulate, spectrum
from solver.settings import DEFAULTS
from solver.space import grid
from tests.benchmarks.measure import Row, best_times, cost, duration, gain, peak_bytes, size
from tests.support import dense

N, LENGTH, END, SPEED = 400, 100, 140, 0.8 / 3
X = np.arange(N) * LENGTH / N


def spectrum_row():
    matrix = np.linalg.solve(*dense.relaxed_factors(N, LENGTH, 6, 0.1, 1e-4))
    deltas = np.geomspace(1e-17, 0.1, 300).tolist()

    def ours():  # all 1200 eigenvalues, for a new δ each time
        return [spectrum(delta=delta).eigenvalues for delta in deltas]

    many, baseline = best_times(ours, lambda: np.linalg.eigvals(matrix), rounds=5)
    memory = size(peak_bytes(lambda: spectrum().eigenvalues))
    each = many / len(deltas)
    against, ratio = f"{duration(baseline)}, dense `eigvals`", f"{baseline / each:,.0f}× less"
    return Row("spectrum of Mᵣ, N = 400", duration(each), against, ratio, memory=memory)


def typed_step_row():
    typed, built_in = (Run(model=m, delta=1e-17, dt=1e-3) for m in ("u_t + uu_x + u_xxx", "kdv"))
    times = best_times(lambda: typed.advance(2000), lambda: built_in.advance(2000), rounds=15)
    return cost("a step of typed KdV", *(time / 2000 for time in times), "built in", 1.2, "")


def step_row():
    run, steps = Run(delta=1e-17, dt=1e-3), 2000
    u = run.frame().u

    def pairs():
        for _ in range(steps):
            np.fft.irfft(np.fft.rfft(u))

    ours, baseline = best_times(lambda: run.advance(steps), pairs, rounds=15)
    memory = size(peak_bytes(lambda: Run().advance(100)))
    return cost(
        "one relaxed step, N = 400", ours / steps, baseline / steps, "`rfft` + `irfft`", 2, memory
    )


def _norm(values):
    return np.sqrt(np.mean(values**2) * LENGTH)


def _soliton(t):
    return 0.8 / np.cosh(SPEED**0.5 / 2 * ((X - SPEED * t) % LENGTH - LENGTH / 2)) ** 2


def _peer_error(method, effort):
    """Effort is the number of steps, or for an adaptive method it sets the tolerance."""
    k = 2 * np.pi / LENGTH * np.arange(N // 2 + 1)
    advection = -0.5j * k

    def flux(z):
        u = np.fft.irfft(z)
        return advection * np.fft.rfft(u * u)

    z = np.fft.rfft(_soliton(0))
    if method in (etd4.ETD4, etd5.ETD5, if4.IF4):
        solver = method(1j * k**3, flux)
        for _ in range(effort):  # its own loop can overshoot the end time
            z = solver.step(z, END / effort)
    else:
        solver = method(1j * k**3, flux, SolverConfig(epsilon=(30 / effort) ** 4))
        try:
            z = solver.evolve(z, 0, END, store_data=False)
        except solver.SolverError:  # as when it reaches its least step: a miss at this effort
            return math.inf
    return _norm(np.fft.irfft(z) - _soliton(END))


def _our_error(steps):
    grid._cached_symbols.cache_clear()
    result = simulate(formulation="classical", method="adams", order="spectral", dt=END / steps)
    return _norm(result.u - _soliton(END))


def _least_effort(error, tolerance, most=12_000):
    """The least effort, to 3%, that meets the tolerance; None if too much is needed."""
    with np.errstate(all="ignore"):
        low, high = 40, 80
        while not error(high) <= tolerance:
            low, high = high, 2 * high
            if high > most:
                return None
        while high > 1.03 * low:
            middle = round(math.sqrt(low * high))
            low, high = (low, middle) if error(middle) <= tolerance else (middle, high)
    return high


def soliton_row(tolerance, at_least):
    logging.disable(logging.WARNING)
    methods = (etd4.ETD4, etd5.ETD5, if4.IF4, etd34.ETD34, etd35.ETD35, if34.IF34, if45dp.IF45DP)
    peers = {}
    for method in methods:
        if effort := _least_effort(partial(_peer_error, method), tolerance):
            peers[method.__name__] = partial(_peer_error, method, effort)
    ours = partial(_our_error, _least_effort(_our_error, tolerance))
    mine, *theirs = best_times(ours, *peers.values(), rounds=5)
    work = f"soliton to t = 140, error ≤ {tolerance:.0e}, in {ours.args[0]} Adams steps"
    if not peers:
        return Row(work, duration(mine), "no method of rkstiff met the error")
    fastest, name = min(zip(theirs, peers, strict=True))
    return gain(work, mine, fastest, f"rkstiff {name}", at_least, size(peak_bytes(ours)))


def scaling_rows():
    def run(**changes):
        return lambda: simulate(DEFAULTS.replace(delta=1e-17, dt=0.01, t_end=20), **changes)

    usual, wide, long = run(), run(n=10 * N), run(t_end=200)
    # Ten usual runs at a time: the best of short runs would dodge noise that long ones cannot.
    times = best_times(lambda: [usual() for _ in range(10)], wide, long)
    times[0] /= 10
    base, *memory = map(peak_bytes, (usual, wide, long))
    bound = 10 * math.log(10 * N) / math.log(N)
    yield cost("a run with ten times N", times[1], times[0], "N = 400", bound, size(memory[0]))
    # A tenth over linear is allowed for the noise of the timer.
    row = cost("a run with ten times the steps", times[2], times[0], "2,000 steps", 11, "")
    row.memory, row.met = (
        f"{size(memory[1])}, from {size(base)}",
        row.met and memory[1] < 1.1 * base,
    )
    yield row


def run_rows():
    yield Row("`check` at the defaults", duration(*best_times(check, rounds=3)))
    (seconds,) = best_times(partial(check, model="peregrine"), rounds=3)
    yield Row("`check` of Peregrine, with cause and remedy", duration(seconds))


def rows():
    yield spectrum_row()
    yield step_row()
    yield typed_step_row()
    yield soliton_row(1e-8, 2)
    yield soliton_row(1e-4, 1)
    yield from scaling_rows()
    yield from run_rows()
