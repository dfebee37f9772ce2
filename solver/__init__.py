"""Time-relaxed schemes for dispersive waves (Chehab and Dutykh): spectra, runs and studies.

Each function takes settings as keywords, or a `Settings` and keywords that change it. Bad input
raises `SettingError`. The names below are the whole public interface.
"""

from solver.branches import dispersion
from solver.errors import SettingError
from solver.exports import load
from solver.paper import table
from solver.run import Run
from solver.settings import Settings
from solver.simulation import simulate
from solver.spectra import spectrum
from solver.studies.convergence import converge
from solver.studies.stability_map import stability_map
from solver.studies.sweep import sweep

__all__ = [
    "Run",
    "SettingError",
    "Settings",
    "converge",
    "dispersion",
    "load",
    "simulate",
    "spectrum",
    "stability_map",
    "sweep",
    "table",
]
