"""A problem in words: what was understood, and what is amiss before any step is taken."""

import math
from typing import Any

from solver.linear.own_growth import is_ill_posed
from solver.models.typeset import as_text
from solver.problem import Problem
from solver.schemes.consistency import Consistency, consistency, consistency_warning
from solver.schemes.scheme import DifferenceScheme
from solver.waves.checks import data_warnings, resolution_warning

ILL_POSED = (
    "The equation is ill-posed: the shorter a wave, the faster it grows, so no scheme converges."
)


def form_note(problem: Problem) -> str | None:
    """For a form that was asked for and has nothing to do."""
    formulation = problem.settings.formulation
    if problem.differences:
        unused = "order, form and δ" if "delta" in problem.ignored else "order and form"
        return f"{unused} do not apply"
    if formulation != "classical" and not problem.adds_unknowns:
        return f"it has first derivatives only, so the {formulation} form adds nothing"
    return None


def scheme_consistency(problem: Problem) -> Consistency | None:
    """How a difference scheme approximates the equation; None for a method."""
    scheme = problem.differences
    return consistency(scheme, problem.settings.delta) if scheme else None


def scheme_warning(problem: Problem) -> str | None:
    settings, scheme = problem.settings, problem.differences
    return consistency_warning(scheme, settings.delta, settings.dt, problem.dx) if scheme else None


def _scheme_description(problem: Problem, scheme: DifferenceScheme) -> dict[str, Any]:
    found = consistency(scheme, problem.settings.delta)
    return {
        "text": scheme.text,
        "consistent": found.holds,
        "order_in_dt": found.order_in_dt,
        "order_in_h": found.order_in_h,
        "truncation_error": str(found),
        "warning": scheme_warning(problem),
        "ignored": problem.ignored,
    }


def description(problem: Problem) -> dict[str, Any]:
    """For JSON. Each text reads back as a `model`."""
    scheme = problem.differences
    return {
        "equations": as_text(problem.model.equations),
        "form": as_text(problem.form),
        "ill_posed": is_ill_posed(problem),
    } | ({"scheme": _scheme_description(problem, scheme)} if scheme else {})


def described(problem: Problem) -> list[tuple[str, str]]:
    """The same, as the first rows of a printed result."""
    rows = [("equations", as_text(problem.model.equations))]
    if problem.differences:
        rows += [
            ("scheme", problem.differences.text),
            ("truncation error", str(scheme_consistency(problem))),
            ("note", str(form_note(problem))),
        ]
    elif (formulation := problem.settings.formulation) != "classical":
        rows.append((f"{formulation} form", form_note(problem) or as_text(problem.form)))
    return [*rows, ("note", ILL_POSED)] if is_ill_posed(problem) else rows


def start_warnings(problem: Problem, most: float = math.inf, of_grid: bool = True) -> list[str]:
    """`most` is the largest N that the reader can set."""
    settings, wave = problem.settings, problem.wave
    t_end = settings.t_end if settings.exact else 0  # so that it keys the cache only if it counts
    found = [ILL_POSED] if is_ill_posed(problem) else []
    found += filter(None, [scheme_warning(problem)])
    if problem.model.has_delta_as_coefficient and problem.adds_unknowns:
        found.append(
            f"δ = {settings.delta:g} is both a coefficient of this equation and the relaxation "
            "time of its form. A named constant keeps the two apart."
        )
    if settings.dealias == "on" and not problem.form.has_polynomial_flux:
        found.append(
            "Dealiasing cannot be exact here, as the flux is not a polynomial. It is evaluated "
            "on a finer grid, which only lessens aliasing."
        )
    found += data_warnings(wave, settings.n, t_end, most)
    unresolved = resolution_warning(wave, settings.n, most) if of_grid else None
    return [*found, unresolved] if unresolved else found
