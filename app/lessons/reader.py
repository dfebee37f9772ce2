"""Guided lessons, read from Markdown files. docs/teaching.md gives the format."""

import os
import re
from functools import cache
from pathlib import Path
from typing import NamedTuple

from app.state import links
from app.state.options import Options
from app.text import markup
from solver.errors import refusal
from solver.inputs.kinds import slug

FOLDER_VARIABLE = "RELAXWAVE_LESSONS"
_SET_BLOCK = re.compile(r"^```set[ \t]*\n(.*?)^```[ \t]*$", re.MULTILINE | re.DOTALL)


class Step(NamedTuple):
    title: str
    question: str
    keys: dict[str, str]  # all that is set once the step is tried
    answer: str


class Lesson(NamedTuple):
    name: str
    title: str
    start: dict[str, str]
    steps: list[Step]

    def link(self, number: int, answered: bool) -> str:
        """A step asks on the state that the one before left, and answers on its own."""
        states = [self.start, *(step.keys for step in self.steps)]
        place = {"lesson": self.name, "step": number, "answer": "shown" if answered else "hidden"}
        return links.query(states[number - 1 + answered] | place)


def _keys(block: str) -> dict[str, str]:
    pairs = (line.partition("=") for line in block.splitlines() if line.strip())
    return {key.strip().lower(): value.strip() for key, _, value in pairs}


def parse(path: Path) -> Lesson:
    try:
        head, *sections = re.split(r"^## ", path.read_text(encoding="utf-8-sig"), flags=re.M)
    except UnicodeDecodeError:
        raise refusal("lesson", path.name, "save it as UTF-8.") from None
    title = re.search(r"^# (.+)", head, re.MULTILINE)
    if not title or not sections:
        raise refusal("lesson", path.name, "it needs a '# Title' line and a '## Step' or more.")
    start = keys = _keys("".join(_SET_BLOCK.findall(head)))
    steps = []
    for section in sections:
        heading, _, body = section.partition("\n")
        if len(parts := _SET_BLOCK.split(body)) != 3:
            raise refusal("lesson", path.name, f"step '{heading}' needs exactly one ```set block.")
        keys = keys | _keys(parts[1])
        steps.append(Step(heading, markup.markdown(parts[0]), keys, markup.markdown(parts[2])))
    name = slug(re.sub(r"^\d+[-_ ]", "", path.stem))
    return Lesson(name, title[1].strip(), start, steps)


@cache
def lessons() -> dict[str, Lesson]:
    """The built-in lessons, then a lecturer's own, each in the order of their file names."""
    folders = [Path(__file__).parent]
    if own := os.environ.get(FOLDER_VARIABLE):
        if not Path(own).is_dir():
            raise refusal("lessons", own, "it must be a folder of .md files.")
        folders.append(Path(own))
    found = (parse(path) for folder in folders for path in sorted(folder.glob("*.md")))
    return {lesson.name: lesson for lesson in found}


def card(options: Options) -> str:
    """The open lesson's present step, as HTML."""
    if not options.lesson:
        return ""
    lesson, number, answered = lessons()[options.lesson], options.step, options.answer == "shown"
    places = [(n, shown) for n in range(1, len(lesson.steps) + 1) for shown in (False, True)]
    route = [None, *(lesson.link(*place) for place in places), None]
    here = places.index((number, answered))
    return markup.render(
        "lesson.html",
        lesson=lesson,
        step=lesson.steps[number - 1],
        number=number,
        answered=answered,
        back=route[here],
        onward=route[here + 2],
    )
