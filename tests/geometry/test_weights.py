import numpy as np
import pytest
from scipy.special import erfc, erfcinv

from corrlab import COPAC, ERiC, HiCO, reuse_local_pca
from corrlab.datasets import make_flats
from corrlab.local_pca import local_pca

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
