"""The statements of a model, sorted into constants, definitions, fields and equations."""

import re
from collections.abc import Sequence
from contextlib import suppress

from solver.errors import shown
from solver.language.formula import Formula
from solver.language.functions import CONSTANTS, FUNCTIONS, IMAGINARY
from solver.language.notation import GREEK
from solver.language.polynomials import DELTA
from solver.language.scope import RESERVED, in_order, unknown_function
from solver.language.syntax import Node, parse
from solver.language.text import ParseError, plain
from solver.language.tokens import ambiguous, split_word
from solver.language.writing import symbol_latex, tree_latex

MAX_CONSTANTS = 12
MAX_COEFFICIENT = 1e15
_DEFINITION = re.compile(r"([A-Za-z][A-Za-z\d]*(?:_(?![xtXT])[A-Za-z\d]+)*) ?:?==?([^=]*)")
_IN_TIME = re.compile(r"_x*t|\bdtt?[(\[]", re.IGNORECASE)
_SETTINGS = {"n", "dt", "dx", "length", "origin", "order", "tend", "tmax"}
_RESERVED = {"x", "t", "l", *RESERVED}
_ELSEWHERE = "the wave goes in initial, and the domain is periodic, set by origin and length"
_BOUNDARY = re.compile(
    r"\w+ ?[(\[](?:[^()]*,[^()]*|[-\d. L]+)[)\]] ?=.*|.*\b(?:at|on|for) [xt]\b.*"
)
_FUNCTION_OF_FIELDS = re.compile(r"([A-Za-z]\w*) ?(\((?![xtL]\))[A-Za-z]\w*\)) ?:?=.*")


def definition(statement: str) -> tuple[str, str] | None:
    """The name and the plain text, if this statement is `name = …` with no time derivative."""
    match = _DEFINITION.fullmatch(plain(statement))
    return (match[1], match[2].strip()) if match and not _IN_TIME.search(match[2]) else None


def _without_arguments(texts: list[str]) -> list[str]:
    """f(u) = u^2/2 defines the name f, and f(u) stands for it. It takes no other argument."""
    for found in filter(None, map(_FUNCTION_OF_FIELDS.fullmatch, texts)):
        name, argument = found.groups()
        if name.lower() not in _RESERVED and not _IN_TIME.search(found[0]):
            texts = [re.sub(rf"\b{name} ?{re.escape(argument)}", name, text) for text in texts]
            if any(re.search(rf"\b{name} ?\(", text) for text in texts):
                raise ParseError(f"{shown(name)} can be used only as {shown(name + argument)}")
    return texts


def _sorted_out(parts: Sequence[str]) -> tuple[dict[str, str], list[str]]:
    """The text of each name, and the equations.

    `a = u_t + u*u_x` defines a, if another statement uses a without evolving it or defining it.
    """
    texts = _without_arguments([plain(part) for part in parts])
    named, equations = {}, []
    for text in texts:
        match, is_definition = _DEFINITION.fullmatch(text), definition(text) is not None
        if match and not is_definition and match[1].lower() not in (*_RESERVED, DELTA):
            others, word = "; ".join(other for other in texts if other != text), rf"\b{match[1]}"
            is_used = re.search(rf"{word}(\b|_)", others)
            is_taken = re.search(rf"{word}( ?:?=|_x*t)", f"{others}; {match[2]}")
            is_definition = bool(is_used and not is_taken)
        if not (match and is_definition):
            equations.append(text)
        elif match[1].lower() == DELTA:
            raise ParseError("delta is the setting δ, so set it there, or rename this constant")
        elif match[1].lower() in _RESERVED or match[1] in named:
            raise ParseError(f"{shown(match[1])} already has a meaning; rename this constant")
        else:
            named[match[1]] = match[2].strip()
    return named, equations


def _constants(named: dict[str, str], whole: str) -> dict[str, float]:
    """The names whose values are real numbers. Each may use any of the others."""
    values: dict[str, float] = {}
    own = [*named, *(name for name in CONSTANTS if re.search(rf"\b{name}_[xt]", whole))]
    count = -1
    while count < len(values):
        count = len(values)
        for name, text in named.items():
            waits = (other for other in own if other != name and other not in values)
            if name in values or any(re.search(rf"\b{other}\b", text) for other in waits):
                continue
            with suppress(ParseError):  # then it is a definition, and is read with the equations
                values[name] = float(Formula(text, list(values))(values))
            if len(values) > MAX_CONSTANTS:
                raise ParseError(f"it has more than {MAX_CONSTANTS} constants, which is the limit")
            if not abs(values.get(name, 0)) <= MAX_COEFFICIENT:
                raise ParseError(f"{shown(name)} must be a number within ±{MAX_COEFFICIENT:g}")
    return {name: values[name] for name in named if name in values}


def _sides(equation: str) -> list[str]:
    sides = re.split("==?", equation)
    if len(sides) > 2:
        raise ParseError("an equation has one =; put ; between equations")
    return sides


def _with_subscripts(text: str, fields: Sequence[str] = ()) -> str | None:
    """u_t + uu_x for ut + uux; None if no derivative seems to lack its underscore."""
    rates = (word for word in re.findall(r"[A-Za-z]+t\b", text) if word.lower() not in FUNCTIONS)
    stems = [*fields] or list(filter(None, (word.rstrip("xt") for word in rates)))
    pattern = rf"({'|'.join(stems)})([xt]+)\b(?! ?\()"
    meant = re.sub(pattern, r"\1_\2", text) if stems else text
    return meant if meant != text else None


