"""What the page shows, as opposed to what the solver computes. Each is a link key too."""

import re
from dataclasses import dataclass
from typing import Annotated, TypedDict

from solver.inputs import Choice, Field, Number, slug
from solver.models.model import read_model
from solver.schemes.choice import TYPED_LABEL
from solver.settings import DEFAULTS, LARGEST, NAMED_SCHEMES, SMALLEST, method_label, schemes_of
from solver.signatures import declared_fields
from solver.space.grid import ORDERS
from solver.studies.axes import axis_names
from solver.studies.convergence import AGAINST, HORIZON

MAX_COMPARED = 3
MODIFIED = "classical:modified"  # among those: the modified equation of the visitor's scheme
MAX_EFFORT = 500  # budgets of a check: the most that the page runs


def scheme_label(formulation: str, method: str) -> str:
    label = method_label(method)
    return f"{label}, {formulation}" if label == TYPED_LABEL else f"{formulation} {label}"


@dataclass(frozen=True, kw_only=True)
class SchemeList(Choice):
    @property
    def allowed(self) -> str:
        return f"up to {MAX_COMPARED} schemes, such as classical:sanz-serna,relaxed:imex"

    def _read(self, value: object) -> tuple[str, ...] | None:
        names = [slug(part) for part in re.split("[,;]", str(value)) if part.strip()]
        unique = tuple(dict.fromkeys(names))
        return unique if len(unique) <= MAX_COMPARED and set(unique) <= set(self.options) else None

    def text(self, value: tuple[str, ...]) -> str:
        return ",".join(value)


@dataclass(frozen=True, kw_only=True)
class FileName(Field):
    @property
    def allowed(self) -> str:
        return "the name of a lesson"

    def _read(self, value: object) -> str:
        return slug(str(value))


@dataclass(frozen=True, kw_only=True)
class AxisPair(Field):
    """Two names, or none for the pair that suits the form. The problem decides which there are."""

    @property
    def allowed(self) -> str:
        return "auto, or two names such as dt,n"

    def _read(self, value: object) -> tuple[str, ...]:
        return () if slug(str(value)) in ("", "auto", "()") else axis_names(value)

    def text(self, value: tuple[str, ...]) -> str:
        return ",".join(value) or "auto"


def _choice(label: str, options: dict[str, str]) -> Choice:
    return Choice(label=label, help="", options=options)


class OptionKeys(TypedDict, total=False):
    """Each option, with the field that reads its value."""

    view: Annotated[
        str,
        _choice(
            "View",
            {
                name: name.capitalize()
                for name in (
                    "overview",
                    "spectrum",
                    "dispersion",
                    "simulation",
                    "map",
                    "convergence",
                    "paper",
                )
            },
        ),
    ]
    overlay: Annotated[
        int | str,
        Choice(
            label="Overlay order", help="", options={"none": "none"} | {o: str(o) for o in ORDERS}
        ),
    ]
    show: Annotated[
        str, _choice("Show", {"all": "all", "matrices": "matrices", "symbol": "symbol"})
    ]
    plane: Annotated[
        str,
        _choice(
            "Plot",
            {"true": "μ, true scale", "magnified": "μ, magnified", "region": "Δt·λ and region"},
        ),
    ]
    circle: Annotated[
        str,
        _choice("Circle", {"auto": "automatic", "magnified": "magnified", "true": "true scale"}),
    ]
    pick: Annotated[int | str, Number(label="Chosen mode", help="", low=0, high=2**19, whole=True)]
    k_max: Annotated[float | str, Number(label="|k| up to", help="", low=1e-3, high=1e4)]
    compare: Annotated[
        str,
        SchemeList(
            label="Compare with",
            help="",
            options={":".join(s): scheme_label(*s) for s in schemes_of(read_model(DEFAULTS.model))}
            | {f"classical:{name}": label for name, label in NAMED_SCHEMES.items()}
            | {MODIFIED: "its modified equation"},
        ),
    ]
    detail: Annotated[
        str,
        _choice(
            "Detail",
            {
                "fourier": "Fourier modes",
                "space-time": "space–time",
                "drift": "invariants",
                "shape": "shape error",
                "range": "range and variation",
            },
        ),
    ]
    axes: Annotated[str | tuple[str, str], AxisPair(label="Axes", help="")]
    basis: Annotated[str, _choice("Show", {"runs": "real runs", "forecast": "linear forecast"})]
    colour: Annotated[str, _choice("Colour by", {"lifetime": "lifetime", "growth": "growth rate"})]
    sweep: Annotated[str, _choice("Sweep", {name: name for name in ("off", "running", "stopped")})]
    against: Annotated[str, AGAINST]
    horizon: Annotated[float | str, Number(label="at t =", help="", low=SMALLEST, high=LARGEST)]
    effort: Annotated[
        int | str, Number(label="Effort", help="", low=1, high=MAX_EFFORT, whole=True)
    ]
    theme: Annotated[str, _choice("Theme", {name: name for name in ("auto", "light", "dark")})]
    projector: Annotated[str, _choice("Projector", {"off": "off", "on": "on"})]
    lesson: Annotated[str, FileName(label="Lesson", help="")]
    step: Annotated[int | str, Number(label="Step", help="", low=1, high=1000, whole=True)]
    answer: Annotated[str, _choice("Answer", {"hidden": "hidden", "shown": "shown"})]


OPTION_FIELDS = declared_fields(OptionKeys)


@dataclass(frozen=True, kw_only=True)
class Options:
    view: str = "overview"
    overlay: int | str = "none"
    show: str = "all"
    plane: str = "true"
    circle: str = "auto"
    pick: int = 0  # none
    k_max: float = 10
    compare: tuple[str, ...] = ("classical:crank-nicolson", "classical:sanz-serna")
    detail: str = "fourier"
    axes: tuple[str, ...] = ()
    basis: str = "runs"
    colour: str = "lifetime"
    sweep: str = "off"
    against: str = "dt"
    horizon: float = HORIZON
    effort: int = 1  # the multiple of its budget that the check may spend
    theme: str = "auto"
    projector: str = "off"
    lesson: str = ""
    step: int = 1
    answer: str = "hidden"
