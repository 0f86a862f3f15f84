import numpy as np
import pytest

from corrlab.equations._formula import Column
from corrlab.equations._propose.points import points_of
from corrlab.equations._propose.ransac import exact_fits
from tests.equations.samples import sample_of

RANDOM = np.random.default_rng(0)
X, OTHER = RANDOM.uniform(1, 900, (2, 400)).round(2)
ROW = np.arange(400)


def fits(y):
    points = points_of([Column("x")], "y", sample_of(x=X, y=y.round(2)))
    return {tuple(weights) for weights in exact_fits(points, 0, [1.0])}


def test_each_set_of_inliers_gets_its_round_weights():
    assert fits(np.where(ROW < 250, 0.19 * X, 0.07 * X + 3)) == {(0.19, 0), (0.07, 3)}
    assert fits(2 * X + ROW % 3 * 1.5) == {(2, 0), (2, 1.5), (2, 3)}


@pytest.mark.parametrize(("share", "expected"), [(0.25, {(0.5, 0)}), (0.04, set())])
def test_a_line_among_other_rows_needs_a_share_of_them(share, expected):
    assert fits(np.where(share * 400 > ROW, 0.5 * X, OTHER)) == expected


def test_the_middle_of_a_cloud_is_no_fit():
    assert fits(2 * X + np.random.default_rng(1).normal(0, 0.05, 400)) == set()
