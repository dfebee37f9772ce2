"""What commit e7f3170 added for users: ends, beds, sources, tableaux and the fields over time.

As user_script.py, it uses only the public interface, and no number of it grows from round-off.
"""

import json

import solver
from solver import Settings
from tests.compatibility.scheme_script import UPWIND, _without_words
from tests.compatibility.user_script import command, loaded, read

ROD = Settings(
    model="heat",
    ends="u = 0",
    initial="sin(pi*x)",
    length=1,
    n=12,
    order=2,
    dt=0.001,
    t_end=0.02,
    formulation="classical",
    method="crank-nicolson",
)
CONDITIONS = (
    ("u = 0", "sin(pi*x)"),
    ("fixed", "sin(pi*x)"),
    ("no-flux", "cos(pi*x)"),
    ("left: u = 1; right: u_x = 0", "1 + sin(pi*x/2)"),
    ("u(0,t) = sin(t); u_x(L,t) + 2u(L,t) = 0", "x*(1 - 0.75x)"),
)
_HUMP = {"length": 20, "n": 24, "dt": 0.05, "t_end": 0.5, "order": 4, "method": "sanz-serna"}
PROBLEMS = {
    "inflow": {"model": "advection", "ends": "left: u = 1 - sin(t)", "initial": "1 + sin(x)"},
    "string": {"model": "u_tt = u_xx", "initial": "u = sin(pi*x); u_t = 0", "method": "rk4"},
    "coefficient": {"model": "u_t = (k*u_x)_x + sin(t); k = 1 + x"},
    "periodic source": {"model": "u_t = u_xx + cos(t)*sin(2pi x)", "ends": "", "initial": "1"},
    "KdV": {"model": "kdv", "ends": "fixed", "initial": "gaussian", **_HUMP},
    "bed": {
        "model": "peregrine; d = 1 - 0.5exp(-(x-12)^2/4)",
        "ends": "",
        "initial": "eta = 0.1exp(-(x-8)^2/4)",
        **_HUMP,
    },
    "tableau": {"method": "A = [[0, 0, 0], [1/2, 0, 0], [-1, 2, 0]]; b = [1/6, 2/3, 1/6]"},
    "exponential": {"method": "etdrk4", "order": "spectral"},
    "own end line": {
        "model": "advection",
        "ends": "left: u = 0",
        "method": "u[j,n+1] = u[j,n] - dt/(2dx)*(u[j+1,n] - u[j-1,n]); u[N,n+1] = u[N-1,n+1]",
    },
    "upwind": {"model": "advection", "ends": "left: u = 0", "method": UPWIND},
}
_ROD = "--model heat --ends 'u = 0' --initial sin(pi*x) --length 1 --n 12 --order 2 --t-end 0.02"
SWEEP = f"sweep {_ROD} --dts 0.001 0.002 --deltas 0 0.0001 --workers 1"
_RUN = f"{_ROD} --dt 0.001 --formulation classical --method euler"
COMMANDS = {"simulate": f"simulate {_RUN}", "spectrum": f"spectrum {_RUN}", "sweep": SWEEP}


def _figures(case):
    """Eigenvalues come in no fixed order, so only their radius is held."""
    run = read(solver.simulate(case), "status x fields")
    return run | read(solver.spectrum(case), "spectral_radius")


def conditions(_):
    return {
        f"{ends}, {form}": _figures(
            ROD.replace(ends=ends, initial=initial, formulation=form, delta=0.01)
        )
        for ends, initial in CONDITIONS
        for form in ("classical", "relaxed", "hyperbolic")
    }


def problems(_):
    return {name: _figures(ROD.replace(**changes)) for name, changes in PROBLEMS.items()}


def rod(_):
    explicit = ROD.replace(method="euler")
    spectrum = solver.spectrum(explicit)
    run = solver.simulate(explicit, exact="exp(-pi^2*t)*sin(pi*x)", times=[0, 0.01, 0.02])
    return {
        "spectrum": read(spectrum, "largest_dt verdict") | {"matrix": spectrum.matrix()},
        "run": read(run, "times history l2_error max_error"),
        "check": read(solver.check(explicit), "outcome accuracy right_until"),
    }


def ends_commands(folder):
    results = {}
    for name, line in COMMANDS.items():
        code, printed = command(line, "--json", "--out", folder / f"{name}.csv")
        summary = _without_words(json.loads(printed))
        _without_words(summary.get("scheme", {}))
        summary.pop("mass_drift", None)  # which weights measure the mass is free to improve
        results[name] = {"exit": code, "json": summary, "out": loaded(folder / f"{name}.csv")}
    return results


PARTS = (conditions, problems, rod, ends_commands)
