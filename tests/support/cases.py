"""Cases that several test files share."""

import json
from pathlib import Path

import numpy as np
import pytest
from hypothesis import strategies as st

from solver import Settings, spectrum
from solver.methods import METHODS
from solver.models.model import read_model
from solver.settings import FIELDS, LARGEST, SMALLEST, schemes_of
from solver.space.grid import ORDERS
from solver.waves.wave import NAMED_WAVES

REFERENCE = json.loads(Path(__file__).with_name("reference.json").read_text())
PAPER_MODELS = ("kdv", "bbm", "peregrine")
# Those three would need tiny steps in a relaxed form, and have tests of their own there.
SCHEMES = [
    Settings(model=model, formulation=form, method=method)
    for model in PAPER_MODELS
    for form, method in schemes_of(read_model(model))
    if method in METHODS and (form == "classical" or method not in ("euler", "heun", "leapfrog"))
]

# An explicit method needs a step of its own in each form, so some tests take it apart.
IMPLICIT = [scheme for scheme in SCHEMES if METHODS[scheme.method].is_a_stable]


def stable_step(settings):
    """The same settings, with a step that is within the explicit method's limit."""
    if METHODS[settings.method].is_a_stable:
        return settings
    fastest = np.abs(spectrum(settings).scaled_rates).max() / settings.dt
    reach = {"euler": 0.02, "heun": 0.3, "leapfrog": 0.9}.get(settings.method, 1)
    return settings.replace(dt=settings.dt / max(1, np.ceil(fastest * settings.dt / reach)))


def order_in_time(settings):
    """A split step is a plain RK4 step if the equation has no linear terms to split off."""
    is_unsplit = settings.method == "split-step" and settings.model in ("bbm", "camassa-holm")
    return 4 if is_unsplit else METHODS[settings.method].order


def each(schemes):
    return pytest.mark.parametrize(
        "scheme", schemes, ids=[f"{s.model}-{s.formulation}-{s.method}" for s in schemes]
    )


def _anywhere(name):
    """Any allowed size, ends included, evenly on a log scale."""
    low, high = FIELDS[name].low, FIELDS[name].high
    inside = st.integers(0, 1000).map(lambda i: min(high, low * (high / low) ** (i / 1000)))
    return st.one_of(st.just(getattr(Settings(), name)), st.sampled_from([low, high]), inside)


@st.composite
def valid_settings(draw):
    names = ("length", "dt", "amplitude", "gravity", "depth")
    values = {name: draw(_anywhere(name)) for name in names}
    scheme = draw(st.sampled_from(SCHEMES))
    ramp = "x" if values["length"] < 1e11 else "x/L"  # no wave may be higher than 1e12
    return scheme.replace(
        **values,
        n=draw(st.integers(8, 40)),
        delta=draw(_anywhere("delta") | (st.just(0) if scheme in IMPLICIT else st.nothing())),
        order=draw(st.sampled_from(ORDERS)),
        t_end=float(np.clip(values["dt"] * draw(st.floats(0.01, 12)), SMALLEST, LARGEST)),
        background=draw(st.sampled_from([0, 0, 0.5, 1e-300, -1e3]) | st.floats(-1e3, 1e3)),
        initial=draw(
            st.sampled_from([*NAMED_WAVES, "0", "3", ramp, "1e12*sin(x)", "1e-300*cos(x)"])
        ),
        dealias=draw(st.sampled_from(["off", "on"])),
        origin=draw(
            st.sampled_from([x for x in (0, 0, -40, 1e6) if abs(x) <= 1e9 * values["length"]])
        ),
        mode=draw(st.integers(1, 50)),
    )
