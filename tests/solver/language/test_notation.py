import pytest

from solver.language import text
from solver.language.notation import RULES


@pytest.mark.parametrize("rule", RULES, ids=lambda rule: rule.name)
def test_each_rule_is_what_reads_its_example(rule, monkeypatch):
    assert text.plain(rule.example, bool(rule.on_grid)) == rule.reads_as
    monkeypatch.setattr(text, "RULES", [other for other in RULES if other is not rule])
    assert text.plain.__wrapped__(rule.example, bool(rule.on_grid)) != rule.reads_as


def test_a_comma_inside_brackets_parts_no_statements():
    parts = ["u = where(x < 1, sin(x), 0)", "u_{j,n+1} = 0,5", "c = 2"]
    assert text.statements(", ".join(parts)) == tuple(parts)
