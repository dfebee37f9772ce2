"""Markdown and templates for the page. Raw HTML in either is shown as text."""

import re
from pathlib import Path

from jinja2 import Environment, FileSystemLoader, StrictUndefined
from markdown_it import MarkdownIt
from markupsafe import Markup
from mdit_py_plugins.dollarmath import dollarmath_plugin

from app import links, wording

CONTENT = Path(__file__).parent / "content"
# Docs link to a local server; in the page the same links stay on whichever server this is.
_LOCAL_SERVER = re.compile(r"\(http://localhost:5006/\?")

_markdown = MarkdownIt("commonmark", {"html": False}).enable("table").disable("image")
_markdown.use(dollarmath_plugin)
_templates = Environment(
    loader=FileSystemLoader(CONTENT), autoescape=True, undefined=StrictUndefined, auto_reload=False
)
_templates.filters |= {"query": links.query, "number": wording.number, "modulus": wording.modulus}


def markdown(text: str) -> Markup:
    return Markup(_markdown.render(_LOCAL_SERVER.sub("(?", text)))


def render(template: str, **values: object) -> str:
    return _templates.get_template(template).render(values)
