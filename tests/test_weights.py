"""Weighted local PCA and the other rules for the dimension, against their definitions."""

import pickle

import numpy as np
import pytest
from scipy.special import erfc, erfcinv

from corrlab import COPAC, ERiC, HiCO, reuse_local_pca
from corrlab.datasets import make_flats
from corrlab.local_pca import Progressive, Relative, local_pca

X = make_flats([1, 2], 3, 120, 0.004, 40).X
each_method = pytest.mark.parametrize("cls", [COPAC, ERiC, HiCO])


@pytest.mark.parametrize("route", ["plain", "compiled"])
@pytest.mark.parametrize("weights", ["erfc", "erfc-mean"])
@pytest.mark.parametrize("d", [3, 25])  # With 25 columns, the PCA works on the smaller matrix.
def test_the_weighted_covariance(monkeypatch, route, weights, d):
    monkeypatch.setenv("CORRLAB_ROUTE", route)
    points = np.random.default_rng(0).normal(size=(50, d))
    points = np.r_[points, points[:9]]  # Each repeat has its own weight.
    pca = local_pca(points, 12, weights=weights)
    for point, values in zip(points, pca.eigenvalues, strict=True):
        distances = np.linalg.norm(points - point, axis=1)
        near = points[distances <= np.sort(distances)[11]]
        r = np.linalg.norm(near - (point if weights == "erfc" else near.mean(axis=0)), axis=1)
        covariance = np.cov(near.T, aweights=erfc(erfcinv(0.1) * r / r.max()), bias=True)
        np.testing.assert_allclose(values, np.linalg.eigvalsh(covariance)[::-1], atol=1e-12)


def test_the_two_rules_as_loops():
    def relative(e):
        return max((i for i in range(1, 5) if e[i - 1] >= 1.4 * e[i - 1 :].mean()), default=5)

    def progressive(e):
        for i in range(1, 5):
            if e[i - 1] < 0.8 * e.mean():
                return 5
            if e[:i].sum() / e.sum() >= 0.4 + 0.6 * i / 5:
                return i
        return 5

    values = -np.sort(-np.random.default_rng(0).lognormal(0, 0.9, (500, 5)))
    for rule, loop in ((Relative(1.4), relative), (Progressive(0.4, 0.8), progressive)):
        dims = pickle.loads(pickle.dumps(rule))(values)
        assert dims.tolist() == [*map(loop, values)] and len(set(dims)) > 3
        assert rule(np.array([[1.0, 0, 0], [0, 0, 0]])).tolist() == [1, 0]


@each_method
@pytest.mark.parametrize("rule", [None, "relative", "progressive"])
def test_both_routes_and_a_shared_pca_agree(monkeypatch, cls, rule):
    labels = []
    for route in ("plain", "compiled"):
        monkeypatch.setenv("CORRLAB_ROUTE", route)
        labels.append(cls(weights="erfc-mean", dimension_rule=rule).fit(X).labels_)
    with reuse_local_pca():
        uniform = cls(dimension_rule=rule).fit(X).labels_
        labels.append(cls(weights="erfc-mean", dimension_rule=rule).fit(X).labels_)
    assert (labels == labels[0]).all() and (uniform != labels[0]).any()


@each_method
def test_a_rule_of_ones_own(cls):
    expected = (local_pca(X, 20).eigenvalues > 0.2 * local_pca(X, 20).eigenvalues[:, :1]).sum(1)
    for rule in (lambda e: (e > 0.2 * e[:, :1]).sum(axis=1), lambda e: (e > 0.2 * e[0]).sum()):
        np.testing.assert_array_equal(cls(20, dimension_rule=rule).fit(X).local_dims_, expected)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"weights": "gauss"}, "weights must be one of"),
        ({"dimension_rule": "elbow"}, "dimension_rule must be"),
        ({"dimension_rule": Relative}, "dimension_rule must be"),
        ({"dimension_rule": Relative(0.5)}, "ratio must be"),
        ({"dimension_rule": lambda e: np.full(len(e), 4)}, "from 0 to 3"),
        ({"dimension_rule": lambda e: e[:, 0]}, "whole number"),
    ],
)
def test_errors_name_their_cause(options, message):
    with pytest.raises(ValueError, match=message):
        COPAC(**options).fit(X)
