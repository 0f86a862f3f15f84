import numpy as np
import pytest

from corrlab.equations._propose.regression import robust_errors, stepwise

X = np.random.default_rng(0).normal(size=(120, 20))


def test_stepwise_finds_the_few_terms_despite_wrong_rows():
    y = X[:, 3] - 2 * X[:, 7] + 0.01 * X[:, 11] + 9 * (np.arange(120) < 5)
    best = min(stepwise(y, X, np.ones(120)), key=lambda terms: terms.misfit)
    assert best.chosen == [3, 7, 11] and best.error < 1e-6


def test_wrong_rows_keep_their_whole_error():
    wrong = 9.0 * (np.arange(120) < 10)
    errors, weights = robust_errors(X[:, 0] + wrong, X[:, :1], np.ones(120))
    assert errors == pytest.approx(wrong, abs=0.02) and weights[:10].max() < 1e-3
