"""A typed scheme's step against the same step written by hand in NumPy."""

import numpy as np

from solver import Run, Settings
from tests.benchmarks.measure import best_times, cost


def _padded(u, width):
    return np.concatenate((u[-width:], u, u[:width]))


def _upwind(u, _, dt, h):
    p = _padded(u, 1)
    return u - dt / h * (u - p[:-2])


def _lax_wendroff(u, _, dt, h):
    p, r = _padded(u, 1), dt / h
    return (r + r * r) / 2 * p[:-2] + (1 - r * r) * u + (r * r - r) / 2 * p[2:]


def _burgers(u, _, dt, h):
    p = _padded(u, 1)
    flux = np.maximum(p[:-1], 0) ** 2 + np.minimum(p[1:], 0) ** 2
    return u - dt / (2 * h) * (flux[1:] - flux[:-1]) + 0.1 * dt / h**2 * (p[2:] - 2 * u + p[:-2])


def _zabusky_kruskal(u, old, dt, h):
    p = _padded(u, 2)
    slope = p[3:-1] - p[1:-3]
    third = p[4:] - p[:-4] - 2 * slope
    return old - dt / (3 * h) * (p[3:-1] + u + p[1:-3]) * slope - dt / h**3 * third


CASES = (
    ("advection", "upwind", _upwind),
    ("advection", "lax-wendroff", _lax_wendroff),
    ("burgers", "upwind", _burgers),
    ("kdv", "zabusky-kruskal", _zabusky_kruskal),
)


def _row(model, method, update, n):
    """The typed step is a whole `Run`'s, with its watch for a blow-up; the other is bare."""
    steps, dt, h = max(200, 800_000 // n), 0.004, 0.25
    grid = {"n": n, "length": n * h, "dt": dt, "t_end": 1e4, "initial": "0.5 + 0.3sin(20pi*x/L)"}
    run = Run(Settings(model=model, method=method, **grid))
    old = run.frame().u
    run.advance(1)
    levels = [old, run.frame().u]

    def by_hand():
        old, u = levels
        for _ in range(steps):
            old, u = u, update(u, old, dt, h)
        levels[:] = old, u

    ours, theirs = best_times(lambda: run.advance(steps), by_hand)
    np.testing.assert_allclose(run.frame().u, levels[1], atol=1e-8)
    work = f"A step of `{method}` for `{model}`, N = {n:,}"
    return cost(work, ours / steps, theirs / steps, "NumPy slices by hand", 2, "")


def rows():
    for case in CASES:
        for n in (400, 16_384):
            yield _row(*case, n)
