"""Methods as a stranger would write them."""

import numpy as np
from sklearn.base import BaseEstimator

from corrlab.datasets import make_flats


def cross(seed=0, n=60):
    return make_flats(["x2 = x1", "x2 = 1 - x1"], 2, n, 0.003, 10, seed)


class Slopes:
    """No scikit-learn estimator: it has `fit_predict` alone, and counts its clusters from 1."""

    def __init__(self, width=0.02):
        self.width = width

    def fit_predict(self, X):
        if self.width < 0:
            raise RuntimeError("a negative width")
        x, y = np.asarray(X).T
        distances = np.c_[np.abs(y - x), np.abs(y + x - 1)]
        return np.where(distances.min(axis=1) < self.width, distances.argmin(axis=1) + 1, -2)


class Spy(BaseEstimator):
    """It notes each fit: its setting, its seed and its sample."""

    fits = []  # noqa: RUF012

    def __init__(self, a=0, random_state=7):
        self.a, self.random_state = a, random_state

    def fit(self, X, y=None):
        """A pipeline asks for it."""

    def fit_predict(self, X, y=None):
        self.fits.append((self.a, self.random_state, float(X[0, 0])))
        return Slopes(0.001 * self.a).fit_predict(X)
