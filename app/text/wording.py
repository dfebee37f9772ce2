"""Numbers and settings, as the page says them."""

from typing import Any

from solver.discretisation import method_phrase
from solver.language.numbers import raised
from solver.settings import FIELDS
from solver.waves.wave import NAMED_WAVES


def power(exponent: int) -> str:
    return raised("10", exponent) if exponent else "1"


def number(value: float, digits: int = 3) -> str:
    """Rounded, with a true minus sign and powers of ten written out."""
    mantissa, exponent = f"{value:.{digits - 1}e}".split("e")
    if value == 0 or -3 <= int(exponent) <= 4:
        text = f"{float(f'{mantissa}e{exponent}'):.15g}"
    else:
        factor = "" if float(mantissa) == 1 else f"{float(mantissa):.15g}×"
        text = factor + power(int(exponent))
    return text.replace("-", "−")


def modulus(excess: float) -> str:
    """1 + excess, without hiding an excess that six decimals would."""
    if excess == 0:
        return "1"
    if abs(excess) < 1e-4:
        return f"1 {'+' if excess > 0 else '−'} {number(abs(excess), 4)}"
    return f"{1 + excess:.6f}" if excess < 9 else number(1 + excess, 6)


def setting(name: str, value: Any) -> str:
    """One setting, as a phrase within a sentence: `Δt = 0.01`, or `the classical form`."""
    if name == "method":
        return method_phrase(value)
    if name == "ends":
        return {"periodic": "a periodic domain", "walls": "walls"}.get(
            value, f"{value} ends" if "=" not in value else "your conditions"
        )
    if name == "initial":
        return f"the wave “{NAMED_WAVES[value].label}”" if value in NAMED_WAVES else "your wave"
    phrases = {
        "formulation": f"the {value} form",
        "dealias": "dealiasing" if value == "on" else "no dealiasing",
        "order": "spectral derivatives" if value == "spectral" else f"order {value} in space",
    }
    if name in phrases:
        return phrases[name]
    label = FIELDS[name].label
    return f"{label.lower() if len(label) > 2 else label} = {number(value, 6)}"


def sentences(*clauses: str) -> str:
    """Each clause as a sentence, with a capital and a full stop. Empty ones are left out."""
    opened = (text[0].upper() + text[1:] if text[0].isascii() else text for text in clauses if text)
    return " ".join(text if text.endswith((".", "…")) else f"{text}." for text in opened)


def listed(phrases: list[str]) -> str:
    """As `a, b and c`."""
    return " and ".join(filter(None, [", ".join(phrases[:-1]), phrases[-1]]))
