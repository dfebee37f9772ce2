"""Markdown and templates for the page. Raw HTML is shown as text, and the rest is sanitised."""

import re
from functools import lru_cache
from html import unescape
from pathlib import Path
from xml.etree.ElementTree import tostring

import nh3
from jinja2 import Environment, FileSystemLoader, StrictUndefined
from latex2mathml.converter import convert_to_element
from markdown_it import MarkdownIt
from markupsafe import Markup, escape
from mdit_py_plugins.dollarmath import dollarmath_plugin

from app.keys import links
from app.text import wording

TEMPLATES = Path(__file__).parent
# Docs link to a local server; in the page the same links stay on whichever server this is.
_LOCAL_SERVER = re.compile(r"\(http://localhost:5006/\?")
_MATHML = """math menclose merror mfrac mi mmultiscripts mn mo mover mpadded mphantom mprescripts
    mroot mrow mspace msqrt mstyle msub msubsup msup mtable mtd mtext mtr munder munderover"""
_LAYOUT = """accent columnalign columnlines columnspacing depth display displaystyle fence form
    height largeop linebreak linethickness lspace mathbackground mathcolor mathsize mathvariant
    maxsize minsize movablelimits notation rowlines rowspacing rspace scriptlevel separator stretchy
    voffset width xmlns"""
_sanitiser = nh3.Cleaner(
    tags=nh3.ALLOWED_TAGS - {"img"} | set(_MATHML.split()),
    attributes={tag: set(_LAYOUT.split()) for tag in _MATHML.split()}
    | {"a": {"href", "title"}, "ol": {"start"}, "td": {"style"}, "th": {"style"}}
    | {tag: {"class"} for tag in ("code", "div", "span")},
    filter_style_properties={"text-align"},
    link_rel=None,
)


@lru_cache(maxsize=256)
def _typeset(latex: str) -> str:
    """As MathML, which browsers lay out themselves: no script or font is fetched."""
    try:
        tree = convert_to_element(latex)
    except Exception:  # the converter's errors share no base class
        return escape(latex)
    # The converter leaves its own character references in the text, and its `convert` unescapes
    # all of that text to free them, a user's < included.
    for element in tree.iter():
        element.text = re.sub("&#x[0-9A-Fa-f]+;", lambda m: unescape(m[0]), element.text or "")
    return _sanitiser.clean(tostring(tree, encoding="unicode"))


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
    return Markup(_sanitiser.clean(_markdown.render(_LOCAL_SERVER.sub("(?", text))))


def render(template: str, **values: object) -> str:
    return _templates.get_template(template).render(values)
