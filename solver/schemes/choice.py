"""The setting `method`: a method's name, the name of a well-known scheme, or a scheme's text."""

from contextlib import suppress
from functools import lru_cache

from solver.errors import refusal
from solver.inputs import slug
from solver.language.text import ParseError
from solver.methods import METHODS
from solver.methods.base import Method
from solver.models.catalogue import CATALOGUE
from solver.models.equations import ANY_DELTA
from solver.models.model import Model
from solver.schemes.consistency import consistency
from solver.schemes.scheme import DifferenceScheme, read_scheme

TYPED_LABEL = "your scheme"
EXAMPLE = "u[j,n+1] = u[j,n] - c*dt/dx*(u[j,n] - u[j-1,n])"
NAMED_SCHEMES = {slug(label): label for entry in CATALOGUE.values() for label in entry.schemes}


def method_label(method: str) -> str:
    """The name in words of a value of the setting."""
    return METHODS[method].label if method in METHODS else NAMED_SCHEMES.get(method, TYPED_LABEL)


def _named(name: str, model: Model) -> DifferenceScheme:
    """The model's own; or for a typed equation, one from the catalogue that solves it."""
    label = NAMED_SCHEMES[name]
    if label in model.schemes:
        return read_scheme(model.schemes[label], model, name, label)
    owners = {key: entry for key, entry in CATALOGUE.items() if label in entry.schemes}
    for entry in () if model.name else owners.values():
        with suppress(ParseError):
            scheme = read_scheme(entry.schemes[label], model, name, label)
            if consistency(scheme, ANY_DELTA).holds:
                return scheme
    as_written = "" if model.name else ", with the constants named as they are there"
    raise ParseError(
        f"it is a scheme for {' and '.join(owners)}{as_written}; "
        f"for {model.label}, type one, as in {EXAMPLE}"
    )


@lru_cache(maxsize=256)
def read_method(text: str, model: Model) -> Method | DifferenceScheme:
    if text in METHODS:
        return METHODS[text]
    try:
        if text in NAMED_SCHEMES:
            return _named(text, model)
        if "=" not in text and "＝" not in text:
            names = ", ".join([*METHODS, *map(slug, model.schemes)])
            raise ParseError(f"it must be one of {names}, or a difference scheme, as in {EXAMPLE}")
        return read_scheme(text, model, text, TYPED_LABEL)
    except ParseError as cause:
        raise refusal("method", text, f"{cause}.") from None
