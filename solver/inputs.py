"""Kinds of input. A field reads a flag, a link key, a typed text and a Python keyword alike.

Each kind of field knows which values it allows, and refuses any other with a message that names
the setting, the value and what is allowed.
"""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, SupportsFloat

from solver.errors import refusal
from solver.language.formula import value_of
from solver.language.numbers import format_number
from solver.language.text import ParseError, normalise, statements

_GROUPED = re.compile(r"[-+]?\d{1,3}([ '’_]\d{3})+([.,]\d*)?")
_POWER_OF_TEN = re.compile(r"(?:([-+]?[\d.,]+) ?[*x] ?)?10 ?(?:\^|\*\*) ?[({]? ?([-+]?\d+) ?[)}]?")


def parse_number(text: str) -> float:
    """Read `2E-3`, `0,002`, `2×10^-3`, `2d-3`, `1/500` or `2*pi`. Raises ParseError."""
    text = normalise(text).rstrip("; ")
    if _GROUPED.fullmatch(text):
        text = re.sub("[ '’_]", "", text).replace(",", ".")
    elif power := _POWER_OF_TEN.fullmatch(text):
        # As one literal it rounds once: 3*10**-4 is not the float 3e-4.
        text = f"{power[1] or 1}e{power[2]}"
    return value_of(text)


def slug(text: str) -> str:
    """A name without regard to case, or to the kind of dash or space between its words."""
    return re.sub("[ _]", "-", normalise(text))


@dataclass(frozen=True, kw_only=True)
class Field:
    label: str
    help: str
    in_python: str = ""  # a sentence on any further values that only a script can give

    @property
    def allowed(self) -> str:
        raise NotImplementedError

    def _read(self, value: object) -> Any:
        """The value in its own type, or None if it is not allowed."""
        raise NotImplementedError

    def parse(self, name: str, value: object) -> Any:
        try:
            result = self._read(value)
        except ParseError as cause:
            raise refusal(name, value, f"{cause}. Allowed: {self.allowed}.") from None
        if result is None:
            raise refusal(name, value, f"it must be {self.allowed}.")
        return result

    def text(self, value: Any) -> str:
        return str(value)


@dataclass(frozen=True, kw_only=True)
class Number(Field):
    low: float
    high: float
    whole: bool = False
    or_zero: bool = False

    @property
    def allowed(self) -> str:
        kind = "a whole number" if self.whole else "0 or a number" if self.or_zero else "a number"
        return f"{kind} from {self.text(self.low)} to {self.text(self.high)}"

    def _read(self, value: object) -> float | None:
        if isinstance(value, str):
            value = parse_number(value)
        if isinstance(value, bool | complex):
            return None
        try:
            number = float(value)  # type: ignore[arg-type]
        except (TypeError, ValueError, OverflowError):
            return None
        if not (self.low <= number <= self.high or (self.or_zero and number == 0)):
            return None
        if self.whole:
            return int(number) if number.is_integer() else None
        return number + 0.0  # −0 becomes 0

    def text(self, value: Any) -> str:
        return format_number(value)


@dataclass(frozen=True, kw_only=True)
class Choice(Field):
    options: Mapping[Any, str]  # value → label

    @property
    def allowed(self) -> str:
        return "one of " + ", ".join(map(str, self.options))

    def _read(self, value: object) -> Any:
        if isinstance(value, str):
            if (name := slug(value)) in self.options:
                return name
            try:
                value = parse_number(value)
            except ParseError:
                return None
        if not isinstance(value, SupportsFloat) or hasattr(value, "__len__"):
            return None
        return next((option for option in self.options if option == value), None)


@dataclass(frozen=True, kw_only=True)
class Switch(Choice):
    def _read(self, value: object) -> Any:
        return super()._read(("off", "on")[value] if isinstance(value, bool) else value)


@dataclass(frozen=True, kw_only=True)
class ChoiceOrText(Choice):
    """One of some names, or mathematics. What that may say depends on other settings."""

    otherwise: str
    aliases: Mapping[str, str] = field(default_factory=dict)  # other names for the options

    @property
    def allowed(self) -> str:
        return f"{super().allowed}, or {self.otherwise}"

    def _read(self, value: object) -> str | None:
        if isinstance(value, float | int) and abs(value) < 1e300:
            value = str(value)
        if not isinstance(value, str):
            return None
        text = "; ".join(statements(value))
        name = self.aliases.get(slug(text), slug(text))
        return name if name in self.options else text


@dataclass(frozen=True, kw_only=True)
class OptionalText(ChoiceOrText):
    """Mathematics, or None."""

    def parse(self, name: str, value: object) -> str | None:
        text = "" if value is None else super().parse(name, value)
        return None if text in ("", "none") else text

    def text(self, value: Any) -> str:
        return "none" if value is None else str(value)
