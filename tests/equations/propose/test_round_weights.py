import numpy as np
import pytest

from corrlab.equations._formula import Column, Log
from corrlab.equations._propose.points import points_of
from corrlab.equations._propose.round_weights import round_weights
from tests.equations.samples import sample_of

A, B = np.random.default_rng(0).uniform(1, 900, (2, 200)).round(2)


def rounded(y, terms, bases):
    points = points_of(terms, "y", sample_of(a=A, b=B, y=y.round(2)))
    return round_weights(points, np.ones(200, dtype=bool), bases, all_rounded=False)


def test_weights_are_as_round_as_the_rows_allow_and_no_rounder():
    both = [Column("a"), Column("b")]
    assert rounded(0.19 * A + 5, both, [1, 1]) == [0.19, 0, 5]
    assert rounded(0.1903 * A + B / 12, both, [1, 1]) == [0.1903, 1 / 12, 0]


def test_the_weight_of_a_logarithm_may_be_round_in_base_ten():
    found = rounded(20 * np.log10(A), [Log(Column("a"))], [np.log(10)])
    assert found == pytest.approx([20 / np.log(10), 0], rel=1e-12)
