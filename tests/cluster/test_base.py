"""The faults that people report in neighbouring tools, for every estimator."""

import itertools
from functools import cache

import numpy as np
import pandas as pd
import pytest

from corrlab import (
    CASH,
    COPAC,
    ORCLUS,
    CorrelationClassifier,
    ERiC,
    FlatMixture,
    FourC,
    HiCO,
    NoClustersWarning,
)
from corrlab.datasets import make_flats
from tests.helpers import CLUSTERERS, make, same_partition, two_lines

pytestmark = pytest.mark.filterwarnings(
    "error::RuntimeWarning", "ignore::corrlab.NoClustersWarning"
)
every_clusterer = pytest.mark.parametrize("cls", CLUSTERERS)
every_estimator = pytest.mark.parametrize("cls", [*CLUSTERERS, CorrelationClassifier])


def equations(model):
    return sorted(model.summary()["equations"])


@every_clusterer
def test_exact_lines(cls):
    X, y = two_lines(jitter=0)
    model = make(cls).fit(X)
    assert equations(model) == ["x1 + x3 = 1; x2 + 0.1 x3 = 0.9", "x1 - x3 = 0; x2 - 0.1 x3 = 0.1"]
    assert same_partition(model.predict(X), y)


@pytest.mark.parametrize("cls", [cls for cls in CLUSTERERS if cls is not CASH])  # It has no k.
def test_a_row_repeated_more_than_k_times(cls):
    X = np.vstack([two_lines().X, np.tile([0.5, 0.5, 0.25], (60, 1))])
    model = make(cls, 3).fit(X)
    (label,) = set(model.labels_[-60:])
    assert model.models_[label].size == 60
    if cls is not ORCLUS:  # Its flats all have one dimension.
        assert model.models_[label].equations() == ["x1 = 0.5", "x2 = 0.5", "x3 = 0.25"]


@every_clusterer
def test_all_rows_identical(cls):
    model = cls().fit(np.tile([0.1, 7], (50, 1)))
    assert model.labels_.tolist() == [0] * 50
    assert equations(model) == ["x1 = 0.1; x2 = 7"]
    assert model.predict([[0.1, 7], [0.2, 7]]).tolist() == [0, -1]


@every_clusterer
@pytest.mark.parametrize("scale", [None, "minmax", "standard"])
def test_a_constant_column(cls, scale):
    table = pd.DataFrame(np.random.default_rng(0).uniform(size=(400, 2)), columns=["x", "y"])
    model = make(cls, 1, **({} if cls is FlatMixture else {"scale": scale})).fit(table.assign(z=7))
    assert max(model.models_.values(), key=lambda m: m.size).equations() == ["z = 7"]
    assert not model.summary().isna().any(axis=None)


@every_clusterer
def test_an_integer_grid_in_any_row_order(cls):
    plane = [(x, y, x + y) for x, y in itertools.product(range(14), repeat=2)]
    X = np.array(plane + [(x, y, 60) for x, y, _ in plane])
    model = make(cls).fit(X)
    assert equations(model) == ["x1 + x2 - x3 = 0", "x3 = 60"]
    for seed in range(3):
        order = np.random.default_rng(seed).permutation(len(X))
        assert same_partition(make(cls).fit(X[order]).labels_, model.labels_[order])


@pytest.mark.parametrize("cls", [COPAC, ERiC, FourC, ORCLUS, FlatMixture])
def test_row_order_leaves_no_trace_even_among_ties(cls):
    X = np.round(make_flats([1, 2], 3, 200, 0.01, 60).X * 30)
    order = np.random.default_rng(0).permutation(len(X))
    options = {} if cls is FlatMixture else {"scale": "standard"}
    labels = cls(**options).fit(X).labels_
    assert labels.max() >= 0
    np.testing.assert_array_equal(cls(**options).fit(X[order]).labels_, labels[order])


LINE_AND_PLANE = make_flats([1, 2], 3, 200, 0.002, 30).X


@cache
def labels_in_the_unit_cube(cls):
    return make(cls).fit(LINE_AND_PLANE).labels_


@every_clusterer
@pytest.mark.parametrize(("factor", "shift"), [(1000, 0), (1e-9, 0), (1, 1e9)])
def test_other_scales_and_origins(cls, factor, shift):
    labels = make(cls).fit(LINE_AND_PLANE * factor + shift).labels_
    assert labels.max() > 0 and same_partition(labels, labels_in_the_unit_cube(cls))


@every_clusterer
def test_columns_in_very_different_units(cls):
    X, y = two_lines(jitter=0)
    model = make(cls, **({} if cls is FlatMixture else {"scale": "minmax"})).fit(X * [1e6, 1e-6, 1])
    assert "x1 - 1000000 x3 = 0; x2 - 1e-07 x3 = 1e-07" in equations(model)
    assert same_partition(model.labels_, y)


WHOLE_NUMBERS, CLASSES = np.round(two_lines().X * 10_000), two_lines().labels


@cache
def predicted_from_floats(cls):
    return make(cls).fit(WHOLE_NUMBERS, CLASSES).predict(WHOLE_NUMBERS)


def read_only(X):
    X.flags.writeable = False
    return X


