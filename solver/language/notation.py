"""The rules that rewrite Unicode, LaTeX, NumPy, MATLAB and Mathematica into one plain notation."""

import re
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

_GREEK_NAMES = (
    "alpha beta gamma delta eps zeta eta theta iota kappa lambda mu nu xi omicron pi rho "
    "varsigma sigma tau upsilon phi chi psi omega"
)
GREEK = {name: chr(ord("α") + place) for place, name in enumerate(_GREEK_NAMES.split())}

_SPELLED = str.maketrans(
    {letter: f" {name} " for name, letter in GREEK.items()}
    | {letter.upper(): f" {name.capitalize()} " for name, letter in GREEK.items()}
    | {"√": " sqrt"}
)
_POWER = r"(?: ?\^ ?(?:\d|\{ ?\d ?\}))?"
_BY = rf"(?P<by>(?:[∂d] ?[xt]{_POWER} ?)+)"
_IN_BRACES = r"(?:[^{}]|\{[^{}]*\})*?"
_IN_PARENTHESES = r"\((?:[^()]|\((?:[^()]|\([^()]*\))*\))*\)"
_OPERAND = rf"[A-Za-z]\w*|{_IN_PARENTHESES}"
_CALL_TAIL = re.compile(r"((?:, ?(?:[xt]|\d|[{(] ?[xt] ?, ?\d ?[})]) ?)+)[)\]]")
_CALL_HEAD = re.compile(r"(?:D|[dD]iff|Derivative) ?$")


class Rule(NamedTuple):
    name: str
    example: str
    reads_as: str  # the example, once every rule has been applied
    apply: Callable[[str], str]


def _replacing(pattern: str, by: str | Callable[[re.Match[str]], str]) -> Callable[[str], str]:
    return partial(re.compile(pattern).sub, by)


def _subscript(variables: str) -> str:
    """xxt for `∂x^2 ∂t`, and for `x, 2, t`. A bare number counts x-derivatives."""
    orders = re.findall(r"([xt]|(?=\d))[ ,^{]*(\d?)", variables)
    return "".join((name or "x") * int(order or 1) for name, order in orders)


def _derivative(operand: str, by: str) -> str:
    operand = operand.strip()
    if not operand:
        return f" ∂_{by} "
    is_whole = operand in GREEK or re.fullmatch(rf"[A-Za-z]\d*|{_IN_PARENTHESES}", operand)
    return f" {operand}_{by} " if is_whole else f" ({operand})_{by} "


def _leibniz(match: re.Match[str]) -> str:
    return _derivative(match["of"] or "", _subscript(match["by"]))


def _opening(text: str, end: int) -> int:
    """Where the bracket that is open at `end` begins, or −1."""
    depth = 0
    for place in reversed(range(end)):
        depth += (text[place] in ")]}") - (text[place] in "([{")
        if depth < 0:
            return place
    return -1


def _derivative_calls(text: str) -> str:
    """From the left, so that an inner call is rewritten before the one around it."""
    place = 0
    while tail := _CALL_TAIL.search(text, place):
        opening = _opening(text, tail.start())
        if head := _CALL_HEAD.search(text, 0, max(opening, 0)):
            derivative = _derivative(text[opening + 1 : tail.start()], _subscript(tail[1]))
            text = text[: head.start()] + derivative + text[tail.end() :]
        place = head.start() if head else tail.start() + 1
    return text


def _logic(text: str) -> str:
    """Only beside a comparison: elsewhere & aligns LaTeX, and | is half of an absolute value."""
    if not set(text) & set("<>≤≥"):
        return text.replace("&", " ")
    text = re.sub(r"&&?(?! ?=)|\band\b", "∧", text).replace("&", " ")
    text = re.sub(r"([<>≤≥][^()|]*\)) ?\| ?(?=\([^|]*[<>≤≥])", r"\1∨", text)
    return re.sub(r"(?<= )\|\|(?= )|(?<=\))\|\|(?=\()|\bor\b", "∨", text)


