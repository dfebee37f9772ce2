"""The examples in the docs and docstrings, run as they are written."""

import doctest
import re
import shlex
import sys

import pytest

import app
import solver
from app.cli import main
from app.lessons import reader
from app.state.state import State
from solver.models import catalogue
from solver.settings import DEFAULTS, FIELDS
from tests.support.servers import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language, fence="```"):
    text = (ROOT / "docs" / page).read_text(encoding="utf-8")
    return re.findall(f"^{fence}{language}\n(.*?)^{fence}$", text, re.S | re.M)


@pytest.mark.parametrize(
    "page",
    ["README.md", *(f"docs/{name}.md" for name in ("python", "equations", "schemes", "verdict"))],
)
def test_python_examples(page):
    failed, tried = doctest.testfile(str(ROOT / page), module_relative=False, encoding="utf-8")
    assert failed == 0 < tried


@pytest.mark.parametrize("name", [*sorted({*solver.__all__} - {"SettingError"}), *app.__all__])
def test_docstring_examples(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    public = getattr(solver, name, None) or getattr(app, name)
    runner, names = doctest.DocTestRunner(), vars(sys.modules[public.__module__])
    failed, tried = runner.run(doctest.DocTestFinder().find(public, globs=dict(names))[0])
    assert failed == 0 < tried


@pytest.mark.parametrize("line", blocks("commands.md", "console")[0].splitlines())
def test_command_examples(line, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    assert main(shlex.split(line.removeprefix("$ relaxwave"))) == 0


@pytest.mark.parametrize("name", FIELDS)
def test_the_settings_table_is_true(name):
    text, field = (ROOT / "docs/commands.md").read_text(encoding="utf-8"), FIELDS[name]
    default, values = re.search(rf"^\| `{name}` \| (.*?) \| (.*) \|$", text, re.M).groups()
    assert default == field.text(getattr(DEFAULTS, name))
    if hasattr(field, "low"):
        assert f"{field.text(field.low)} to {field.text(field.high)}" in values


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_between_pages_lead_somewhere(page):
    for target in re.findall(r"\]\((?!http)([^)#]+)", page.read_text(encoding="utf-8")):
        assert (page.parent / target).exists()


def test_the_example_lesson(tmp_path):
    (tmp_path / "own.md").write_text(blocks("teaching.md", "markdown", "````")[0], encoding="utf-8")
    lesson, state, lifetimes = reader.parse(tmp_path / "own.md"), State(), []
    for keys in (lesson.start, lesson.steps[0].keys):
        assert state.change(keys) == []
        lifetimes.append(solver.simulate(state.settings).stopped_at)
    assert lifetimes[1] <= lifetimes[0]


def test_adding_an_equation(monkeypatch):
    (entry,) = blocks("development.md", "python")
    for name, added in eval(f"{{{entry}}}", {"Entry": catalogue.Entry}).items():
        monkeypatch.setitem(catalogue.CATALOGUE, name, added)
    assert solver.simulate(model="mkdv", method="sanz-serna", delta=1e-10, t_end=10).l2_error < 1e-4
    assert solver.spectrum(model="mkdv", dt=0.01).excess == pytest.approx(0.07052918723324)


def test_the_catalogue_in_the_docs_is_the_real_one():
    text = (ROOT / "docs/equations.md").read_text(encoding="utf-8")
    for name, entry in catalogue.CATALOGUE.items():
        assert f"| `{name}` | `{entry.text}` |" in text
