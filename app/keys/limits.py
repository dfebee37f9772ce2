"""How much the page takes on for one visitor."""

from solver.errors import refusal
from solver.problem import Problem

MOST_POINTS = 4096
MAX_PAGE_WORK = 10**10  # steps × n of one run
_MOST_ENTRIES = 600_000  # n × unknowns²


def most_points(problem: Problem) -> int:
    """For any form of its equations, so that a change of form is never refused for its size."""
    unknowns = max(form.size for form in problem.model.forms.values())
    return min(MOST_POINTS, _MOST_ENTRIES // unknowns**2)


def check_size(problem: Problem) -> None:
    if problem.settings.n > (most := most_points(problem)):
        reason = f"for a system this large, the page takes N up to {most}."
        raise refusal("n", problem.settings.n, reason)
