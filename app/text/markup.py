"""Markdown and templates for the page. Raw HTML is shown as text, and the rest is sanitised."""

import re
from functools import lru_cache
from pathlib import Path

import nh3
from jinja2 import Environment, FileSystemLoader, StrictUndefined
from markdown_it import MarkdownIt
from markupsafe import Markup, escape
from mdit_py_plugins.dollarmath import dollarmath_plugin

from app.keys import links
from app.text import mathematics, wording

TEMPLATES = Path(__file__).parent
# Docs link to a local server; in the page the same links stay on whichever server this is.
_LOCAL_SERVER = re.compile(r"\(http://localhost:5006/\?")
_sanitiser = nh3.Cleaner(
    tags=nh3.ALLOWED_TAGS - {"img"} | set(mathematics.TAGS.split()),
    attributes={tag: set(mathematics.ATTRIBUTES.split()) for tag in mathematics.TAGS.split()}
    | {"a": {"href", "title"}, "ol": {"start"}, "td": {"style"}, "th": {"style"}}
    | {tag: {"class"} for tag in ("code", "div", "span")},
    filter_style_properties={"text-align"},
    link_rel=None,
)


@lru_cache(maxsize=256)
def _typeset(latex: str, is_displayed: bool = False) -> str:
    """LaTeX that cannot be read is shown as it was typed."""
    markup = mathematics.mathml(latex, is_displayed)
    return escape(latex) if markup is None else _sanitiser.clean(markup)


def equations(lines: tuple[str, ...]) -> str:
    return "".join(_typeset(line) for line in (*(f"{line}," for line in lines[:-1]), lines[-1]))


def _with_mathematics(parser: MarkdownIt) -> MarkdownIt:
    """`$…$` is set within the line, and `$$…$$` on a line of its own, wherever it stands."""
    parser.use(
        dollarmath_plugin,
        double_inline=True,
        renderer=lambda latex, how: _typeset(latex, how["display_mode"]),
    )
    # The plugin's own wrapper is a div, which would end the paragraph.
    parser.add_render_rule(
        "math_inline_double", lambda _, tokens, at, *__: _typeset(tokens[at].content.strip(), True)
    )
    return parser


_markdown = _with_mathematics(
    MarkdownIt("commonmark", {"html": False}).enable("table").disable("image")
)
_heading = _with_mathematics(MarkdownIt("zero"))
_templates = Environment(
    loader=FileSystemLoader(TEMPLATES),
    autoescape=True,
    undefined=StrictUndefined,
    auto_reload=False,
)
_templates.filters |= {"query": links.query, "number": wording.number, "modulus": wording.modulus}


def markdown(text: str) -> Markup:
    return Markup(_sanitiser.clean(_markdown.render(_LOCAL_SERVER.sub("(?", text))))


@lru_cache(maxsize=256)
def heading(text: str) -> Markup:
    """A title, with its mathematics typeset and all else as it was typed."""
    return Markup(_sanitiser.clean(_heading.renderInline(text)))


_templates.filters["heading"] = heading


def render(template: str, **values: object) -> str:
    return _templates.get_template(template).render(values)
