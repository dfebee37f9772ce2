"""Numbers as the page says them."""

from solver.language.numbers import raised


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
    return f"{1 + excess:.6f}" if excess < 1e3 else number(1 + excess, 6)
