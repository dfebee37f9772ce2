"""The address holds the whole state: one key for each value that is not its default."""

from collections.abc import Mapping
from dataclasses import replace
from urllib.parse import quote, unquote, unquote_plus, urlencode

from app.state.options import OPTION_FIELDS, Options
from solver.errors import SettingError
from solver.problem import Problem
from solver.settings import DEFAULTS, FIELDS, Settings

MAX_LINK_LENGTH = 16_000
MAX_KEYS = 60
_FIELDS = FIELDS | OPTION_FIELDS
_TRACKERS = ("utm_", "fbclid", "gclid")  # keys that sites add to the links they pass on


def texts(settings: Settings, options: Options) -> dict[str, str]:
    """Every value, as a field or a link spells it."""
    return {key: _FIELDS[key].text(v) for key, v in (vars(settings) | vars(options)).items()}


def query(keys: Mapping[str, object]) -> str:
    return "?" + urlencode(keys, safe=",:", quote_via=quote)


def write(settings: Settings, options: Options) -> str:
    # A link without ū gets the model's own, so it is that default which may be left out.
    defaults = replace(DEFAULTS, background=Problem(settings).model.suggested_background)
    omitted = texts(defaults, Options())
    if settings.initial != DEFAULTS.initial:  # a published case would bring its own
        del omitted["length"], omitted["t_end"]
    return query({k: v for k, v in texts(settings, options).items() if v != omitted.get(k)})


def read(address: str) -> dict[str, str]:
    """The keys of a query string, unchecked."""
    pairs = [pair.partition("=") for pair in address.removeprefix("?").split("&") if pair]
    if len(address) > MAX_LINK_LENGTH or len(pairs) > MAX_KEYS:
        raise SettingError(
            f"The link is too long: it may have {MAX_LINK_LENGTH} characters and {MAX_KEYS} keys."
        )
    named = {_key(k): v for k, _, v in pairs}
    return {k: _decoded(k, v) for k, v in named.items() if not k.startswith(_TRACKERS)}


def own_keys(address: str) -> str:
    """The query without the keys of an app that hosts the dashboard; empty if none is left."""
    pairs = address.removeprefix("?").split("&")
    return "&".join(pair for pair in pairs if _key(pair.partition("=")[0]) in _FIELDS)


def _key(text: str) -> str:
    return unquote(text).strip().lower().replace("-", "_")


def _decoded(key: str, value: str) -> str:
    """Encoders write a space as +, but people type sin(x)+1 and 1e+3. Take the one that reads."""
    if "+" in value and key in _FIELDS:
        try:
            _FIELDS[key].parse(key, unquote_plus(value))
        except SettingError:
            return unquote(value)
    return unquote_plus(value)