@every_estimator
@pytest.mark.parametrize(
    "convert",
    [
        lambda X: X.astype(np.float32),
        lambda X: X.astype(np.int32),
        read_only,
        np.asfortranarray,
        lambda X: np.repeat(X, 2, axis=1)[:, ::2],
        lambda X: pd.DataFrame(X, columns=list("abc")),
        lambda X: pd.DataFrame(X).astype("Int64"),
    ],
)
def test_kinds_of_array(cls, convert):
    given = convert(WHOLE_NUMBERS.copy())
    predicted = make(cls).fit(given, CLASSES).predict(given)
    assert predicted.max() == 1
    np.testing.assert_array_equal(predicted, predicted_from_floats(cls))
    np.testing.assert_array_equal(np.asarray(given, dtype=float), WHOLE_NUMBERS)


@every_estimator
@pytest.mark.parametrize("shape", [(1, 3), (2, 3), (5, 2), (40, 1), (6, 20)])
def test_tiny_and_wide_tables(cls, shape):
    X = np.random.default_rng(0).normal(size=shape)
    model = make(cls, 1).fit(X, np.zeros(len(X)))
    assert model.predict(X).shape == (len(X),)
    if model.models_:
        assert all(np.isfinite(m.coefficients).all() for m in model.models_.values())
    else:
        assert (model.predict(X) == -1).all() and "every row as noise" in model.advice_


@every_estimator
@pytest.mark.parametrize(("n", "d"), [(12, 2), (110, 20)])
def test_a_line_in_a_tiny_or_wide_table(cls, n, d):
    X = np.outer(np.arange(n) ** 1.5, np.arange(1, d + 1))
    (flat,) = make(cls, 1).fit(X, np.zeros(n)).models_.values()
    assert (flat.dim, flat.size) == (1, n)
    np.testing.assert_allclose(flat.coefficients @ X.T, 0, atol=1e-6)


@every_estimator
@pytest.mark.parametrize(
    ("value", "message"),
    [(np.nan, "NaN"), (np.inf, "infinity"), ("tall", "text"), (1e200, "too large")],
)
def test_a_bad_value_names_its_column(cls, value, message):
    table = pd.DataFrame({"age": [1.0, 2, 3, 4], "height": [1.0, 2, value, 4]})
    with pytest.raises(ValueError, match=f"'height'.*{message}"):
        cls().fit(table, [0, 0, 1, 1])


@pytest.mark.parametrize(
    ("cls", "name", "value"),
    [
        (cls, name, value)
        for cls in [*CLUSTERERS, CorrelationClassifier]
        for name, values in {
            "n_neighbors": [0, 2.5, 301, "many"],
            "min_samples": [0, True],
            "eps": [0, -1, np.nan, np.inf, "1e-3"],
            "delta": [0, 1.5],
            "alpha": [0, 1],
            "scale": ["log"],
            "n_jobs": [0],
            "max_dim": [-1, 4],
            "kappa": [0.5],
            "n_clusters": [0, 301],
            "subspace_dim": [0, 4],
            "n_seeds": [2],
            "n_init": [0],
            "min_cluster_size": [0],
            "dim": [4],
        }.items()
        if name in cls().get_params()
        for value in values
    ],
)
def test_a_bad_parameter_is_named(cls, name, value):
    with pytest.raises(ValueError, match=name):
        cls(**{name: value}).fit(*two_lines())


@every_estimator
def test_too_large_an_input_is_refused_with_its_memory(cls):
    X = np.random.default_rng(0).normal(size=(100, 20_000))
    with pytest.raises(ValueError, match=r"would need [\d,.]+ GB"):
        cls().fit(X, np.arange(100) % 2)


@pytest.mark.parametrize(
    ("model", "advice"),
    [
        (COPAC(n_neighbors=100), "fill all 3 dimensions"),
        (ERiC(min_samples=500), "fewer rows"),
        (HiCO(n_neighbors=100), "n_neighbors"),
        (FourC(eps=1e-4), "larger eps"),
        (FlatMixture(), "thinner"),
    ],
)
def test_all_noise_comes_with_advice(model, advice):
    with pytest.warns(NoClustersWarning, match=advice):
        model.fit(np.random.default_rng(0).normal(size=(300, 3)))
    assert model.summary().empty


@pytest.mark.parametrize("cls", CLUSTERERS)
def test_score_samples_looks_along_the_flat_too(cls):
    X = two_lines(n=60).X
    fitted = make(cls).fit(X)
    flat = fitted.models_[0]
    far_along, beside = flat.centroid + 50 * flat.basis[0], flat.centroid + np.array([0, 0.1, 0])
    assert fitted.predict([far_along]).tolist() == [-1 if cls is FlatMixture else 0]
    assert fitted.score_samples([far_along, beside]).max() < fitted.score_samples(X).min()


def test_score_samples_is_a_density_in_the_users_units():
    X = make_flats(["x2 = x1"], 2, 200, 0.03).X * [10, 1]
    fitted = ORCLUS(1, 1, scale="minmax").fit(X)
    xs, ys = np.meshgrid(np.arange(-20, 30, 0.1), np.arange(-2, 3, 0.01))
    total = np.exp(fitted.score_samples(np.c_[xs.ravel(), ys.ravel()])).sum() * 0.1 * 0.01
    assert total == pytest.approx(1, abs=0.01)
