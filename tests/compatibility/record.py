"""Writes the fixtures of release 1.0.0, from that release's own code and modules.

In an unpacked copy of commit f041427, run `PYTHONPATH=. python path/to/record.py`.
Never record from later code: the fixtures are what users already hold.
"""

import asyncio
import json
import os
import shutil
import tempfile
from pathlib import Path
from unittest import mock

import user_script as user
from app.session import Session

from app import lessons, links
from app.state import State

FOLDER = Path(__file__).with_name("release-1.0.0")
LINKS = (
    "?dt=0.01",
    "?N=128&t-end=50&delta=1e-5&utm_source=mail",
    "?overlay=2&show=matrices&order=spectral",
    "?model=bbm",
    "?model=bbm&background=0",
    "?model=peregrine&gravity=9.81&depth=2&amplitude=0.3",
    "?method=adams",
    "?initial=zabusky-kruskal",
    "?initial=single-mode&mode=3&length=2*pi",
    "?initial=sin(2*pi*x/L)+1&delta=1e+0",
    "?view=dispersion&k_max=3&formulation=hyperbolic",
    "?view=simulation",
    "?view=simulation&compare=classical:sanz-serna,relaxed:imex&detail=space-time",
    "?view=simulation&compare=&detail=drift",
    "?view=map&colour=growth&sweep=stopped",
    "?view=convergence&against=h&horizon=2",
    "?view=paper&theme=dark&projector=on",
)
PAGE_EXPORTS = {
    "spectrum": ("data", ""),
    "simulation": ("errors", "&t_end=0.3"),
    "convergence": ("data", "&against=delta&horizon=0.5"),
}


def write(name, value):
    """A line for each entry, so that the file is short and can still be compared."""
    entries = (f"{json.dumps(k)}: {json.dumps(user.plain(v))}" for k, v in value.items())
    (FOLDER / name).write_text("{\n" + ",\n".join(entries) + "\n}\n")


def opened(link):
    state = State()
    assert all(notice.kind != "error" for notice in state.load(link)), link
    return state


def record_links():
    bookmarks = [lesson.link(2, True) for lesson in lessons.lessons().values()]
    copied = [opened(link).link for link in LINKS]
    states = {link: opened(link) for link in [*LINKS, *copied, *bookmarks]}
    write("links.json", {link: links.texts(s.settings, s.options) for link, s in states.items()})


def record_lesson():
    lesson = lessons.lessons()["a-finer-grid"]
    steps = [step._asdict() for step in lesson.steps]
    write("lesson.json", user.read(lesson, "name title start") | {"steps": steps})


async def record_page(folder):
    for view, (table, keys) in PAGE_EXPORTS.items():
        session, reply = Session(), {}
        session.state.load(f"?view={view}&n=8&length=20{keys}")
        while "file" not in reply:
            reply = await session.answer({"ask": "table", "name": table, "frame": 0})
        (folder / f"page-{view}.csv").write_text(reply["file"]["text"])
        script = (await session.answer({"ask": "script"}))["script"]
        (FOLDER / f"page-{view}.py.txt").write_text(script)


def record_exports():
    folder = FOLDER / "exports"
    folder.mkdir(exist_ok=True)
    for name, line in user.COMMANDS.items():
        for suffix in (".csv", ".npz"):
            assert user.command(line, "--out", folder / f"{name}{suffix}")[0] == 0
    asyncio.run(record_page(folder))
    write("exports.json", {path.name: user.loaded(path) for path in sorted(folder.iterdir())})


def record_checkpoint(cache):
    with mock.patch.object(Path, "unlink"):  # a finished sweep would delete it
        assert user.command(user.SWEEP)[0] == 0
    shutil.copy(next(cache.rglob("sweep-*.jsonl")), FOLDER)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        os.environ |= {"XDG_CACHE_HOME": scratch, "RELAXWAVE_LESSONS": str(FOLDER / "lessons")}
        write("script.json", {part.__name__: part(Path(scratch)) for part in user.PARTS})
        record_links()
        record_lesson()
        record_exports()
        record_checkpoint(Path(scratch))