class Declarations:
    """What a model's text names, and the trees of its definitions and of its equations' sides."""

    def __init__(self, parts: Sequence[str]) -> None:
        named, equations = _sorted_out(parts)
        self._text = "; ".join(map(plain, parts))
        self.constants = _constants(named, self._text)
        self.texts = {name: text for name, text in named.items() if name not in self.constants}
        self._own = list(named)
        for text in equations if len(equations) > 1 else ():
            if _BOUNDARY.fullmatch(text) or not (_IN_TIME.search(text) or "_" in text):
                self._refuse_run_together()
                raise ParseError(
                    f"{shown(text)} is neither an equation nor a constant; {_ELSEWHERE}"
                )
        for name, text in self.texts.items():
            if varying := re.search(r"(?<![A-Za-z_])[xt]\b", text):
                reason = f"varies with {varying[0]}, but coefficients are constant"
                raise ParseError(f"{shown(name)} {reason}; {_ELSEWHERE}")
        self.fields = self._evolving(equations)
        self._own += self.fields
        self._refuse_calls(equations)
        self.definitions = in_order(self.texts, self.texts, self._read)
        self.equations = [[self._read(side) for side in _sides(text)] for text in equations]
        trees = [*self.definitions.values(), *(tree for sides in self.equations for tree in sides)]
        for name in self.constants.keys() - {name for tree in trees for name in tree.names()}:
            if name.lower() in _SETTINGS:
                reason = "as no equation uses it; it is a setting"
                raise ParseError(f"{name} would be ignored here, {reason}")

    def latex(self) -> tuple[str, ...]:
        """The equations and the definitions, as they were typed."""
        equations = (
            [*(tree_latex(side).latex for side in sides), "0"][:2] for sides in self.equations
        )
        named = ([symbol_latex(n), tree_latex(self.definitions[n]).latex] for n in self.texts)
        return tuple(" = ".join(sides) for sides in (*equations, *named))

    def _refuse_calls(self, equations: Sequence[str]) -> None:
        """With f = u^2/2, f(u) could be f or f·u."""
        text = "; ".join([*equations, *self.texts.values()])
        for name in self.texts:
            if found := re.search(rf"\b{name} ?\(({'|'.join(self.fields)})\)", text):
                raise ambiguous(found[0], name, f"{name}*{found[1]}")

    def _refuse_run_together(self) -> None:
        if not _IN_TIME.search(self._text) and (meant := _with_subscripts(self._text)):
            raise ParseError(f"a derivative needs an underscore; did you mean {meant[:200]}")

    def _split_loosely(self, word: str) -> list[str]:
        """Words such as `uu` can be split only once the fields are known."""
        if word in self._own:
            return [word]
        if word.lower() in (*FUNCTIONS, "frac", DELTA):
            return [word.lower()]
        prefixes = [name for name in (*self._own, DELTA) if word.startswith(name)]
        is_complex = IMAGINARY not in self._own and re.match(rf"i({'|'.join(GREEK)}|[a-z])$", word)
        if is_complex and re.search(rf"(?<![A-Za-z]){word[1:]}(\b|_)", self._text):
            prefixes.append(IMAGINARY)  # iu_t + u_xx
        if word in GREEK or not prefixes:
            return [word]
        prefix = max(prefixes, key=len)
        rest = word.removeprefix(prefix)
        return [prefix, *self._split_loosely(rest)] if rest[:1].isalpha() else [word]

    def _evolving(self, equations: Sequence[str]) -> list[str]:
        """The fields: the names under a time derivative, seen through the definitions."""

        def read(text: str) -> Node:
            return parse(text, self._split_loosely, lambda _: True, self._own)

        # For each definition, the undefined names in it: all, and those under a time derivative.
        inside: dict[str, dict[bool, list[str]]] = {}

        def under_rates(node: Node, in_time: bool) -> list[str]:
            if node.kind == "name":
                return (
                    inside[node.value][in_time] if node.value in inside else [node.value] * in_time
                )
            in_time = in_time or (node.kind == "derivative" and "t" in node.value)
            return [
                *dict.fromkeys(n for child in node.children for n in under_rates(child, in_time))
            ]

        for name, tree in in_order(self.texts, self.texts, read).items():
            inside[name] = {in_time: under_rates(tree, in_time) for in_time in (False, True)}
        trees = (read(side) for text in equations for side in _sides(text))
        names = dict.fromkeys(name for tree in trees for name in under_rates(tree, False))
        known = (*self._own, DELTA)
        fields = [name for name in names if name not in known and name.lower() not in _RESERVED]
        if len(fields) > len(equations):  # as in (i*u)_t
            fields = [name for name in fields if name != IMAGINARY]
        if not fields:
            self._refuse_run_together()
            raise ParseError("it has no time derivative, such as u_t")
        return fields

    def _read(self, text: str) -> Node:
        varying = {*self.fields, *self.texts}
        return parse(text, self._split, varying.__contains__, self._own)

    def _split(self, word: str) -> list[str]:
        names = [*self._own, DELTA, *CONSTANTS, IMAGINARY]
        if pieces := split_word(word, names):
            return pieces
        name, pieces = shown(word), split_word(word, [*names, "x", "t"]) or []
        if meant := _with_subscripts(word, self.fields):
            raise ParseError(f"{name} is unknown; write a derivative as {shown(meant)}")
        if word.partition("_")[0] in self.fields:
            raise ParseError(f"{name} is not supported: derivatives are in x and t alone")
        if word.lower() not in ("x", "t") and (as_function := unknown_function(word, self._text)):
            raise as_function
        if pieces:
            raise ParseError(f"a term with {name} is not supported: coefficients are constant")
        raise ParseError(
            f"{name} is unknown: give it a value, as in '; {name} = 1', or an equation"
        )
