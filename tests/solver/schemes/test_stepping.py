"""Runs of typed schemes, against plain loops over the points."""

import numpy as np
import pytest

from solver import Run, simulate
from tests.support import schemes
from tests.support.schemes import WAVES, case

N, H, DT = 16, 0.5, 0.02
R, BOX = DT / H, "where(2 <= x < 4, 1, 0)"


def minmod_flux(u, j):
    ahead, behind = u[(j + 1) % N] - u[j], u[j] - u[j - 1]
    slope = min(ahead, behind, key=abs) if ahead * behind > 0 else 0
    return u[j] + (1 - R) / 2 * slope


def zabusky_kruskal(u, old, j):
    a, b, c, d, e = (u[(j + shift) % N] for shift in range(-2, 3))
    return old[j] - R / 3 * (b + c + d) * (d - b) - DT / H**3 * (e - 2 * d + 2 * b - a)


def engquist_osher(u, _, j):
    a, b, c = u[j - 1], u[j], u[(j + 1) % N]
    change = max(b, 0) ** 2 + min(c, 0) ** 2 - max(a, 0) ** 2 - min(b, 0) ** 2
    return b - R / 2 * change + 0.1 * DT / H**2 * (a - 2 * b + c)


def dufort_frankel(u, old, j):
    r = 2 * DT / H**2
    return ((1 - r) * old[j] + r * (u[j - 1] + u[(j + 1) % N])) / (1 + r)


def second(u, j):
    return (u[j - 1] - 2 * u[j] + u[(j + 1) % N]) / H**2


LOOPS = [
    ("advection", "upwind", lambda u, _, j: u[j] - R * (u[j] - u[j - 1])),
    (
        "advection",
        "lax-friedrichs",
        lambda u, _, j: ((1 - R) * u[(j + 1) % N] + (1 + R) * u[j - 1]) / 2,
    ),
    (
        "advection",
        schemes.MINMOD,
        lambda u, _, j: u[j] - R * (minmod_flux(u, j) - minmod_flux(u, j - 1)),
    ),
    ("burgers", "upwind", engquist_osher),
    ("heat", "dufort-frankel", dufort_frankel),
    ("kdv", "zabusky-kruskal", zabusky_kruskal),
    (
        schemes.SINE_GORDON,
        schemes.THREE_LEVELS,
        lambda u, old, j: 2 * u[j] - old[j] + DT**2 * (second(u, j) - np.sin(u[j])),
    ),
    (
        schemes.SCHRODINGER,
        schemes.HOPPING,
        lambda u, old, j: old[j] + 2j * DT * (second(u, j) + 2 * abs(u[j]) ** 2 * u[j]),
    ),
]


def levels(model, method, **changes):
    return [frame.fields for frame in Run(case(model, method, n=N, dt=DT, **changes)).frames()]


@pytest.mark.parametrize(("model", "method", "update"), LOOPS)
def test_an_explicit_run_is_the_loop_over_points(model, method, update):
    parts = [1, 1j] if model == schemes.SCHRODINGER else [1]
    run = [parts @ fields[: len(parts)] for fields in levels(model, method)]
    old, u = run[:2]
    for _ in run[2:]:
        old, u = u, [update(u, old, j) for j in range(N)]
    assert len(run) == 51
    np.testing.assert_allclose(run[-1], u, atol=1e-12)


def test_implicit_runs_are_dense_solves():
    one = np.eye(N)
    ahead, behind = np.roll(one, 1, axis=1), np.roll(one, -1, axis=1)
    centred, second = R * (ahead - behind) / 2, DT / H**2 * (ahead - 2 * one + behind)
    for model, method, system in (
        ("advection", schemes.TRAPEZOIDAL, lambda u, _: (one + centred / 2, u - centred @ u / 2)),
        ("heat", schemes.BDF2, lambda u, old: (3 * one - 2 * second, 4 * u - old)),
        (
            "burgers",
            schemes.LAGGED_BURGERS,
            lambda u, _: (one + u[:, None] * centred - 0.1 * second, u),
        ),
    ):
        run = [fields[0] for fields in levels(model, method)]
        for old, u, new in zip(run, run[1:], run[2:], strict=False):
            np.testing.assert_allclose(new, np.linalg.solve(*system(u, old)), atol=1e-14)


def test_a_system_in_which_one_field_reads_the_others_new_level():
    run = levels(WAVES, schemes.STAGGERED)
    u, v = run[0]
    for _ in run[1:]:
        u = [u[j] - R * (v[(j + 1) % N] - v[j]) for j in range(N)]
        v = [v[j] - R * (u[j] - u[j - 1]) for j in range(N)]
    np.testing.assert_allclose(run[-1], [u, v], atol=1e-13)


@pytest.mark.parametrize(
    "method",
    [
        *("upwind", "lax-friedrichs", "lax-wendroff", schemes.UPWIND),
        "(u[j,n+1] - u[j,n])/dt + c*(u[j,n] - u[j-1,n])/dx = 0",
    ],
)
def test_at_courant_number_one_a_box_is_shifted_exactly(method):
    run = Run(case("advection", method, n=80, dt=0.1, t_end=10.3, initial=BOX))
    start = run.frame().u
    run.advance(1000)
    assert set(start) == {0, 1}
    np.testing.assert_array_equal(run.frame().u, np.roll(start, 103))


@pytest.mark.parametrize(("method", "order"), [(schemes.LEAPFROG, 2), (schemes.BASHFORTH3, 3)])
def test_the_start_and_a_shortened_last_step_keep_the_order(method, order):
    def error(n):
        chosen = case("advection", method, n=n, dt=0.5 * 8 / n, t_end=1 + 0.2 * 8 / n)
        return simulate(chosen, exact="0.3 + sin(pi*(x - t)/4)").l2_error

    assert np.log2(error(256) / error(512)) == pytest.approx(order, abs=0.05)


def test_the_rate_of_a_second_order_equation_is_kept_to_second_order():
    chosen = case("u_tt = u_xx", "u[j,n+1] = 2u[j,n] - u[j,n-1] + dt^2*L[j,n]" + schemes.LAPLACIAN)
    run = simulate(chosen, n=256, t_end=1.005, initial="sin(pi*x/4)")
    rate = -np.pi / 4 * np.sin(np.pi / 4 * run.x) * np.sin(np.pi / 4 * 1.005)
    np.testing.assert_allclose(run.fields[1], rate, atol=5e-5)


def test_pausing_changes_nothing():
    chosen = case("advection", schemes.BASHFORTH3, t_end=0.205)
    for frame in (run := Run(chosen)).frames():
        frame.fields[:] = 0  # a frame is the caller's own
    np.testing.assert_array_equal(run.frame().u, simulate(chosen).u)


def test_a_new_level_that_becomes_singular_stops_the_run():
    run = Run(case("advection", "u[j,n]*u[j,n+1] = u[j,n]^2", initial=BOX))
    run.advance(5)
    assert (run.status, run.reason) == ("no-convergence", "the new level cannot be solved for")


def test_zabusky_and_kruskal_find_their_eight_crests():
    case = {"initial": "zabusky-kruskal", "length": 2 / 0.022, "t_end": 52.087, "dt": 0.004}
    u = simulate(method="zabusky-kruskal", n=400, **case).u
    crests = np.sort(u[(u > np.roll(u, 1)) & (u > np.roll(u, -1))])[::-1] - u.min()
    published = [3.019, 2.678, 2.340, 1.991, 1.610, 1.212, 0.805, 0.463]
    np.testing.assert_allclose(crests, published, atol=0.06)
