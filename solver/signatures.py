"""Spells the settings out in the signature and the docstring of each public function.

In the source a function takes `**changes: Unpack[Changes]`, which type checkers and editors read.
`help` and notebooks read the function itself, so a decorator writes the same keywords into it.
"""

import inspect
import re
import textwrap
from collections.abc import Callable, Mapping
from typing import Any, TypeVar, get_type_hints

from solver.inputs import Field

Function = TypeVar("Function", bound=Callable[..., Any])

_ENTRY = re.compile(r"^\*\*\w+\n(?: +.*\n)+", re.MULTILINE)


def declared_fields(keywords: type) -> dict[str, Field]:
    """The `Field` with which each key of a TypedDict is annotated."""
    hints = get_type_hints(keywords, include_extras=True)
    return {name: hint.__metadata__[0] for name, hint in hints.items()}


def parameters_text(keywords: type, defaults: Mapping[str, object]) -> str:
    """An entry for each keyword, in NumPy's style of docstring."""
    entries = []
    for name, field in declared_fields(keywords).items():
        subject = field.help or field.label
        words = f"{subject[0].upper()}{subject[1:]}: {field.allowed}. {field.in_python}"
        lines = textwrap.wrap(words, 76, break_on_hyphens=False)
        entries += [f"{name} : default {defaults[name]!r}", *(f"    {line}" for line in lines)]
    return "\n".join(entries) + "\n"


def spelled_out(keywords: type, defaults: Mapping[str, object]) -> Callable[[Function], Function]:
    """Returns a decorator that puts these keywords in place of a function's `**` argument."""
    added = [
        inspect.Parameter(
            name, inspect.Parameter.KEYWORD_ONLY, default=defaults[name], annotation=hint
        )
        for name, hint in get_type_hints(keywords).items()
    ]
    text = parameters_text(keywords, defaults)

    def decorate(function: Function) -> Function:
        signature = inspect.signature(function)
        *own, _ = signature.parameters.values()
        vars(function)["__signature__"] = signature.replace(parameters=[*own, *added])
        if function.__doc__:
            function.__doc__ = _ENTRY.sub(lambda _: text, inspect.cleandoc(function.__doc__) + "\n")
        return function

    return decorate
