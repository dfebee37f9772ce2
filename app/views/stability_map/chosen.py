"""Which two axes the page's map has."""

from app.keys.options import Options
from solver.problem import Problem
from solver.studies.axes import DEFAULT_AXES, Axis, read_axes


def chosen_axes(problem: Problem, options: Options) -> tuple[Axis, Axis]:
    """Unless others are named: Δt against δ, or against N where δ plays no part."""
    has_delta = problem.form.has_delta or options.sweep != "off"
    return read_axes(problem, options.axes or (DEFAULT_AXES if has_delta else ("dt", "n")))
