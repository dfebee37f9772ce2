"""The indices of a scheme, in code, LaTeX or Unicode, and its steps Δt and Δx."""

import re
import unicodedata
from collections.abc import Collection
from typing import NamedTuple

from solver.errors import shown
from solver.language.functions import FUNCTIONS
from solver.language.notation import GREEK
from solver.language.text import ParseError, plain
from solver.language.tree import Leaf, Value

_SPELLED = {letter: f" {name}" for name, letter in GREEK.items()}
_BEFORE_UNICODE = [
    (re.compile(pattern), replacement)
    for pattern, replacement in (
        ("[ⁿᵏᵐ][⁰¹²³⁴-⁹⁺⁻]*|[⁰¹²³⁴-⁹]+", r"^{\g<0>}"),
        ("[ⱼᵢₖₘₗₙ][₀-₉₊₋]*", r"_{\g<0>}"),
        (r"(?<=[-+−]) ?½(?= ?[,\]}])", "1/2"),
        ("[¼-¾]", r"(\g<0>)"),
        # δ_x is a difference operator, not a step, so this comes before δ is spelled out.
        (
            r"(?:\\Delta|\\triangle|[Δ∆𝛥]|(?<![\\\w])[dD]elta_?) ?(?:\{([tx])\}|([tx𝑡𝑥]))",
            r" d\1\2 ",
        ),
    )
]
_AFTER_UNICODE = [
    (re.compile(pattern), replacement)
    for pattern, replacement in (
        ("[−–—‐‑]", "-"),
        (r"\\(?:left|right|[,;:! ()\[\]])", " "),
        (r"\\(?:operatorname|mathrm|text) ?\{ ?(\w+) ?\}", r" \1"),
        (r"([_^] ?\{ ?[A-Za-z] ?[-+] ?)\\[dt]?frac ?(?:\{(\d)\}|(\d)) ?(?:\{2\}|2)", r"\1\2\3/2"),
    )
]
_GROUP = r"(?:\{[^{}]*\}|[A-Za-z\d])"
_INDICES = (
    rf"(?: ?_ ?(?P<lower>{_GROUP})(?: ?\^ ?(?P<upper>\{{[^{{}}]*[A-Za-z][^{{}}]*\}}|[A-Za-z]))?"
    rf"| ?\^ ?(?P<upper_first>{_GROUP}) ?_ ?(?P<lower_last>{_GROUP})"
    r"| ?\[(?P<listed>[^\[\]]*(?:\] ?\[[^\[\]]*)?)\]"
    r"| ?\((?P<called>[^(),]*,[^(),]*)\))"
)
_ANY_INDEXED = re.compile(rf"\\?(?P<name>[A-Za-z][A-Za-z\d]*){_INDICES}")
_INDEX = re.compile(r"([A-Za-z])(?:([-+])(\d{1,4}(?:\.[05])?|\.5|\d{1,4}/2))?")
_STEP = re.compile(r"d([tx])(?![_\d])", re.IGNORECASE)
_STAND_IN = re.compile(r"zq(\d+)")
EXAMPLE = "u[j+1,n] or u_{j+1}^{n}"


class _Index(NamedTuple):
    letter: str
    offset: float


def tidied(statement: str) -> str:
    """With superscripts, Greek letters and Δt in the spellings that the patterns here read."""
    text = statement
    for pattern, replacement in _BEFORE_UNICODE:
        text = pattern.sub(replacement, text)
    text = unicodedata.normalize("NFKC", text)
    text = "".join(_SPELLED.get(c, c) for c in text if unicodedata.category(c) != "Cf")
    for pattern, replacement in _AFTER_UNICODE:
        text = pattern.sub(replacement, text)
    return text


def _parts(match: re.Match[str]) -> list[str]:
    """The indices as they were typed, the point first if the notation tells which it is."""
    groups = ("lower", "lower_last", "upper", "upper_first", "listed", "called")
    joined = ",".join(match[group] for group in groups if match[group] is not None)
    return re.sub(r"[\s{}()]", "", re.sub(r"\] ?\[", ",", joined)).split(",")


def indexed_name(left: str, right: str) -> str | None:
    """F, if these tidied sides are as F[j+1/2,n] = something without F."""
    match = _ANY_INDEXED.fullmatch(left.strip(" $&"))
    if not (match and _INDEX.fullmatch(_parts(match)[0])):
        return None
    return None if re.search(rf"\b{match['name']} ?[\[_^(]", right) else match["name"]


