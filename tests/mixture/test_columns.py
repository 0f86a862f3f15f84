import numpy as np
import pytest

from corrlab.mixture._columns import has_peak, related_columns, resolution, spanning_columns

X = np.random.default_rng(0).uniform(-1, 1, (400, 4))


def test_a_column_that_follows_from_others_is_not_needed():
    assert len(spanning_columns(np.c_[X, X[:, 0] + X[:, 1], np.ones(400)])[0]) == 4


def test_in_a_wide_table_only_related_columns_follow_from_others():
    wide = np.random.default_rng(0).uniform(size=(100, 120))
    wide[:, 2] = wide[:, 0] + wide[:, 1]
    spanning, apart = spanning_columns(wide)
    assert len(spanning) == 119 and not apart[:3].any() and apart.sum() > 110


def test_the_resolution_of_a_grid_and_of_a_catalogue():
    assert resolution(X[:, 0].round(1)) == pytest.approx(0.1, rel=0.15)
    assert resolution(X[np.arange(400) % 10, 0]) > 0.1 > 1e-3 > resolution(X[:, 0])


def test_columns_are_related_in_rank_or_in_any_pattern():
    assert not related_columns(X).any()
    for made in (X[:, 0] + X[:, 3], np.abs(X[:, 0])):
        assert related_columns(np.c_[X[:, :3], made]).tolist() == [True, False, False, True]


def test_a_peak_is_far_denser_than_its_sides():
    assert has_peak(np.r_[X[:300, 0], 0.003 * X[:60, 1]])
    assert not has_peak(X.sum(axis=1))
