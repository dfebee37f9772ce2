"""What a user of commit f041427 may rely on: every public name, attribute, flag and JSON key.

It uses only the public interface, so that it runs on that release and on every later one.
Its runs grow from the wave and not from round-off, so its numbers are the same on any computer.
"""

import io
import json
import re
import shlex
from concurrent.futures import ThreadPoolExecutor
from contextlib import redirect_stderr, redirect_stdout, suppress

import numpy as np

import app
import solver
from app.cli import main
from solver import Run, SettingError, Settings

SMALL = Settings(n=16, length=20, t_end=1)
EVERY_SETTING = {
    "model": "peregrine",
    "formulation": "classical",
    "method": "sanz-serna",
    "n": 12,
    "length": "2*pi",
    "dt": "0,05",
    "delta": "1e-3",
    "order": 4,
    "t_end": 0.33,
    "amplitude": 0.1,
    "initial": "single-mode",
    "mode": 2,
    "background": 0.25,
    "gravity": 9.81,
    "depth": 2,
}
LATER_SETTINGS = ("origin", "exact", "dealias")
SCHEMES = [
    {"formulation": form, "method": method}
    for form in ("classical", "relaxed", "hyperbolic")
    for method in ("crank-nicolson", "sanz-serna", "imex", "extrapolated", "etdrk4", "adams")
    if form == "classical" or method not in ("etdrk4", "adams")
]
WAVES = ("soliton", "gaussian", "single-mode", "zabusky-kruskal", "-sin(2*pi*x/L)^3 + 1/2*sech(x)")

_SMALL = "--n 16 --length 20 --t-end 1"
_EVERY_FLAG = " ".join(f"--{k.replace('_', '-')} {v}" for k, v in EVERY_SETTING.items())
SWEEP = "sweep --n 32 --length 20 --t-end 20 --dts 0.05 0.5 --deltas 0 0.1 --workers 1"
COMMANDS = {
    "spectrum": f"spectrum {_SMALL} --delta 0.01",
    "dispersion": "dispersion --k -2 --delta 0.1",
    "simulate": f"simulate {_EVERY_FLAG} --reference",
    "table": "table",
    "map": f"map {_SMALL} --points 3",
    "converge": "converge --n 128 --length 60 --t-end 1 --method imex --against dt",
    "sweep": SWEEP,
}


