"""What commit 8b1e1d1 added for users: typed equations, `check`, `app.plot` and the live state.

As user_script.py, it uses only the public interface, and no number of it grows from round-off.
"""

import json
import shlex

import app
import solver
from solver import Settings
from tests.compatibility.user_script import SMALL, command, described, loaded, read

CATALOGUE = "advection burgers kdv-burgers gardner kawahara kuramoto-sivashinsky kdv-kdv"
EQUATIONS = (
    *CATALOGUE.split(),
    "burgers; nu = 0.5",
    "u_t + 6uu_x + ε²uₓₓₓ = 0; ε = 0.1",
    "(u - u_xx)_t + u_x + (u^2/2)_x = 0",
    r"\partial_t u + \frac{1}{2} u u_{x} + u_{3x} = 0",
    "∂u/∂t + 1/6 ∂³u/∂x³ == 0;",
    "D[u,t] + D[u,{x,3}] == 0",
    "u_t = u_xx + u*(1 - u)",
    "u_t + v_x = 0\ndelta*v_t = -v - u_x",
    "u_t = delta*u_xx",
    "h_t + (h*v)_x + d*v_x = 0; v_t + v*v_x + g*h_x = 0; g = 2; d = g/4",
    "a_t + b_x = 0; b_t + c_x = 0; c_t + a_x = 0",
)
WAVES = (
    "2sech^2(x - 10)/5",
    "0.1*np.cos(2πx/L)",
    "0.1*Sech[x - L/2]**2",
    r"\frac{1}{4} e^{-(x-10)^2}",
    "0.1*erfc(abs(x - 10)) + sign(x + 1)/10",
    "u = 0.01*floor(2.5)*sin(pi*x/10).^2",
)
EVERY_SETTING = {
    "model": "kdv-kdv",
    "formulation": "hyperbolic",
    "method": "ars443",
    "n": 12,
    "length": 20,
    "t_end": 0.5,
    "origin": -10,
    "initial": "eta = 0.1*cos(pi*x/10); u = 0.1*cos(pi*x/10)",
    "exact": "eta = 0.1*cos(pi*(x - t)/10)",
    "dealias": "on",
}
_EVERY_FLAG = shlex.join(f"--{k.replace('_', '-')}={v}" for k, v in EVERY_SETTING.items())
_GROWING = {"n": 32, "dt": 0.05, "delta": 0.1, "t_end": 20}
SWEEP = "sweep --model burgers --initial gaussian --n 16 --length 20 --t-end 2 --dealias on"
SWEEP += " --origin -10 --dts 0.05 0.5 --deltas 0 0.1 --workers 1"
COMMANDS = {
    "check": "check --n 128 --length 60 --t-end 1 --budget 1e5",
    "simulate": f"simulate {_EVERY_FLAG}",
    "spectrum": "spectrum --model kawahara --method rk4 --n 8 --delta 0.5",
    "sweep": SWEEP,
}


def typed_names(_):
    flags = command("check --help")[1].split()
    return {
        "solver": dict.fromkeys(solver.__all__, True),
        "app": dict.fromkeys(app.__all__, True),
        "flags": {flag: flag in flags for flag in ("--budget", "--origin", "--exact", "--dealias")},
        "defaults": read(Settings(), "origin exact dealias"),
    }


def equations(_):
    """What is understood is held by its numbers. Its printed forms must read back the same."""
    found = {}
    for text in EQUATIONS:
        case = SMALL.replace(model=text, initial="gaussian", amplitude=0.2, dt=0.05, delta=0.01)
        summary = solver.spectrum(case).summary()
        runs = {
            "as typed": solver.simulate(case, formulation="classical"),
            "as printed": solver.simulate(
                case, formulation="classical", model=summary["equations"]
            ),
            "relaxed": solver.simulate(case, method="imex"),
        }
        keys = ("spectral_radius", "own_growth_rate", "ill_posed", "equations", "form")
        found[text] = {key: summary[key] for key in keys}
        found[text] |= {name: read(run, "status fields mass_drift") for name, run in runs.items()}
    return found


def waves(_):
    solitary = {"n": 64, "length": 60, "t_end": 0.1, "formulation": "classical", "amplitude": 0.3}
    return {text: solver.simulate(SMALL, initial=text).u for text in WAVES} | {
        model: solver.simulate(model=model, **solitary).u for model in ("gardner", "kawahara")
    }


def typed_runs(_):
    figures = "status t x fields l2_error max_error shape_error mass_drift energy_drift"
    explicit = SMALL.replace(method="rk4", formulation="classical", dt=0.01)
    return {
        "whole": described(solver.simulate(**EVERY_SETTING), figures),
        "rk4": read(solver.simulate(explicit), figures),
        "limits": [solver.spectrum(explicit, n=n).largest_dt for n in (16, 64)],
        "unstable": solver.converge(n=128, length=60, t_end=1, method="imex").series[0].unstable,
    }


def checks(_):
    figures = "outcome fails_at checked_to cause predicted_blowup"
    exact = solver.check(n=128, length=60, t_end=1)
    return {
        "lasts": read(exact, f"{figures} remedy relative_error x u fields"),
        "keys": dict.fromkeys(exact.summary(), True),
        "fails": read(solver.check(SMALL, **_GROWING), figures),
        "undecided": read(solver.check(budget=4e3), "outcome checked_to remedy"),
    }


def plots(_):
    charts = {
        "circle excess region": solver.spectrum(SMALL),
        "real imaginary": solver.dispersion(SMALL),
        "η u": solver.simulate(SMALL, model="peregrine"),
        "lifetime growth": solver.stability_map(SMALL, points=3),
    }
    return {
        name: type(app.plot(result, name, label="mine")).__name__
        for names, result in charts.items()
        for name in names.split()
    }


def live_state(_):
    state, heard = app.dashboard(model="burgers", view="simulation").state, []
    state.param.watch(lambda event: heard.append(event.new), "n")
    state.n = 128
    state.update(n=64, dt="1/50")
    return {"heard": heard} | read(state.settings, "model n dt initial")


def typed_commands(folder):
    found = {}
    for name, line in COMMANDS.items():
        code, printed = command(line, "--json", "--out", folder / f"{name}.csv")
        summary = json.loads(printed)
        for words in ("warnings", "explanation"):  # their wording is free to improve
            if words in summary:
                summary[words] = type(summary[words]).__name__
        found[name] = {"exit": code, "json": summary, "out": loaded(folder / f"{name}.csv")}
    return found


PARTS = (typed_names, equations, waves, typed_runs, checks, plots, live_state, typed_commands)
