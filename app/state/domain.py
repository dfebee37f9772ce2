"""The page's keys for the ends and the bed, and what gives way when they do not fit the rest."""

from collections.abc import Iterator
from contextlib import suppress
from itertools import chain, combinations
from typing import Any

from app.keys.limits import check_size
from app.protocol import Control
from app.text.wording import listed, setting
from solver.errors import SettingError, refusal
from solver.language.text import ParseError, plain, statements
from solver.models.catalogue import CATALOGUE
from solver.models.condition_text import without_conditions
from solver.models.declarations import definition
from solver.models.ends import stated_coordinates
from solver.models.model import Model, read_model
from solver.problem import Problem
from solver.schemes.end_lines import without_end_lines
from solver.schemes.names import typed_fields
from solver.settings import DEFAULTS, FIELDS, Settings
from solver.waves.ends import ends_of

BED = "bed"
_BED = Control(
    BED, "text", "Bed", "the still depth d(x)", placeholder="flat, or: 1 - 0.5exp(-(x-60)^2/25)"
)

Changes = dict[str, Any]


def _takes_a_bed(model: Model) -> bool:
    return bool(model.name and CATALOGUE[model.name].over_a_bed)


def bed_controls(model: Model) -> list[Control]:
    return [_BED] * _takes_a_bed(model)


def with_bed(model: str, formula: object) -> str:
    """The model's text with this still depth, or with a flat bed if the formula is empty."""
    name, *rest = statements(model)
    if not _takes_a_bed(read_model(model)):
        raise refusal(BED, formula, "only peregrine and sgn take a bed.")
    depth = FIELDS["initial"].parse(BED, formula)
    others, conditions = without_conditions([*map(plain, rest)])
    if depth in ("", "flat"):
        return "; ".join([name, *conditions])
    kept = (part for part in others if definition(part) and definition(part)[0] != "d")  # type: ignore[index]
    typed = (
        depth if "=" in statements(depth)[0].replace("<=", "").replace(">=", "") else f"d = {depth}"
    )
    read_model(text := "; ".join([name, typed, *(() if ";" in depth else kept), *conditions]))
    return text


def own_conditions(problem: Problem) -> str:
    """Conditions from which a visitor can start to type: those in force, or else fixed ends."""
    ends = problem.wave.ends
    with suppress(ParseError):
        ends = ends or ends_of(problem.wave, "fixed")
    return ends.written(problem.model.equations) if ends else "u = 0"


def values(problem: Problem) -> dict[str, str]:
    """What the controls show. The box of the ends has the conditions that a name stands for."""
    model, ends, text = problem.model, problem.wave.ends, problem.settings.ends
    is_named = text in FIELDS["ends"].options  # type: ignore[attr-defined]
    bed = dict(model.vocabulary.definitions).get("d") if _takes_a_bed(model) else None
    shown = ends.written(model.equations) if ends and is_named and not model.conditions else ""
    return {
        "ends:name": text if is_named and not model.conditions else "",
        "ends:text": shown if is_named else text,
        BED: bed.text if bed else "",
    }


def _domain_of_the_conditions(wanted: Changes) -> Iterator[Changes]:
    """Someone who types u(0,t) and u(1,t) means the domain from 0 to 1."""
    with suppress(ParseError, SettingError):
        places = stated_coordinates(read_model(wanted["model"]), wanted["ends"], wanted["length"])
        if len(places) == 2:
            yield {"origin": places[0], "length": places[1] - places[0]}


def _ways_out(before: Settings, wanted: Changes) -> list[Changes]:
    """The mildest comes first."""
    ways = [*_domain_of_the_conditions(wanted)]
    if (ends := Problem(before).wave.ends) and not read_model(before.model).conditions:
        ways.append({"ends": ends.written(read_model(before.model).equations)})
    with suppress(SettingError):
        fields = typed_fields(read_model(wanted["model"]))
        ways.append({"method": without_end_lines(wanted["method"], fields)})
    ways += [{"order": order} for order in (8, 6, 4, 2)]
    ways += [{"formulation": "classical"}, {"method": "ars443"}, {"ends": "fixed"}]
    return [*ways, {"ends": DEFAULTS.ends}]


def _fits(before: Settings, changes: Changes) -> bool:
    with suppress(SettingError):
        check_size(Problem(before.replace(**changes)))
        return True
    return False


def giving_way(before: Settings, changes: Changes, asked: set[str]) -> tuple[Changes, str]:
    """Further changes with which these go together on their domain, and a note that says why."""
    try:
        check_size(Problem(before.replace(**changes)))
    except SettingError as error:
        reason = str(error).partition(": ")[2].partition(";")[0].partition(". ")[0].rstrip(".")
    else:
        return {}, ""
    wanted, model = vars(before) | changes, read_model(changes.get("model", before.model))
    if wanted["ends"] == before.ends == DEFAULTS.ends and not (
        model.conditions or model.equations.varies
    ):
        return {}, ""
    ways = [{k: v for k, v in way.items() if wanted[k] != v} for way in _ways_out(before, wanted)]
    ways = [way for way in ways if way and asked.isdisjoint(way)]
    for way in chain(ways, (first | second for first, second in combinations(ways, 2))):
        if _fits(before, changes | way):
            if way.keys() <= {"origin", "length"}:
                return (
                    way,
                    f"The conditions set {listed([setting(*pair) for pair in way.items()])}.",
                )
            is_same = way.keys() == {"ends"} and way["ends"] not in FIELDS["ends"].options  # type: ignore[attr-defined]
            chosen = listed([setting(*pair) for pair in way.items()])
            note = f"That does not fit: {reason}. The page has moved to {chosen}."
            return way, "The conditions have moved with the ends." if is_same else note
    return {}, ""