class Notation:
    """Puts a plain name in the place of each indexed value and step, for the grammar to read."""

    def __init__(
        self, fields: Collection[str], defined: Collection[str], numbers: Collection[str]
    ) -> None:
        """`defined` are the other names with indices, and `numbers` those without."""
        self._fields, self._names, self._numbers = fields, [*defined, *fields], numbers
        self._letters: dict[str, str] = {}
        self._typed: list[str] = []
        self.leaves: dict[str, Leaf] = {}

    def _stand_in(self, typed: str, leaf: Leaf) -> str:
        name = f"zq{len(self._typed)}"
        self._typed.append(typed.strip())
        self.leaves[name] = leaf
        return f" {name} "

    def restored(self, message: str) -> str:
        """A message about the plain text, in the words that were typed."""
        return _STAND_IN.sub(lambda name: "".join(self._typed[int(name[1]) :][:1]), message)

    def _offset(self, role: str, index: _Index, typed: str) -> float:
        letter = self._letters.setdefault(role, index.letter)
        if index.letter != letter or len(set(self._letters.values())) < len(self._letters):
            known = " and ".join(f"{one} for the {its}" for its, one in self._letters.items())
            raise ParseError(
                f"the index {index.letter} of {shown(typed)} is unknown: the scheme has {known}"
            )
        return index.offset

    def _value(self, name: str, match: re.Match[str], typed: str) -> Value:
        indices = []
        for part in _parts(match):
            if not (index := _INDEX.fullmatch(part)):
                raise ParseError(
                    f"the index {shown(part)} of {shown(typed)} is unknown: an index is a letter "
                    "plus or minus a number, and the domain is periodic"
                )
            top, halved, _ = (index[3] or "0").partition("/")
            indices.append(_Index(index[1], float(f"{index[2] or ''}{top}") / (2 if halved else 1)))
        if len(indices) > 2 or (len(indices) == 1 and name in self._fields):
            raise ParseError(f"{shown(typed)} needs a point and a time level, as in {EXAMPLE}")
        is_raised = match["upper"] or match["upper_first"]
        if len(indices) == 2 and indices[0].letter == "n" and not is_raised:
            indices.reverse()
        roles = zip(("point", "level"), indices, strict=False)
        return Value(name, *(self._offset(role, index, typed) for role, index in roles))

    def _indexed(self, match: re.Match[str]) -> str:
        word = match["name"]
        endings = [name for name in self._names if word.endswith(name)]
        endings = endings or [name for name in self._names if word.lower().endswith(name.lower())]
        is_other_word = word in GREEK or word.lower() in FUNCTIONS
        if not endings or (is_other_word and word not in self._names):
            parts = _parts(match)
            is_indexed = all(map(_INDEX.fullmatch, parts)) and (
                len(parts) > 1 or parts[0][0] == self._letters.get("point")
            )
            if is_indexed and word.lower() not in FUNCTIONS:
                raise ParseError(
                    f"{shown(match[0])} is unknown: the model has {', '.join(self._fields)}, and "
                    "anything else needs a definition, as in F[j,n] = u[j,n]^2"
                )
            # Its brackets may hold values of their own.
            head, _, indices = match[0].partition(word)
            return head + word + self._replaced(indices)
        name = max(endings, key=len)
        typed = match[0][match.end("name") - match.start() - len(name) :]
        if re.fullmatch("[xt]", match["lower"] or "") and not match["upper"]:
            raise ParseError(f"{shown(typed)}… is a derivative; a scheme has values, as {EXAMPLE}")
        return f" {word[: -len(name)]}{self._stand_in(typed, self._value(name, match, typed))}"

    def _replaced(self, text: str) -> str:
        return _ANY_INDEXED.sub(self._indexed, text)

    def _with_steps(self, word: re.Match[str]) -> str:
        """cdt is c·Δt, but a number that is named dtdx stays whole."""
        if word[0] in self._numbers:
            return word[0]
        return _STEP.sub(lambda step: self._stand_in(step[0], step[0].lower()), word[0])

    def plain(self, text: str) -> str:
        """One tidied side of a statement, in the grammar's notation."""
        if re.search(r"\^ ?[{(]? ?(?:\*|∗|\\(?:ast|star))", text):
            raise ParseError("a starred predictor needs a name of its own, as in p[j,n] = …")
        return plain(re.sub(r"[A-Za-z]\w*", self._with_steps, self._replaced(text)))
