import numpy as np
import pytest

from corrlab.equations._rule import with_rounding
from tests.equations.samples import linear, sample_of


def rule_for(sample, formula):
    roundings = {name: sample.rounding(name) for name in sample.names}
    rule = with_rounding("y", formula, roundings, sample.cells)
    return set(rule.rounded), sorted(sample.rows[~rule.judge(sample.cells).holds])


A, B = np.random.default_rng(0).uniform(0, 90, (2, 200))


def test_a_count_that_is_off_by_one_is_an_exception():
    y = A.round() + B.round() + (np.arange(200) < 3)
    assert rule_for(sample_of(a=A.round(), b=B.round(), y=y), linear(a=1, b=1)) == (
        set(),
        [0, 1, 2],
    )


@pytest.mark.parametrize("decimals", [0, 2])
def test_inputs_count_as_rounded_if_many_rows_show_it(decimals):
    sample = sample_of(a=A.round(decimals), b=B.round(decimals), y=(A + B).round(decimals))
    rounded, exceptions = rule_for(sample, linear(a=1, b=1))
    assert {"a", "b"} <= rounded and not exceptions


def test_a_rounded_result_leaves_its_inputs_exact():
    sample = sample_of(a=A.round(2), y=(0.19 * A.round(2)).round(2))
    assert rule_for(sample, linear(a=0.19)) == ({"y"}, [])
