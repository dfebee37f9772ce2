"""Problems with ends: beside py-pde at equal error, beside NumPy by hand, and as N grows."""

import time
import warnings

import numpy as np

from app.state import examples
from app.state.state import State
from app.views.simulation.film import Film
from solver import Run, Settings, simulate, spectrum
from solver.work import finish
from tests.benchmarks.measure import Row, best_times, cost, duration, gain, peak_bytes, size
from tests.support.schemes import RUSANOV, SHALLOW_WATER

UNIT = Settings(formulation="classical", length=1, initial="0", order=4, method="ars443")
ERROR = 1e-5  # the greatest, at the end


def _heat(x, t):
    return np.exp(-(np.pi**2) * t) * np.sin(np.pi * x) + x


def _burgers(x, t):
    """Wood's solution, by the Cole–Hopf transform, for a viscosity of 0.05."""
    decay = np.exp(-0.05 * np.pi**2 * t)
    return 0.1 * np.pi * decay * np.sin(np.pi * x) / (1.2 + decay * np.cos(np.pi * x))


# Each has our model and wave, py-pde's right side, the value at the right end, and the end time.
PROBLEMS = {
    "heat": ("heat", "sin(pi*x) + x", "laplace(u)", 1, 0.2, _heat),
    "Burgers": (
        "burgers; nu = 0.05",
        "0.1pi*sin(pi*x)/(1.2 + cos(pi*x))",
        "0.05*laplace(u) - u*d_dx(u)",
        0,
        1,
        _burgers,
    ),
}


def _fastest_of_ours(model, initial, right, t_end, exact):
    """The quickest run within the error, over a ladder of grids and steps, with its set-up."""
    posed = UNIT.replace(model=model, initial=initial, ends=f"u = {right}*x", t_end=t_end)

    def error(settings):
        run = Run(settings)
        run.advance(run.total_steps)
        return np.abs(run.frame().u - exact(run.x, t_end)).max()

    ladder = (
        posed.replace(order=order, n=n, dt=t_end / steps, method=method)
        for order, method in ((6, "ars443"), ("spectral", "etdrk4"))
        for n in (12, 16, 24, 32, 48, 64)
        for steps in (1, 2, 4, 8, 16, 32, 64)
    )
    good = [settings for settings in ladder if error(settings) < ERROR]
    times = best_times(*(lambda s=settings: error(s) for settings in good), rounds=3)
    return min(zip(times, good, strict=True), key=lambda pair: pair[0])


def _fastest_of_py_pde(right_side, right, t_end, exact):
    """On its coarsest grid within the error: the time of its best solver, and of compiling it."""
    import pde

    equation = pde.PDE({"u": right_side}, bc={"x-": {"value": 0}, "x+": {"value": right}})
    for n in (64, 96, 128, 192, 256, 384, 512, 768):
        grid = pde.CartesianGrid([(0, 1)], n)
        x, found = grid.axes_coords[0], []
        solvers = {
            "Euler": (pde.EulerSolver(equation), 0.4 / n**2 / (1 if right else 0.05)),
            "LSODA": (
                pde.ScipySolver(equation, method="LSODA", rtol=1e-6, atol=1e-8, lband=1, uband=1),
                None,
            ),
        }
        for name, (solver, dt) in solvers.items():
            dt = dt and t_end / np.ceil(t_end / dt)
            began, state = time.perf_counter(), pde.ScalarField(grid, exact(x, 0))
            stepper = solver.make_stepper(state, dt)

            def solve(stepper=stepper, state=state, x=x):
                state.data[:] = exact(x, 0)
                stepper(state, 0, t_end)

            solve()
            first = time.perf_counter() - began
            if np.abs(state.data - exact(x, t_end)).max() < ERROR:
                (seconds,) = best_times(solve, rounds=3)
                found.append((seconds, first - seconds, f"{name} on {n} cells"))
        if found:
            return min(found)
    raise AssertionError("py-pde did not reach the error")


def peer_rows():
    for name, (model, initial, right_side, right, t_end, exact) in PROBLEMS.items():
        ours, chosen = _fastest_of_ours(model, initial, right, t_end, exact)
        with warnings.catch_warnings(action="ignore"):
            theirs, compiling, how = _fastest_of_py_pde(right_side, right, t_end, exact)
        work = (
            f"{name} to {ERROR:g}, by `{chosen.method}` at order {chosen.order} with N = {chosen.n}"
        )
        runs = [Run(chosen) for _ in range(7)]
        (stepping,) = best_times(lambda runs=runs: runs.pop().advance(10**6), rounds=len(runs))
        peer = f"py-pde, {how}, after {duration(compiling)} of compiling"
        yield gain(f"{work}: the steps alone", stepping, theirs, peer, 2, "")
        yield gain("the same with our set-up, but not py-pde's", ours, theirs, "py-pde", 2, "")


