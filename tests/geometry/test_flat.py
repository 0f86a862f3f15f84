from dataclasses import replace

import numpy as np
import pytest

from corrlab._geometry import flat as module
from corrlab._geometry.flat import Flat


def cells(n, d, seed=0):
    return np.random.default_rng(seed).uniform(size=(n, d))


@pytest.mark.parametrize(
    ("n", "dim", "expected"), [(10, 9, True), (20, 9, True), (21, 9, False), (5, 1, False)]
)
def test_so_few_rows_lie_on_or_near_a_flat_whatever_they_are(n, dim, expected):
    assert Flat.fit(cells(n, 10), dim).has_too_few_rows == expected


def test_one_row_more_is_enough_if_it_fits_exactly_and_is_no_repeat():
    X = cells(11, 10)
    X[:, 9] = X[:, :9].sum(axis=1)
    assert not Flat.fit(X, 9).has_too_few_rows
    assert replace(Flat.fit(X, 9), repeats=1).has_too_few_rows


def test_columns_outside_the_equations_need_no_rows():
    X = cells(30, 40)
    X[:, 2] = X[:, 0] + X[:, 1]
    assert not Flat.fit(X, 39).without(np.arange(40) > 2).has_too_few_rows


@pytest.mark.parametrize("seed", range(3))
def test_idle_columns_go_in_batches_as_they_would_one_by_one(seed, monkeypatch):
    X = cells(400, 120, seed)
    X[:, 2] = X[:, 0] + X[:, 1] + 0.01 * cells(400, 1, seed + 9)[:, 0]
    fits, without = [], Flat.without
    monkeypatch.setattr(Flat, "without", lambda *given: fits.append(1) or without(*given))
    in_batches, n_fits = Flat.fit(X, 119).without_idle_columns(), len(fits)
    monkeypatch.setattr(module, "_ONE_BY_ONE", 120)
    one_by_one = Flat.fit(X, 119).without_idle_columns()
    assert n_fits < 40 and len(fits) - n_fits > 110
    assert in_batches.weak[0, :3].all()
    np.testing.assert_allclose(np.abs(in_batches.weak), np.abs(one_by_one.weak), atol=1e-3)
