"""Each test of a rule, with a formula that passes it and one that does not."""

import numpy as np
import pytest

from corrlab.equations._verify import share_of, verify
from tests.equations.samples import linear, sample_of

RANDOM = np.random.default_rng(0)
A, B = RANDOM.integers(10, 900, (2, 300))
ROW = np.arange(300)


def passes(formula, **columns):
    with np.errstate(all="ignore"):
        return bool([*verify([("y", formula)], sample_of(**columns))])


@pytest.mark.parametrize(("n_rows", "expected"), [(3, False), (12, True)])
def test_a_few_rows_obey_by_chance(n_rows, expected):
    a, b = A[:n_rows] % 5, B[:n_rows] % 5
    assert passes(linear(a=1, b=1), a=a, b=b, y=a + b) == expected


@pytest.mark.parametrize(("miss", "expected"), [(1, False), (50, True)])
def test_many_near_misses_show_a_trend(miss, expected):
    errors = miss * np.where(ROW % 2, 1, -1) * (ROW < 40)
    assert passes(linear(a=3), a=A, y=3 * A + errors) == expected


@pytest.mark.parametrize(("signs", "expected"), [([1, 1], False), ([1, -1], True)])
def test_many_exceptions_on_one_side_show_a_missing_part(signs, expected):
    errors = np.tile(signs, 150) * (20 + ROW)
    assert passes(linear(a=1), a=A, y=A + errors * (ROW < 45)) == expected
    assert passes(linear(a=1, b=1), a=A, b=B, y=A + B + errors * (ROW < 90)) == expected


def test_a_total_of_most_rows_may_have_its_exceptions_on_one_side():
    assert passes(linear(a=1, b=1), a=A, b=B, y=A + B + (ROW < 45) * (20 + ROW))


@pytest.mark.parametrize(("weight", "expected"), [(7, False), (2, True)])
def test_a_term_must_hold_where_it_is_not_zero(weight, expected):
    rare = B * (ROW < 25)
    assert passes(linear(a=1, b=weight), a=A, b=rare, y=A + 2 * rare) == expected


def test_rows_of_zeros_do_not_make_a_rule_general():
    held, everyone = ROW < 270, np.ones(300, dtype=bool)
    assert share_of(held, everyone, np.ones(300)) == pytest.approx(0.9)
    assert share_of(held, everyone, np.where(held, 0.1, 5)) == pytest.approx(27 / 177)