def _rod_by_hand(u):
    u[1:-1] += 0.4 * (u[2:] - 2 * u[1:-1] + u[:-2])


def _inflow_by_hand(u):
    last = u[-1] - 0.4 * (u[-1] - u[-2])
    u[1:-1] = 0.28 * u[:-2] + 0.84 * u[1:-1] - 0.12 * u[2:]
    u[0], u[-1] = 0, last


def typed_rows():
    ftcs = "u[j,n+1] = u[j,n] + dt/dx^2*(u[j+1,n] - 2*u[j,n] + u[j-1,n])"
    cases = (
        ("a rod", "heat", ftcs, "u = 0", _rod_by_hand),
        (
            "Lax–Wendroff with an inflow",
            "advection",
            "lax-wendroff",
            "left: u = 0",
            _inflow_by_hand,
        ),
    )
    for name, model, method, ends, update in cases:
        for n in (400, 16_384):
            grid = {"n": n, "length": n, "dt": 0.4, "t_end": 1e6, "initial": "sin(pi*x/L)"}
            run, steps = Run(model=model, method=method, ends=ends, **grid), 100
            u = run.frame().u

            def by_hand(u=u, update=update, steps=steps):
                for _ in range(steps):
                    update(u)

            ours, theirs = best_times(lambda run=run, steps=steps: run.advance(steps), by_hand)
            np.testing.assert_allclose(run.frame().u, u, atol=1e-10)
            work = f"A typed step for {name}, N = {n:,}"
            yield cost(work, ours / steps, theirs / steps, "NumPy slices by hand", 2, "")


def scaling_rows():
    """A soliton of the same width on a longer domain, so that the work is alike but for N."""
    kdv = Settings(
        formulation="classical", method="ars443", ends="fixed", t_end=2, initial="0.1 + 0.1sin(x/4)"
    )
    runs = [lambda n=n: simulate(kdv, n=n, length=n / 4) for n in (5000, 50_000)]
    small, large = best_times(*runs, rounds=3)
    yield cost("KdV with ends, 20 steps with N = 50,000", large, small, "N = 5,000", 12, "")
    small, large = map(peak_bytes, runs)
    ratio = large / small
    yield Row(
        "its memory",
        size(large),
        f"{size(small)}, N = 5,000",
        f"{ratio:.2f}×",
        "≤ 12×",
        ratio <= 12,
    )


def form_rows():
    """Whether relaxation makes KdV with ends cheaper, for a soliton that stays clear of them."""
    wave = "0.75*sech((x - 45{})/4)^2"
    kdv = Settings(ends="fixed", n=256, t_end=40, initial=wave.format(""), method="sanz-serna")
    kdv = kdv.replace(exact=wave.format(" - t/4"))
    cases = [kdv.replace(formulation="classical")] + [
        kdv.replace(formulation=form, delta=delta)
        for form in ("relaxed", "hyperbolic")
        for delta in (1e-2, 1e-4, 1e-8)
    ]
    times = best_times(*(lambda case=case: simulate(case) for case in cases), rounds=5)
    for case, seconds in zip(cases, times, strict=True):
        run, excess = simulate(case), spectrum(case).excess
        limit = spectrum(case, method="rk4", dt=1e-3).largest_dt
        result = f"fails at {run.stopped_at:g}" if run.stopped_at else f"error {run.l2_error:.1e}"
        yield Row(
            f"KdV with ends, {case.formulation}, δ = {case.delta:g}: {result}, "
            f"ρ − 1 = {excess:.1e}, `rk4` up to Δt = {limit:.2g}",
            duration(seconds),
            f"{duration(times[0])}, classical",
            f"{seconds / times[0]:.2f}×",
        )


def spectrum_rows():
    dam = UNIT.replace(model=SHALLOW_WATER, initial="h = where(x<1,2,0.05); q = 0", ends="walls")
    dam = dam.replace(method=RUSANOV, length=2, n=400, dt=1e-4, t_end=1)
    matrix = spectrum(dam).matrix()
    ours, dense = best_times(
        lambda: str(spectrum(dam)), lambda: np.linalg.eigvals(matrix), rounds=3
    )
    yield cost("The printed spectrum of a dam break, N = 400", ours, dense, "`eigvals`", 5, "")


def film_rows():
    for example, _ in examples.examples():
        if example.group == "Ends and beds":
            state = State()
            state.load(example.link)
            began, film = time.perf_counter(), Film((state.settings,))
            finish(film.work())
            rate = film.ready / (time.perf_counter() - began)
            yield Row(
                f"Frames of “{example.title}”",
                f"{rate:,.0f} a second",
                target="≥ 30",
                met=rate >= 30,
            )


def rows():
    for group in (peer_rows, typed_rows, scaling_rows, form_rows, spectrum_rows, film_rows):
        yield from group()
