import numpy as np
from scipy.stats import multivariate_normal

from corrlab.mixture._gaussians import Gaussians, monomials

X = np.random.default_rng(0).normal(size=(200, 3)) @ [[1, 0.5, 0], [0, 1, 0.2], [0, 0, 0.1]]


def fitted(points, blur=(0, 0, 0)):
    return Gaussians.from_sums(monomials(points).sum(axis=0)[None], np.array(blur, float))


def test_densities_are_scipys():
    expected = multivariate_normal(X.mean(axis=0), np.cov(X.T, bias=True)).logpdf(X)
    np.testing.assert_allclose(fitted(X).log_densities(monomials(X))[0], expected)


def test_a_column_is_never_thinner_than_its_rounding():
    (covariance,) = fitted(X * [1, 1, 0], [0, 0, 0.04]).covariances()
    np.testing.assert_allclose(np.diag(covariance), [*X.var(axis=0)[:2], 0.04])


def test_a_thinner_gaussian_costs_more_to_state():
    table = np.cov(X.T, bias=True)
    np.testing.assert_allclose(fitted(X).costs(table), 10 / 2 * np.log(200))
    assert fitted(X * [1, 1, 0.01]).costs(table) > fitted(X).costs(table) + 3
