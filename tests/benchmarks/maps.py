"""The page's maps against that of relaxed KdV, and their real runs against one default run."""

from functools import partial

from solver import simulate, stability_map
from solver.problem import Problem
from solver.settings import DEFAULTS
from solver.studies.axes import DEFAULT_AXES, read_axes
from solver.studies.boundary import Boundary
from solver.studies.sampling import quick_sampling
from solver.studies.stability_map import MapStudy
from solver.waves import solitary
from solver.work import finish
from tests.benchmarks.measure import Row, best_times, cost, duration, peak_bytes, size

RK4 = {"formulation": "classical", "method": "rk4"}
BBM = {"model": "bbm", "background": 0.5}
CASES = [
    ("Peregrine", "dt,delta", {"model": "peregrine"}),
    ("typed KdV", "dt,delta", {"model": "u_t + uu_x + u_xxx"}),
    ("Kawahara", "dt,delta", {"model": "kawahara"}),
    ("KdV–KdV", "dt,delta", {"model": "kdv-kdv"}),
    ("KdV by `rk4`", "dt,delta", {"method": "rk4"}),
    ("BBM about ū = 0.5", "dt,delta", BBM),
    ("the same by `extrapolated`", "dt,delta", BBM | {"method": "extrapolated"}),
    ("classical KdV by `rk4`", "dt,n", RK4),
    ("the same", "dt,order", RK4),
    ("relaxed KdV", "dt,n", {}),
    ("the same", "n,delta", {}),
    ("the same", "n,length", {}),
    ("the same", "dt,amplitude", {}),
    ("BBM about ū = 0.5", "n,delta", BBM),
    ("Peregrine", "amplitude,delta", {"model": "peregrine"}),
    (
        "typed Burgers and wave",
        "dt,nu",
        RK4 | {"model": "u_t + uu_x = nu u_xx; nu = 0.1", "initial": "sin(2 pi x/L)"},
    ),
]


def _page_map(axes=DEFAULT_AXES, **changes):
    solitary.computed_wave.cache_clear()
    problem = Problem(DEFAULTS.replace(**changes))
    pair = read_axes(problem, axes)
    study = MapStudy(problem.settings, pair, quick_sampling(problem, pair))
    finish(study.work())
    return study


def _real_runs(axes, **changes):
    problem = Problem(DEFAULTS.replace(**changes))
    finish(Boundary(problem.settings, read_axes(problem, axes), shortest=0.01).work())


def _default_runs():  # many at a time, as the best of short runs would dodge the noise
    return [simulate() for _ in range(20)]


def rows():
    (usual,) = best_times(stability_map, rounds=5)
    yield Row("200×200 map, relaxed KdV", duration(usual), memory=size(peak_bytes(stability_map)))
    for name, axes, changes in CASES:
        study = _page_map(axes, **changes)
        times = best_times(partial(_page_map, axes, **changes), _page_map, rounds=3)
        shape = f"{len(study.x)}×{len(study.y)}, {study.sampling.modes or 'all'} modes"
        yield cost(f"the page's map of {axes}, {name}: {shape}", *times, "relaxed KdV", 10, "")
    for axes in ("dt,delta", "dt,n", "n,delta"):
        ours, many = best_times(partial(_real_runs, axes), _default_runs, rounds=3)
        work = f"the real runs of a map of {axes}, Δt ≥ 0.01"
        yield cost(work, ours, many / 20, "a default run", 150, "")
