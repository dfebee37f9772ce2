"""Writes the fixtures of a released commit, from that commit's own code and modules.

    git archive 8b1e1d1 | tar -x -C OLD && rm -r OLD/tests
    PYTHONPATH=OLD:. python -P tests/compatibility/record.py 8b1e1d1

Never record from later code: the fixtures are what users already hold.
"""

import asyncio
import json
import os
import shutil
import sys
import tempfile
from importlib import import_module
from pathlib import Path
from unittest import mock

from tests.compatibility import user_script as user

COMMIT = sys.argv[1]
FOLDER = Path(__file__).with_name(COMMIT)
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


if COMMIT == "f041427":
    script, unpack = user, dict
    MODULES = "links", "lessons", "session", "state"
elif COMMIT == "dd1ac0b":
    from tests.compatibility import scheme_script as script
    from tests.support.replies import unpack

    MODULES = "keys.links", "lessons.reader", "server.session", "state.state"
    LINKS = (
        "?model=heat&method=euler&order=2",
        "?model=sgn&formulation=hyperbolic&method=rk4&delta=0.01&dt=0.01",
        "?model=nls&view=simulation",
        "?model=burgers",
        "?model=advection&method=upwind&initial=where(20<x<40,1,0)&circle=true",
        "?model=advection&view=simulation&compare=classical:lax-wendroff,classical:rk4",
        "?model=advection&method=u[j,n%2B1]=u[j,n]-dt/dx*(u[j,n]-u[j-1,n])",
        "?model=u_tt=u_xx&initial=u=sin(x);u_t=0&length=2*pi",
        "?view=map",
        "?view=map&axes=dt,n&basis=forecast",
        "?model=burgers&view=map&axes=dt,constant:nu",
        "?model=heat&method=dufort-frankel&view=convergence&against=both",
        "?lesson=von-neumann&step=2",
        "?lesson=my-scheme&step=2&answer=shown",
    )
    PAGE_EXPORTS = {
        "overview": ("profiles", "&t_end=0.3&model=nls&formulation=classical"),
        "spectrum": ("data", "&model=heat&method=dufort-frankel"),
    }
elif COMMIT == "e7f3170":
    from tests.compatibility import ends_script as script
    from tests.support.replies import unpack

    MODULES = "keys.links", "lessons.reader", "server.session", "state.state"
    LINKS = (
        "?model=heat&ends=u=0&initial=sin(pi*x)&length=1&n=20&method=euler&order=2&dt=0.001",
        "?model=heat&ends=left:u=0;right:u_x%2B2u=0&formulation=hyperbolic&n=40",
        "?model=heat&ends=no-flux&initial=box&view=simulation&n=40",
        "?model=advection&method=upwind&ends=left:u=sin(t)&initial=0&n=50",
        "?model=kdv&ends=fixed&formulation=relaxed&n=100",
        "?model=sgn;d=1-0.5exp(-(x-55)^2/25)&ends=walls&n=100",
        "?model=u_t=(k*u_x)_x%2Bsin(t);k=2%2Bsin(2pi*x/L)&n=40",
        "?model=advection&formulation=classical&method=A=[[0,0],[1,0]];b=[1/2,1/2]",
        "?model=nls&formulation=classical&method=split-step",
        "?lesson=eigenvalues-mislead&step=2",
        "?lesson=my-rod&step=2&answer=shown",
    )
    PAGE_EXPORTS = {
        "overview": ("profiles", "&t_end=0.3&model=heat&ends=fixed&order=2"),
        "spectrum": ("data", "&model=heat&ends=left:u=0;right:u_x%2B2u=0&order=2"),
    }
else:
    from tests.compatibility import typed_script as script
    from tests.support.replies import unpack

    MODULES = "state.links", "lessons.reader", "server.session", "state.state"
    LINKS = (
        "",
        "?view=overview&circle=true&dt=0.01",
        "?plane=region&method=rk4&formulation=classical&pick=3",
        "?plane=magnified&method=ars443&dealias=on",
        "?model=u_t%2B6uu_x%2Bu_xxx%3D0&initial=2sech^2(x)&origin=-50",
        "?model=burgers;nu=0.5&view=simulation&detail=shape",
        "?model=advection&initial=sin(2*pi*x/L)&exact=sin(2*pi*(x-t)/L)",
        "?model=kuramoto-sivashinsky&view=map",
        "?model=kdv-kdv&view=convergence&against=cost",
        "?lesson=cfl-limit&step=2",
        "?lesson=my-burgers&step=2&answer=shown",
    )
    PAGE_EXPORTS = {
        "overview": ("profiles", "&t_end=0.3&model=peregrine"),
        "simulation": ("errors", "&t_end=0.3&detail=shape"),
        "dispersion": ("data", "&model=advection"),
    }
links, lessons, sessions, states = (import_module(f"app.{name}") for name in MODULES)


def write(name, value):
    """A line for each entry, so that the file is short and can still be compared."""
    entries = (f"{json.dumps(k)}: {json.dumps(user.plain(v))}" for k, v in value.items())
    (FOLDER / name).write_text("{\n" + ",\n".join(entries) + "\n}\n")


def opened(link):
    state = states.State()
    assert all(notice.kind != "error" for notice in state.load(link)), link
    return state


def record_links():
    bookmarks = [lesson.link(2, True) for lesson in lessons.lessons().values()]
    copied = [opened(link).link for link in LINKS]
    found = {link: opened(link) for link in [*LINKS, *copied, *bookmarks]}
    write("links.json", {link: links.texts(s.settings, s.options) for link, s in found.items()})


def record_lesson():
    lesson = list(lessons.lessons().values())[-1]
    steps = [step._asdict() for step in lesson.steps]
    write("lesson.json", user.read(lesson, "name title start") | {"steps": steps})


def record_examples():
    """The lecturer's own, which a release before dd1ac0b did not have."""
    if (FOLDER / "lessons" / "examples").is_dir():
        listed = import_module("app.state.examples").examples()
        write("examples.json", {example.title: vars(settings) for example, settings in listed[-2:]})


async def record_page(folder):
    for view, (table, keys) in PAGE_EXPORTS.items():
        session, reply = sessions.Session(), {}
        session.state.load(f"?view={view}&n=8&length=20{keys}")
        while "file" not in reply:
            reply = unpack(await session.answer({"ask": "table", "name": table, "frame": 0}))
        (folder / f"page-{view}.csv").write_text(reply["file"]["text"])
        text = unpack(await session.answer({"ask": "script"}))["script"]
        (FOLDER / f"page-{view}.py.txt").write_text(text)


def record_exports():
    folder = FOLDER / "exports"
    folder.mkdir(exist_ok=True)
    for name, line in script.COMMANDS.items():
        for suffix in (".csv", ".npz"):
            assert user.command(line, "--out", folder / f"{name}{suffix}")[0] == 0
    asyncio.run(record_page(folder))
    write("exports.json", {path.name: user.loaded(path) for path in sorted(folder.iterdir())})


def record_checkpoint(cache):
    with mock.patch.object(Path, "unlink"):  # a finished sweep would delete it
        assert user.command(script.SWEEP)[0] == 0
    shutil.copy(next(cache.rglob("sweep-*.jsonl")), FOLDER)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        os.environ |= {"XDG_CACHE_HOME": scratch, "RELAXWAVE_LESSONS": str(FOLDER / "lessons")}
        write("script.json", {part.__name__: part(Path(scratch)) for part in script.PARTS})
        record_links()
        record_lesson()
        record_examples()
        record_exports()
        record_checkpoint(Path(scratch))
