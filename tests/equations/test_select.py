import numpy as np

from corrlab.equations._select import select, tied_among
from corrlab.equations._verify import verify
from tests.equations.samples import linear, sample_of


def test_columns_are_tied_only_by_relations_that_close_a_circle():
    ab, bc, cd = map(frozenset, ("ab", "bc", "cd"))
    assert tied_among(frozenset("ac"), [ab, bc]) == {"a", "c"}
    assert tied_among(frozenset("ac"), [ab, cd]) == set()


def test_a_rule_that_follows_from_shorter_ones_is_dropped():
    a, b, c = np.random.default_rng(0).integers(10, 900, (3, 80))
    sample = sample_of(a=a, b=b, c=c, part=a + b, total=a + b + c)
    formulas = [linear(a=1, b=1, c=1), linear(part=1, c=1)]
    found = verify([("part", linear(a=1, b=1)), *(("total", f) for f in formulas)], sample)
    chosen = {rule.column: rule.formula for (rule,) in select(found, sample, [])}
    assert chosen == {"part": linear(a=1, b=1), "total": formulas[1]}