def plain(value):
    """As JSON holds it."""
    if isinstance(value, np.ndarray | np.generic):
        return plain(value.tolist())
    if isinstance(value, dict):
        return {key: plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if isinstance(value, complex):
        return [value.real, value.imag]
    return repr(value) if isinstance(value, float) and not np.isfinite(value) else value


def read(thing, names):
    return {name: getattr(thing, name) for name in names.split()}


def described(result, names):
    tables = {"columns": result.columns(), "summary": result.summary()}
    tables["summary"].pop("warnings", None)  # their wording is free to improve
    return read(result, names) | tables | {"settings": read(result.settings, "n dt model")}


def loaded(path):
    settings, columns = export = solver.load(path)
    assert (export.settings, export.columns) == (settings, columns)
    later = {name: getattr(settings, name) for name in LATER_SETTINGS if name in repr(settings)}
    return {"settings": read(settings, " ".join(EVERY_SETTING)) | later, "columns": columns}


def command(line, *more):
    """The exit code, and what was printed."""
    code, printed = 0, io.StringIO()
    with redirect_stdout(printed), redirect_stderr(printed), suppress(SystemExit):
        code = main([*shlex.split(line), *map(str, more)])
    return code, printed.getvalue()


def names(_):
    return {
        "solver": dict.fromkeys(solver.__all__, True),
        "app": dict.fromkeys(app.__all__, True),
        "is a ValueError": issubclass(SettingError, ValueError),
    }


def settings(_):
    every = " ".join(EVERY_SETTING)
    numbers = ("2E-3", "0,002", ".002", "2×10^-3", "2e−3", "2d-3", "1/500", "2^-3", "1.000")
    return {
        "defaults": read(Settings(), every),
        "given": read(Settings(**EVERY_SETTING), every),
        "replaced": repr(SMALL.replace(order="Spectral")),
        "numbers": {text: Settings(dt=text).dt for text in numbers},
        "dashboard": read(app.dashboard(dt=0.01, view="simulation").state.settings, every),
    }


def spectra(_):
    figures = "spectral_radius excess min_modulus growth_rate predicted_blowup verdict"
    arrays = "eigenvalues excesses wavenumbers branches"
    cases = [*SCHEMES, {"model": "bbm", "background": 0.5}, {"model": "peregrine"}]
    return {
        "default": read(solver.spectrum(), figures),
        "whole": described(solver.spectrum(SMALL, n=8, delta=0.01), f"{figures} {arrays}"),
        "cases": {str(c): read(solver.spectrum(SMALL, delta=0.01, **c), figures) for c in cases},
    }


def dispersions(_):
    found = solver.dispersion(k=[-1, 0.5, 2], delta=0.01)
    return described(found, "omega classical expansions") | {
        "shape": solver.dispersion().omega.shape,
        "peregrine": solver.dispersion(model="peregrine", k=0.5).omega,
    }


def simulations(_):
    figures = "status t l2_error max_error mass_drift energy_drift stopped_at predicted_blowup"
    cases = [*SCHEMES, {"model": "bbm"}, {"model": "peregrine"}, *({"initial": w} for w in WAVES)]
    whole = solver.simulate(Settings(**EVERY_SETTING), reference=True)
    failed = solver.simulate(SMALL, n=32, dt=0.05, delta=0.1, t_end=20)
    return {
        "whole": described(whole, f"{figures} x u fields reference_error"),
        "failed": read(failed, "status t stopped_at predicted_blowup"),
        "warned": "periodic" in " ".join(solver.simulate(SMALL, initial="x/20").warnings),
        "cases": {str(c): read(solver.simulate(SMALL, **c), f"{figures} u") for c in cases},
    }


def runs(_):
    run = Run(SMALL, dt=0.125)
    run.advance(steps=2)
    paused = read(run.frame(), "step t u l2_error") | {"status": run.status}
    return {"paused": paused, "times": [f.t for f in run.frames(every=4)], "status": run.status}


def studies(folder):
    plane = solver.stability_map(SMALL, n=32, t_end=20, points=3)
    study = solver.converge(n=128, length=60, t_end=1, method="imex", against="dt")
    seen = []
    with ThreadPoolExecutor(1) as executor:
        swept = solver.sweep(
            SMALL,
            dts=[0.1],
            deltas=[0, 0.1],
            executor=executor,
            checkpoint=folder / "cells.jsonl",
            progress=seen.append,
        )
    cell = "dt delta status t predicted_blowup l2_error agrees"
    row = "dt delta printed_rho spectral_radius excess min_modulus verdict"
    return {
        "map": described(plane, "dt delta growth_rate lifetime largest_delta"),
        "converge": described(study, "order"),
        "series": [read(series, "label values errors order") for series in study.series],
        "sweep": described(swept, ""),
        "cells": [read(item, cell) for item in swept.cells],
        "progress": len(seen),
        "rows": [read(item, row) for item in solver.table().rows],
    }


def files(folder):
    result = solver.simulate(SMALL, n=8)
    for name in ("saved.csv", "saved.npz"):
        result.save(folder / name)
    return {name: loaded(folder / name) for name in ("saved.csv", "saved.npz")}


def commands(folder):
    found = {}
    for name, line in COMMANDS.items():
        code, printed = command(line, "--json", "--out", folder / f"{name}.csv")
        summary = json.loads(printed)
        if "warnings" in summary:
            summary["warnings"] = type(summary["warnings"]).__name__
        found[name] = {"exit": code, "json": summary, "out": loaded(folder / f"{name}.csv")}
    return found | {"bad input": command("spectrum --n 0")[0]}


def flags(_):
    helps = {name: command(f"{name} --help")[1] for name in ("", "serve", "figures", *COMMANDS)}
    declared = re.compile(r"^ +(?:-h, )?(--[a-z-]+)", re.MULTILINE)
    return {name: dict.fromkeys(declared.findall(text), True) for name, text in helps.items()}


PARTS = (names, settings, spectra, dispersions, simulations, runs, studies, files, commands, flags)
