import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import settings as examples
from hypothesis import strategies as st

from solver import Run, SettingError

X = 0.5 + np.arange(8) / 8
SECH2 = 1 / np.cosh(X) ** 2


def values(text):
    return Run(initial=text, origin=0.5, length=1, n=8).frame().u


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("2x", 2 * X),
        ("2(x+1)(x-1)", 2 * (X * X - 1)),
        ("cos(πx)", np.cos(np.pi * X)),
        ("sin(2pix/L)", np.sin(2 * np.pi * X)),
        ("sech^2(x)", SECH2),
        ("sech²(x);", SECH2),
        ("1/np.cosh(x)**2", SECH2),
        ("1./cosh(x).^2", SECH2),
        ("2.*x.*x", 2 * X * X),
        ("Sech[x]^2", SECH2),
        (r"$\frac{1}{2}\operatorname{sech}^{2}\left(x\right)$", SECH2 / 2),
        (r"\tfrac12 \cdot \sqrt{x}\,\pi", X**0.5 * np.pi / 2),
        ("½x", X / 2),
        ("e^{-x^2}", np.exp(-X * X)),
        ("e^-x^2", np.exp(-X * X)),
        ("x^2sin(x)", X * X * np.sin(X)),
        ("xexp(-x)", X * np.exp(-X)),
        ("2e-1x", 0.2 * X),
        ("2e-x", 2 * np.e - X),
        ("1/2*x", X / 2),
        ("|x - 1|", np.abs(X - 1)),
        ("log10(x)", np.log10(X)),
        ("scipy.special.erf(x)", [math.erf(x) for x in X]),
        ("u0 == 0,5x", X / 2),
        ("+".join(["x"] * 400), 400 * X),
    ],
    ids=lambda value: value[:30] if isinstance(value, str) else "",
)
def test_what_is_unambiguous_is_read(text, expected):
    np.testing.assert_allclose(values(text), expected, rtol=1e-13)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1/2x", r"1/2x is ambiguous; write \(1/2\)\*x or 1/\(2\*x\)"),
        ("sin(x/2pi)", r"write \(x/2\)\*pi or x/\(2\*pi\)"),
        ("e^2x", r"write e\^2\*x or e\^\(2\*x\)"),
        ("sin^-1(x)", "ambiguous; write 1/sin"),
        ("x - Lx/2", "'Lx' is unknown"),
        ("x_x", "only an equation"),
        ("v = x", "v is not a field; the model has u"),
        ("A*x; A = 2", "A is not a field; the model has u, and holds any constants"),
        ("x; 2x", "u has two formulas"),
        ("(x]", "do not match"),
    ],
)
def test_what_is_not_gets_its_cause(text, message):
    with pytest.raises(SettingError, match=f"^initial = .*{message}"):
        values(text)


def _joined(parts):
    return st.tuples(parts, st.sampled_from(["+", "-", "*", "/"]), parts).map("".join)


EXPRESSIONS = st.recursive(
    st.sampled_from(["x", "2.0", "0.5", "pi", "x**2", "2.0**-x"]),
    lambda parts: _joined(parts) | parts.map("({})".format) | parts.map("-cos({})".format),
    max_leaves=12,
)


@examples(max_examples=200)
@given(EXPRESSIONS)
def test_precedence_is_pythons(text):
    with np.errstate(all="ignore"):
        try:
            expected = eval(text, {"x": X, "pi": np.pi, "cos": np.cos}) + 0 * X
        except ZeroDivisionError:
            return
    if (np.abs(expected) < 1e12).all():
        np.testing.assert_allclose(values(text), expected, rtol=1e-12, atol=1e-12)
