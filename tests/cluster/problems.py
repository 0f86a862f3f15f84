"""Seeded random problems, on which the fast code is held to the literal definitions."""

import os
from unittest import mock

import numpy as np
from sklearn.base import clone

from corrlab.datasets import make_flats
from tests.helpers import same_partition


def problem(seed, size=120):
    """Random flats and noise. Every third has repeated rows; every fourth is on a grid."""
    random = np.random.default_rng(seed)
    d = int(random.integers(2, 7))
    dims = random.integers(1, d, size=3).tolist()
    X = make_flats(dims, d, size, random.choice([0.001, 0.01]), size // 2, random).X
    if seed % 3 == 0:
        X = np.vstack([X, X[:30], np.tile(X[40], (25, 1))])
    if seed % 4 == 0:
        X = np.round(X * 64) / 64
    return X, random


def assert_same(estimator, X, expected):
    labels, core, dims = expected
    for model in on_both_routes(estimator, X):
        np.testing.assert_array_equal(model.local_dims_, dims)
        np.testing.assert_array_equal(model.core_sample_indices_, core)
        assert same_partition(model.labels_, labels)


def on_both_routes(estimator, X):
    """Its fit in plain NumPy, and its fit by the kernels."""
    fits = []
    for route in ("plain", "compiled"):
        with mock.patch.dict(os.environ, CORRLAB_ROUTE=route):
            fits.append(clone(estimator).fit(X))
    return fits
