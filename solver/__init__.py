"""Time-relaxed schemes for dispersive waves (Chehab and Dutykh): spectra, runs and studies.

Each function takes settings as keywords, or a `Settings` and keywords that change it. Bad input
raises `SettingError`. The names below are the whole public interface.
"""

from solver.errors import SettingError
from solver.linear.dispersion import dispersion
from solver.results.exports import load
from solver.runs.run import Run
from solver.settings import Settings
from solver.stability.result import spectrum
from solver.studies.convergence import converge
from solver.studies.stability_map import stability_map
from solver.studies.sweep import sweep
from solver.studies.table import table
from solver.verdict.check import check
from solver.verdict.simulation import simulate

__all__ = [
    "Run",
    "SettingError",
    "Settings",
    "check",
    "converge",
    "dispersion",
    "load",
    "simulate",
    "spectrum",
    "stability_map",
    "sweep",
    "table",
]
