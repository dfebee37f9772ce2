"""Both kinds of discretisation answer the same questions, and nothing above them asks for more."""

import ast
from pathlib import Path

import numpy as np
import pytest

from solver import Run, Settings
from solver.problem import Problem

ROOT = Path(__file__).parents[3]
BELOW = {"discretisation", "methods", "schemes"}
KINDS = {"Method", "DifferenceScheme", "MethodOfLines", "FiniteDifferences", "PointStepper"}
TABLES = {"METHODS", "NAMED_SCHEMES"}  # a menu may list these, but nothing may look a name up


def questions_of_kind(source):
    for node in ast.walk(ast.parse(source)):
        name = getattr(node, "id", None) or getattr(node, "attr", None)
        name = node.name if isinstance(node, ast.alias) else name
        is_flag = isinstance(node, ast.Attribute) and name == "differences"
        is_lookup = isinstance(node, ast.Compare) and any(
            getattr(side, "id", None) in TABLES for side in node.comparators
        )
        if name in {*KINDS, "read_method"} or is_flag or is_lookup:
            yield ast.unparse(node)


def test_nothing_above_the_protocol_asks_which_kind_it_has():
    paths = [*ROOT.glob("app/**/*.py"), *ROOT.glob("solver/**/*.py")]
    above = [path for path in paths if BELOW.isdisjoint(path.relative_to(ROOT).parts)]
    assert len(above) > 100
    asked = [(path.name, text) for path in above for text in questions_of_kind(path.read_text())]
    assert asked == []


@pytest.mark.parametrize(
    "source", ["isinstance(m, Method)", "problem.differences", "name not in METHODS"]
)
def test_the_ways_of_asking_are_recognised(source):
    assert list(questions_of_kind(source))


@pytest.mark.parametrize("background", [0, 0.7])
def test_one_step_gets_the_same_answers_as_a_method_and_as_a_scheme(background):
    fisher = Settings(model="u_t = u_xx - u^2", formulation="classical", order=2, n=16, length=8)
    fisher = fisher.replace(initial="1 + sin(pi*x/4)", dt=0.05, t_end=1, background=background)
    typed = "u[j,n+1] = u[j,n] + dt*((u[j+1,n] - 2*u[j,n] + u[j-1,n])/dx^2 - u[j,n]^2)"
    answers = []
    for method in ("euler", typed):
        problem, run = Problem(fisher.replace(method=method)), Run(fisher, method=method)
        run.advance(20)
        discretisation, waves = problem.discretisation, problem.small_waves
        answers.append(
            (
                run.frame().u,
                discretisation.multipliers(waves, 0.05).values,
                discretisation.gains(waves, np.array([0.05, 0.2])),
                sorted(problem.error_terms.terms),
            )
        )
    for of_method, of_scheme in zip(*answers, strict=True):
        np.testing.assert_allclose(of_method, of_scheme, atol=1e-12)
