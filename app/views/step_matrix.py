"""The real matrix of a step, for problems with ends or varying coefficients.

Its analysis takes up to a second, so it is a job that no slider waits for. Von Neumann's curve is
drawn at once, and the eigenvalues, the powers of the matrix and a chosen mode join it.
"""

import math
from typing import Any

import numpy as np

from app.keys.options import Options
from app.plotting.charts import Chart, Drawing, Layer, Series
from app.plotting.palette import DANGER, INK, MUTED, scheme_look
from app.plotting.scales import padded
from app.text import wording
from app.work.jobs import Job, ServerFullError, shared
from solver.linear.matrix_spectrum import MOST_QUICK_UNKNOWNS, MatrixSpectrum, has_matrix, unknowns
from solver.problem import Problem
from solver.runs.memory import reserve
from solver.settings import Settings
from solver.work import Work

POWERS = Chart(
    "powers",
    "t",
    "‖Mⁿ‖",
    (
        Layer("radius", "line", 2),
        Layer("norm", "line", 3, pinnable=True, hover=(("t", "@x"), ("‖Mⁿ‖", "@y{%.3e}"))),
    ),
    log_y=True,
)
MODE = Chart("mode", "x", "u", (Layer("envelope", "area", alpha=0.15), Layer("shape", "line", 2.5)))
TOO_LARGE = f"the matrix of a step is analysed up to {MOST_QUICK_UNKNOWNS} unknowns"
_MATRICES_HELD = 45  # while its powers are formed


class MatrixAnalysis:
    """`found` is None until all of it is known."""

    def __init__(self, settings: Settings) -> None:
        self._problem = Problem(settings)
        self.found: MatrixSpectrum | None = None

    def work(self) -> Work[None]:
        found = MatrixSpectrum(self._problem)
        reserve(found, 8 * _MATRICES_HELD * unknowns(self._problem) ** 2, "The matrix of this step")
        yield from found.work(with_limit=True)
        self.found = found


def matrix_job(settings: Settings) -> Job[MatrixAnalysis] | None:
    """None if Fourier modes evolve apart, or if the matrix is too large."""
    is_analysed = has_matrix(Problem(settings), MOST_QUICK_UNKNOWNS)
    return shared(MatrixAnalysis, settings, in_background=True) if is_analysed else None


def matrix_jobs(settings: Settings) -> list[Job[Any]]:
    return [job] if (job := matrix_job(settings)) else []


def matrix_of(settings: Settings) -> MatrixSpectrum | None:
    """None while it is being analysed, and where it never will be."""
    try:
        job = matrix_job(settings)
    except ServerFullError:
        return None
    return job.study.found if job else None


def is_awaited(settings: Settings) -> bool:
    try:
        return not all(job.done for job in matrix_jobs(settings))
    except ServerFullError:
        return False


def powers_drawing(settings: Settings, found: MatrixSpectrum | None) -> Drawing:
    """The norm of Mⁿ, beside the ρⁿ that the eigenvalues promise."""
    if found is None:
        title = "…" if is_awaited(settings) else "not computed"
        return Drawing(f"Growth of the worst wave: {title}", (0, settings.t_end), (0.1, 10), {})
    steps, norms, _ = found.powers.columns
    t, norms = steps * settings.dt, norms.clip(1e-30, 1e30)
    promised = np.exp((steps * math.log(max(found.spectral_radius, 1e-30))).clip(-69, 69))
    series = {
        "norm": Series(
            {"x": t, "y": norms},
            scheme_look(settings)._replace(dash="solid"),
            "worst wave",
        ),
        "radius": Series({"x": t, "y": promised}, INK._replace(dash="dotted"), "ρⁿ"),
    }
    low, high = max(float(norms.min()), 1e-6), float(norms.max())
    span = 10.0 ** math.floor(math.log10(low) - 0.1), 10.0 ** math.ceil(math.log10(high) + 0.1)
    peak = f"{wording.number(min(found.transient_growth, 1e30))}{' or more' * (high == 1e30)}"
    return Drawing(f"‖Mⁿ‖ reaches {peak}", (0, float(t[-1]) or settings.t_end), span, series)


def chosen_place(found: MatrixSpectrum, options: Options) -> int | None:
    """The key `pick` counts the eigenvalues from 1, the largest first."""
    return options.pick - 1 if 0 < options.pick <= found.step.size else None


def mode_drawing(settings: Settings, found: MatrixSpectrum | None, options: Options) -> Drawing:
    """The chosen mode, or else the strongest one. It is turned to be real where it is largest."""
    problem = Problem(settings)
    domain = problem.space.origin, problem.space.right
    if found is None:
        return Drawing("Mode", domain, (-1.1, 1.1), {})
    place = chosen_place(found, options) or 0
    fields = found.mode(place)
    mode = fields[0] if np.abs(fields[0]).max() > 1e-9 * np.abs(fields).max() else fields[-1]
    mode = mode / (mode[np.abs(mode).argmax()] or 1)
    shape, envelope = problem.space.evenly(mode.real), problem.space.evenly(np.abs(mode))
    x, excess = np.linspace(*domain, len(shape)), float(found.excesses[place])
    look = scheme_look(settings)._replace(dash="solid")
    series = {
        "shape": Series({"x": x, "y": shape}, DANGER if excess > 0 else look),
        "envelope": Series({"x": x, "y": envelope}, MUTED),
    }
    name = f"Mode {place + 1}" if place else "The strongest mode"
    span = padded(min(float(shape.min()), 0), 1, 0.08)
    title = f"{name}: |μ| = {wording.modulus(excess)}"
    return Drawing(title, domain, span, series, y_label=problem.model.profile_name.strip("|"))


def matrix_facts(settings: Settings, found: MatrixSpectrum | None) -> list[tuple[str, str]]:
    if found is None:
        return [] if is_awaited(settings) else [("Von Neumann alone", TOO_LARGE)]
    facts = [(f"Matrix of {found.step.size} unknowns", f"ρ = {wording.modulus(found.excess)}")]
    doubt = "rounding moves these eigenvalues far; go by ‖Mⁿ‖"
    return facts + [("Not to be trusted", doubt)] * (not found.are_eigenvalues_trusted)
