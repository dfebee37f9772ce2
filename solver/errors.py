"""The one error that bad input raises."""

SHOWN_CHARACTERS = 40


class SettingError(ValueError):
    """Bad input. The message names the setting, the value and what is allowed."""


def shown(value: object) -> str:
    """A user's value as it appears in a message: short and on one line."""
    if isinstance(value, int) and value.bit_length() > 128:
        return "(a huge integer)"
    text = str(value)
    text = text if len(text) <= SHOWN_CHARACTERS else text[:SHOWN_CHARACTERS] + "…"
    return "".join(c if c.isprintable() else " " for c in text).strip() or "(empty)"


def refusal(name: str, value: object, reason: str) -> SettingError:
    return SettingError(f"{name} = {shown(value)}: {reason}")
