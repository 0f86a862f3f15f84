"""Opening a finder that release 0.3.0 stored. Its pickles name the three classes below."""

from typing import Any, NamedTuple

from corrlab.equations import _family, _rule
from corrlab.equations._equation import in_form
from corrlab.equations._mend import no_suspects
from corrlab.equations._rounding import DOUBLE


class Formula:
    form: str
    weights: tuple[float, ...]
    constant: float


class Rule:
    columns: tuple[int, ...]  # the one solved for comes last
    formula: Formula
    rounded: tuple[bool, ...]
    slack: float


class Family(NamedTuple):
    rules: list[Rule]
    conditions: list[Any]
    general: bool
    columns: dict[int, tuple[str, Any]]  # each with its name and its rounding


_PRECISION_OF_ESTIMATES = 1e-9  # That release allowed it to a rule with estimated numbers.


def upgraded(state: dict[str, Any]) -> dict[str, Any]:
    """The attributes of a finder, from this release or that one."""
    state = {"verbose": True} | state
    if "_families" in state:
        state["suspects_"] = no_suspects()
        state["_exact"] = [_upgraded_family(*each) for each in state.pop("_families")]
    return state


def _upgraded_family(old: Family, texts: list[str]) -> _family.Family:
    rules = []
    for rule in old.rules:
        columns = [old.columns[j] for j in rule.columns]
        *inputs, column = (name for name, _ in columns)
        weights = dict(zip(inputs, rule.formula.weights, strict=True))
        formula = in_form(rule.formula.form, weights, rule.formula.constant)
        rounded = dict(each for each, flag in zip(columns, rule.rounded, strict=True) if flag)
        precision = _PRECISION_OF_ESTIMATES if rule.slack > 1 else DOUBLE
        rules.append(_rule.Rule(column, formula, precision, rounded, rule.slack))
    step = old.columns[old.rules[0].columns[-1]][1].step
    return _family.Family(rules, old.conditions, old.general, texts, step)
