"""Scripts, links and files of release 1.0.0 keep their meaning. record.py made the fixtures."""

import json
import shutil
from pathlib import Path

import pytest

import solver
from app.keys import links
from app.lessons import reader
from app.state.state import State
from tests.compatibility import user_script as user

FOLDER = Path(__file__).with_name("release-1.0.0")


def recorded(name):
    return json.loads((FOLDER / f"{name}.json").read_text())


def assert_kept(old, new, place="it"):
    """Keys may be added. None may be lost, and no value may change beyond round-off."""
    if isinstance(old, dict):
        assert not old.keys() - new.keys(), f"{place} lost {old.keys() - new.keys()}"
        for key, value in old.items():
            assert_kept(value, new[key], f"{place}[{key!r}]")
    elif isinstance(old, list):
        assert len(new) == len(old), f"{place} changed its length"
        for index, pair in enumerate(zip(old, new, strict=True)):
            assert_kept(*pair, f"{place}[{index}]")
    elif isinstance(old, float):
        assert new == pytest.approx(old, rel=1e-6, abs=1e-11), place
    else:
        assert new == old, place


@pytest.mark.parametrize(
    "new", [{}, {"a": [1.0]}, {"a": [1.001, "x"]}, {"a": [1.0, "y"]}, {"a": [None, "x"]}]
)
def test_the_comparison_allows_only_additions(new):
    old = {"a": [1.0, "x"]}
    assert_kept(old, old | {"b": 2})
    with pytest.raises(AssertionError):
        assert_kept(old, new)


@pytest.mark.parametrize("part", user.PARTS, ids=lambda part: part.__name__)
def test_a_script_gets_what_it_got(part, tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    assert_kept(recorded("script")[part.__name__], user.plain(part(tmp_path)))


@pytest.mark.parametrize("path", sorted(FOLDER.glob("page-*.py.txt")), ids=lambda path: path.name)
def test_a_script_exported_by_the_page_runs(path, capsys):
    exec(path.read_text(), {})
    assert "n=8, length=20.0" in capsys.readouterr().out


@pytest.mark.parametrize(("name", "content"), recorded("exports").items(), ids=recorded("exports"))
def test_an_export_opens_whole(name, content):
    found = user.plain(user.loaded(FOLDER / "exports" / name))
    assert json.dumps(found) == json.dumps(content)  # every digit, type and column, in order


@pytest.fixture
def own_lessons(monkeypatch):
    monkeypatch.setenv("RELAXWAVE_LESSONS", str(FOLDER / "lessons"))
    reader.lessons.cache_clear()
    yield
    reader.lessons.cache_clear()


@pytest.mark.usefixtures("own_lessons")
@pytest.mark.parametrize(("link", "values"), recorded("links").items(), ids=recorded("links"))
def test_a_link_opens_the_same_page(link, values):
    state = State()
    assert [notice.text for notice in state.load(link) if notice.kind == "error"] == []
    assert_kept(values, links.texts(state.settings, state.options))


@pytest.mark.usefixtures("own_lessons")
def test_a_lesson_reads_the_same():
    lesson = reader.lessons()["a-finer-grid"]
    steps = [user.read(step, "title question keys answer") for step in lesson.steps]
    assert_kept(recorded("lesson"), user.read(lesson, "name title start") | {"steps": steps})


def test_a_checkpoint_spares_every_run(tmp_path):
    class NoRuns:
        def submit(self, *_):
            pytest.fail("a finished cell was run again")

    path = shutil.copy(next(FOLDER.glob("sweep-*.jsonl")), tmp_path)
    grid = {"dts": [0.05, 0.5], "deltas": [0, 0.1]}
    swept = solver.sweep(user.SMALL, n=32, t_end=20, **grid, checkpoint=path, executor=NoRuns())
    assert_kept(recorded("script")["commands"]["sweep"]["json"], swept.summary())


def test_the_same_command_finds_its_checkpoint_in_the_cache(tmp_path, monkeypatch):
    monkeypatch.setattr("app.cli.commands.user_cache_path", lambda *_, **__: tmp_path)
    shutil.copy(next(FOLDER.glob("sweep-*.jsonl")), tmp_path)
    assert user.command(user.SWEEP)[0] == 0
    assert list(tmp_path.iterdir()) == []  # found, used, and deleted at the end
