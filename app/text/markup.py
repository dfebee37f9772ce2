"""Markdown and templates for the page. Raw HTML in either is shown as text."""

import re
from functools import lru_cache
from pathlib import Path

from jinja2 import Environment, FileSystemLoader, StrictUndefined
from latex2mathml.converter import convert
from markdown_it import MarkdownIt
from markupsafe import Markup, escape
from mdit_py_plugins.dollarmath import dollarmath_plugin

from app.keys import links
from app.text import wording

TEMPLATES = Path(__file__).parent
# Docs link to a local server; in the page the same links stay on whichever server this is.
_LOCAL_SERVER = re.compile(r"\(http://localhost:5006/\?")


@lru_cache(maxsize=256)
def _typeset(latex: str) -> str:
    """As MathML, which browsers lay out themselves: no script or font is fetched."""
    try:
        return convert(latex)
    except Exception:  # the converter's errors share no base class
        return escape(latex)


def equations(lines: tuple[str, ...]) -> str:
    return "".join(_typeset(line) for line in (*(f"{line}," for line in lines[:-1]), lines[-1]))


_markdown = MarkdownIt("commonmark", {"html": False}).enable("table").disable("image")
_markdown.use(dollarmath_plugin, renderer=lambda latex, _: _typeset(latex))
_templates = Environment(
    loader=FileSystemLoader(TEMPLATES),
    autoescape=True,
    undefined=StrictUndefined,
    auto_reload=False,
)
_templates.filters |= {"query": links.query, "number": wording.number, "modulus": wording.modulus}


def markdown(text: str) -> Markup:
    return Markup(_markdown.render(_LOCAL_SERVER.sub("(?", text)))


def render(template: str, **values: object) -> str:
    return _templates.get_template(template).render(values)
