"""Text as people paste it (Unicode, LaTeX, NumPy, MATLAB, Mathematica), in one plain spelling."""

import re
import unicodedata

MAX_LENGTH = 1000

_GREEK_NAMES = (
    "alpha beta gamma delta eps zeta eta theta iota kappa lambda mu nu xi omicron pi rho "
    "varsigma sigma tau upsilon phi chi psi omega"
)
GREEK = {name: chr(ord("α") + place) for place, name in enumerate(_GREEK_NAMES.split())}

_LOOK_ALIKES = str.maketrans(
    {**dict.fromkeys("−–—‐‑", "-"), **dict.fromkeys("×·⋅∗", "*"), **dict.fromkeys("÷⁄", "/")}
)
_SPELLED = str.maketrans(
    {letter: f" {name} " for name, letter in GREEK.items()}
    | {letter.upper(): f" {name.capitalize()} " for name, letter in GREEK.items()}
    | {"√": " sqrt", "$": " ", "&": " ", "~": " "}
)
_FRACTION_SIGNS = re.compile("[¼-¾⅐-⅞]")
_SUPERSCRIPTS = re.compile("[⁺⁻]?[⁰¹²³⁴⁵⁶⁷⁸⁹]+")
_SUBSCRIPTS = re.compile("[ₓₜ]+")
_POWER = r"(?:\^\{?\d\}?)?"
_LEIBNIZ_TOP = rf"[∂d]{_POWER} ?(?P<of>[A-Za-z]\w*)?"
_LEIBNIZ_BOTTOM = rf"(?P<by>(?:[∂d] ?[xt]{_POWER} ?)+)"


class ParseError(ValueError):
    """Text that cannot be read. The message is the cause alone; the caller names the setting."""


def _check_length(text: str) -> None:
    if len(text) > MAX_LENGTH:
        raise ParseError(f"it has {len(text)} characters, and the limit is {MAX_LENGTH}")


def _unicode(text: str) -> str:
    _check_length(text)
    text = _FRACTION_SIGNS.sub(lambda match: f"({match[0]})", text)
    text = _SUPERSCRIPTS.sub(lambda match: "^{" + match[0] + "}", text)
    text = _SUBSCRIPTS.sub(lambda match: "_{" + match[0] + "}", text)
    text = unicodedata.normalize("NFKC", text).translate(_LOOK_ALIKES)
    return " ".join("".join(c for c in text if unicodedata.category(c) != "Cf").split())


def normalise(text: str) -> str:
    """Plain lower case for the signs, superscripts and wide digits that people paste."""
    return _unicode(text).lower()


def _leibniz(match: re.Match[str]) -> str:
    orders = re.findall(r"([xt])(?:\^\{?(\d))?", match["by"])
    return (
        f" ∂_{{{''.join(name * int(order or 1) for name, order in orders)}}} {match['of'] or ''} "
    )


_REWRITES = [
    (re.compile(pattern), replacement)
    for pattern, replacement in (
        (r"\\(?:left|right|[bB]ig+[lr]?|q?quad|[,;:! ])|\\(?:begin|end)\{\w+\*?\}", " "),
        (r"\\(?:operatorname|mathrm|text) ?\{ ?(\w+) ?\}", r" \1"),
        (r"\\(?:cdot|times)", "*"),
        (r"\\partial", "∂"),
        (r"\\ell", " L "),
        (r"\\[dt]?frac ?(\d) ?(\d)", r"\\frac{\1}{\2}"),
        (r"\\[dt]frac", r"\\frac"),
        (r"\\(?=[A-Za-z])", " "),
        (r"(?<![A-Za-z])(?:var)?epsilon", "eps"),
        (r"\b(?:np|numpy|scipy|special|sp|[mM]ath)\.(?=[A-Za-z])", ""),
        (r"\.(?=[*/^])", ""),
        (r"\*\*", "^"),
        (r"\( ?x ?, ?t ?\)|\[ ?x ?, ?t ?\]", ""),
        (r"D\[ ?(\w+) ?, ?([xt]) ?\]", r" \1_\2 "),
        (r"D\[ ?(\w+) ?, ?\{ ?x ?, ?([1-9]) ?\} ?\]", r" \1_\2x "),
        (r"\|([^|]+)\|", r" abs(\1)"),
        (r" ?_ ?\{ ?([^{}]*?) ?\}", r"_\1 "),
        (r"_([1-9])x", lambda match: "_" + "x" * int(match[1])),
        (r" ?_(\d+) ?", r"\1 "),
        (r" _", "_"),
        (rf"frac ?\{{ ?{_LEIBNIZ_TOP} ?\}} ?\{{ ?{_LEIBNIZ_BOTTOM}\}}", _leibniz),
        (rf"(?<![A-Za-z]){_LEIBNIZ_TOP} ?/ ?{_LEIBNIZ_BOTTOM}(?!\w)", _leibniz),
        (r"∂_\{([xt]+)\}", r"∂_\1"),
    )
]


def plain(text: str) -> str:
    """Mathematics in the one notation that the parser reads. Case is kept."""
    # A Greek letter is a name of its own, but a digit after it belongs to it, as in α₁.
    text = re.sub(r"(?<=[α-ω])(?=\d)", "_", _unicode(text)).translate(_SPELLED)
    for pattern, replacement in _REWRITES:
        text = pattern.sub(replacement, text)
    return " ".join(text.split())


def statements(text: str) -> list[str]:
    """The parts between semicolons, lines or listing commas, still as they were typed."""
    _check_length(text)
    text = re.sub(r"(?<=[-+*/=(])\s*\n|\n\s*(?=[+*/=)])", " ", text)  # a line that goes on
    # A comma in 0,5 or in u(x, 0) parts nothing.
    comma = r"(?<!\\),(?!\d)(?![^()[\]]*[)\]])"
    parts = re.split(rf"(?<!\\)[;；]|[\r\n]|\\\\|{comma}", text)
    return [" ".join(part.split()) for part in parts if part.strip()]
