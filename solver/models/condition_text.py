"""The spelling of conditions at the ends: which statements are conditions, and where each holds.

A condition names its end in one of three ways: `u_x(0,t) = 0`, `u_x = 0 at x = 0`, or
`left: u_x = 0`. This module takes that part out, and leaves a plain equation in the fields.
"""

import re
from collections.abc import Collection, Iterator, Sequence
from typing import NamedTuple

from solver.language.functions import DERIVATIVE_WORDS, FUNCTION_WORDS
from solver.language.scope import definition_in

_LABEL = re.compile(r"(left|right|both)(?: ends?)? ?: ?", re.IGNORECASE)
_AT = re.compile(r",? ?\b(?:at|on) x ?= ?(.+)$")
_PLACE = r"(?:[^(),\[\]]|\([^(),]*\))+?"
# u(0,t), u_x[t,L] or u'(0). The groups are the name, its subscript or primes, and the arguments.
_VALUE = re.compile(
    rf"(?<![A-Za-z_])([A-Za-z][A-Za-z\d]*)(_[xt]+|'*) ?[(\[] ?"
    rf"(?:({_PLACE}) ?, ?t|t ?, ?({_PLACE})|([-+]?[\d.]+|L)) ?[)\]]"
)
_HAS_RATE = re.compile(r"_x*t|\bdtt?[(\[]", re.IGNORECASE)


class Stated(NamedTuple):
    """One condition. Its places are `left`, `right` or coordinates, and none means both ends."""

    left: str
    right: str
    places: tuple[str, ...]
    is_joint: bool = False  # whether one equation holds values from all those places


def _is_value(call: re.Match[str], functions: Collection[str]) -> bool:
    return call[1] not in functions and call[1].lower() not in (*FUNCTION_WORDS, *DERIVATIVE_WORDS)


def _joined(statements: Sequence[str]) -> list[str]:
    """LaTeX and commas part `at x = 0` from its condition."""
    joined: list[str] = []
    for statement in statements:
        if joined and _AT.match(statement):
            statement = f"{joined.pop()} {statement}"
        joined.append(statement)
    return joined


def without_conditions(statements: Sequence[str]) -> tuple[list[str], list[str]]:
    """Parts the plain statements of a model into all the others, and the conditions."""
    defined = filter(None, map(definition_in, statements))
    evolving = re.findall(r"([A-Za-z][A-Za-z\d]*)_x*t", "; ".join(statements))
    named = ((name, body.parameters) for name, body in defined if name not in evolving)
    functions = [name for name, parameters in named if parameters and "L" not in parameters]
    others, conditions, is_labelled = list[str](), list[str](), False
    for statement in _joined(statements):
        values = [call for call in _VALUE.finditer(statement) if _is_value(call, functions)]
        # Alone, a(2) may be a product. It is a value only at the head of a statement.
        has_value = any(call[5] is None or not call.start() or call[2] for call in values)
        has_rate = _HAS_RATE.search(_VALUE.sub("", statement))
        follows_label = is_labelled and "_x" in statement.partition("=")[0]
        is_labelled = bool(_LABEL.match(statement) or (follows_label and not has_rate))
        is_condition = is_labelled or _AT.search(statement) or (has_value and not has_rate)
        (conditions if is_condition else others).append(statement)
    return others, conditions


def _without_places(side: str, fields: Collection[str]) -> tuple[str, list[str]]:
    places = []

    def plain_name(call: re.Match[str]) -> str:
        if call[1] not in fields:
            return call[0]
        places.append(call[3] or call[4] or call[5])
        return f" {call[1]}{'_' + 'x' * len(call[2]) if call[2][:1] == chr(39) else call[2]} "

    return _VALUE.sub(plain_name, side).strip(), places


def stated_conditions(statements: Sequence[str], fields: Collection[str]) -> Iterator[Stated]:
    """A label such as `left:` holds until the next one. a = b = c is a = c and b = c."""
    labelled: tuple[str, ...] = ()
    for statement in _joined(statements):
        if label := _LABEL.match(statement):
            labelled = () if label[1].lower() == "both" else (label[1].lower(),)
            statement = statement[label.end() :]
        places = labelled
        if at := _AT.search(statement):
            places = tuple(re.split(r" ?(?:,|∧|\band\b) ?(?:at )?(?:x ?= ?)?", at[1]))
            statement = statement[: at.start()]
        sides = [_without_places(side, fields) for side in re.split(":?==?", statement)]
        last, last_places = sides.pop() if len(sides) > 1 else ("", [])
        for side, side_places in sides:
            own = tuple(dict.fromkeys([*side_places, *last_places]))
            yield Stated(side, last, own or places, is_joint=bool(own))