# In order: each may rely on those before it.
RULES = (
    Rule(
        "power of the Laplacian",
        "Δ^2u",
        "∂_xxxx u",
        _replacing(r"(?:Δ|\\Delta) ?\^ ?\{?2\}?(?= ?[A-Za-zα-ω(\\])", "∂_xxxx "),
    ),
    Rule(
        "Laplacian as Δ", r"\Delta u", "∂_xx u", _replacing(r"(Δ|\\Delta)(?= ?[\w({\\])", "∂_xx ")
    ),
    Rule("digit of a Greek letter", "α1", "alpha1", _replacing(r"(?<=[α-ω])(?=\d)", "_")),
    Rule("Greek letter", "2ν", "2 nu", lambda text: text.translate(_SPELLED)),
    Rule(
        "LaTeX spacing",
        r"$\left(a\,b\right)$",
        "(a b )",
        _replacing(
            r"[$~]|\\(?:left|right|[bB]ig+[lr]?|q?quad|[,;:! ])|\\(?:begin|end)\{\w+\*?\}", " "
        ),
    ),
    Rule(
        "LaTeX name",
        r"\operatorname{sech}(x)",
        "sech(x)",
        _replacing(r"\\(?:operatorname|mathrm|text) ?\{ ?(\w+) ?\}", r" \1"),
    ),
    Rule("LaTeX product", r"a\cdot b", "a* b", _replacing(r"\\(?:cdot|times)", "*")),
    Rule("partial", r"\partial_t u", "∂_t u", _replacing(r"\\partial|\bpartial(?=_)", "∂")),
    Rule(
        "nabla", "∇^2u + ∇*(u∇u)", "∂_x ^2u + ∂_x (u∂_x u)", _replacing(r"(∇|\\nabla) ?\*?", "∂_x ")
    ),
    Rule("conjugate", r"\bar{u}", "conj{u}", _replacing(r"\\(?:bar|overline)(?= ?\{)", " conj")),
    Rule("length", r"2\ell", "2 L", _replacing(r"\\ell", " L ")),
    Rule("at most", "x <= 1", "x ≤ 1", _replacing(r"<=|\\leq?(?![A-Za-z])", "≤")),
    Rule("at least", r"x \geq 1", "x ≥ 1", _replacing(r">=|\\geq?(?![A-Za-z])", "≥")),
    Rule("and, or", "(x < 1) | (x > 2) & x < 3", "(x < 1)∨(x > 2) ∧ x < 3", _logic),
    Rule(
        "fraction of digits",
        r"\frac12",
        "frac{1}{2}",
        _replacing(r"\\[dt]?frac ?(\d) ?(\d)", r"\\frac{\1}{\2}"),
    ),
    Rule("sized fraction", r"\tfrac{a}{b}", "frac{a}{b}", _replacing(r"\\[dt]frac", r"\\frac")),
    Rule("LaTeX command", r"a\sin(x)", "a sin(x)", _replacing(r"\\(?=[A-Za-z])", " ")),
    Rule("epsilon", "varepsilon", "eps", _replacing(r"(?<![A-Za-z])(?:var)?epsilon", "eps")),
    Rule(
        "module",
        "np.cosh(x)",
        "cosh(x)",
        _replacing(r"\b(?:np|numpy|scipy|special|sp|[mM]ath)\.(?=[A-Za-z])", ""),
    ),
    Rule("Python's i", "1j*u", "i*u", _replacing(r"(?<![\w.])1j\b", "i")),
    Rule("elementwise sign", "x.^2", "x^2", _replacing(r"\.(?=[*/^])", "")),
    Rule("Python's power", "x**2", "x^2", _replacing(r"\*\*", "^")),
    Rule(
        "arguments of a field",
        "u(x, t)",
        "u",
        _replacing(r"(?<!min|max|mod)(?:\( ?x ?, ?t ?\)|\[ ?x ?, ?t ?\])", ""),
    ),
    Rule("derivative as a call", "D[u^2,{x,2}]+diff(u,3)", "(u^2)_xx + u_xxx", _derivative_calls),
    Rule("bars", "|u|^2", "abs(u)^2", _replacing(r"\|([^|]+)\|", r" abs(\1)")),
    Rule("subscript in braces", "u_{xx}", "u_xx", _replacing(r" ?_ ?\{ ?([^{}]*?) ?\}", r"_\1 ")),
    Rule(
        "counted subscript",
        "u_3x",
        "u_xxx",
        _replacing(r"_([1-9])x", lambda m: "_" + "x" * int(m[1])),
    ),
    Rule("numbered name", "c_0", "c0", _replacing(r" ?_(\d+) ?", r"\1 ")),
    Rule("detached subscript", "η_t", "eta_t", _replacing(r" _", "_")),
    Rule(
        "Leibniz's fraction",
        r"\frac{\partial ^2 (hu)}{\partial x^2}",
        "(hu)_xx",
        _replacing(rf"frac ?\{{ ?[∂d]{_POWER}(?P<of>{_IN_BRACES})\}} ?\{{ ?{_BY}\}}", _leibniz),
    ),
    Rule(
        "Leibniz's quotient",
        "∂^2u/∂x∂t",
        "u_xt",
        _replacing(
            rf"(?:∂|(?<![A-Za-z])d){_POWER} ?(?P<of>{_OPERAND})? ?/ ?{_BY}(?!\w)",
            _leibniz,
        ),
    ),
)
