"""The Serre–Green–Naghdi equations: a flux, the example's film, and what each form costs."""

from functools import partial
from urllib.parse import urlencode

import numpy as np

from solver import Run, Settings
from solver.models.catalogue import CATALOGUE
from tests.benchmarks.classroom import LEAST_RATE
from tests.benchmarks.measure import Row, best_times, cost, duration
from tests.benchmarks.viewers import RATE, arrived, play, run, serving

EXAMPLE = {"model": "sgn", **CATALOGUE["sgn"].example}
SOLITARY = Settings(**EXAMPLE).replace(order="spectral")
# For each error: (form, method, n, dt, delta). The first is the cheapest classical run that was
# found, with ten values of Δt a decade; the rest are the cheapest of their form or method.
CHEAPEST = {
    1e-2: [
        ("classical", "etdrk4", 80, 0.625, 0),
        ("relaxed", "sanz-serna", 80, 0.08, 1e-5),
        ("hyperbolic", "rk4", 80, 0.08, 4e-3),
        ("hyperbolic", "cnab2", 80, 0.2, 5e-3),
    ],
    1e-4: [
        ("classical", "adams", 128, 0.16, 0),
        ("relaxed", "sanz-serna", 160, 0.008, 1e-7),
        ("hyperbolic", "rk4", 128, 0.005, 4e-5),
        ("hyperbolic", "cnab2", 128, 0.02, 2e-5),
    ],
}


def flux_row():
    serre, steps, count = Run(**EXAMPLE), 25, 2000
    u = serre.frame().u

    def pairs():
        for _ in range(count):
            np.fft.irfft(np.fft.rfft(u))

    ours, baseline = best_times(lambda: serre.advance(steps), pairs, rounds=15)
    work = "a classical SGN flux with its solve, height 0.5, N = 256"
    return cost(work, ours / (4 * steps), baseline / count, "`rfft` + `irfft`", 60, "")


def film_row():
    async def watch(server):
        return await play(await arrived(server, "?view=simulation&" + urlencode(EXAMPLE)))

    with serving(1) as server:
        rate = run(watch(server))
    shown = f"{rate:.1f} frames/s", f"{RATE} frames/s", f"{rate / RATE:.2f}×"
    return Row("the film of the SGN example", *shown, f"≥ {LEAST_RATE}", rate >= LEAST_RATE)


def _relative_error(settings):
    serre = Run(settings)
    size = np.sqrt(np.mean(serre.frame().u ** 2) * settings.length)
    serre.advance(serre.total_steps)
    return serre.frame().l2_error / size if serre.status == "completed" else np.inf


def form_rows():
    names = ("formulation", "method", "n", "dt", "delta")
    for allowed, schemes in CHEAPEST.items():
        cases = [SOLITARY.replace(**dict(zip(names, one, strict=True))) for one in schemes]
        times = best_times(*(partial(_relative_error, case) for case in cases), rounds=3)
        for case, time in zip(cases, times, strict=True):
            error = _relative_error(case)
            yield Row(
                f"SGN, {case.formulation} `{case.method}`, error {error:.1e}",
                duration(time),
                f"{duration(times[0])}, classical",
                f"{time / times[0]:.2f}×",
                f"error ≤ {allowed:g}",
                error <= allowed,
            )


def rows():
    yield flux_row()
    yield film_row()
    yield from form_rows()
