import numpy as np
import pandas as pd
import pytest
from sklearn.cluster import KMeans

from corrlab.datasets import load_wages, load_whiteside, make_flats
from corrlab.metrics import bits_saved

X, TRUTH = make_flats([1, 2], 3, 150, 0.004, 40, 0)
INDEPENDENT = {
    "normal": lambda random, size: random.normal(size=size),
    "uniform": lambda random, size: random.uniform(size=size),
    "skewed": lambda random, size: random.lognormal(0, 2, size),
    "heavy tails": lambda random, size: random.standard_cauchy(size),
    "two modes": lambda random, size: random.normal(20 * random.integers(2, size=size)),
    "whole numbers": lambda random, size: random.poisson(2, size),
    "half zeros": lambda random, size: (
        random.exponential(size=size) * random.integers(2, size=size)
    ),
}


def test_the_truth_saves_more_than_any_spoilt_copy_of_it():
    random = np.random.default_rng(0)
    spoilt = [
        np.minimum(TRUTH, 0),  # merged
        np.where(TRUTH == 1, random.integers(1, 3, len(X)), TRUTH),  # split
        np.where(TRUTH == 1, -1, TRUTH),
        np.abs(TRUTH),  # with the noise in a cluster
    ]
    assert all(0 < bits_saved(X, each) < bits_saved(X, TRUTH) for each in spoilt[1:])
    assert bits_saved(X, spoilt[0]) < bits_saved(X, TRUTH)
    assert bits_saved(X, random.permutation(TRUTH)) < 0.1 * bits_saved(X, TRUTH)
    assert bits_saved(X, np.full(len(X), -1)) == 0


def test_halving_the_scatter_of_a_line_saves_one_bit():
    x, error = np.random.default_rng(0).normal(size=(2, 3000))
    wide, thin = (bits_saved(np.c_[x, x + s * error], np.zeros(3000)) for s in (0.1, 0.05))
    assert thin - wide == pytest.approx(1, abs=0.02)
    assert wide == pytest.approx(np.log2(10), abs=0.15)  # their mutual information


@pytest.mark.parametrize(
    "changed",
    [
        (X * [1e6, -1e-4, 3] + [5, 0, -1e3], TRUTH),
        (np.c_[X, np.full(len(X), 7)], TRUTH),
        (X[::-1, ::-1], TRUTH[::-1]),
        (np.repeat(X, 3, axis=0), np.repeat(TRUTH, 3)),
        (pd.DataFrame(X), np.array(["line", "plane", None])[TRUTH]),
        (X, np.array([17, 4, -3])[TRUTH]),
    ],
    ids=["units", "a constant", "order", "repeats", "words", "other numbers"],
)
def test_what_does_not_matter(changed):
    assert bits_saved(*changed) == pytest.approx(bits_saved(X, TRUTH), abs=0.005)


@pytest.mark.parametrize("shape", INDEPENDENT)
def test_nothing_is_saved_on_independent_columns(shape):
    table = INDEPENDENT[shape](np.random.default_rng(1), (400, 3)).astype(float)
    for count in (1, 2, 8):
        assert bits_saved(table, KMeans(count, n_init=1, random_state=0).fit_predict(table)) <= 0


def test_an_exact_flat_saves_no_more_than_its_column_took():
    wages = load_wages()
    shares = wages["age"].value_counts(normalize=True)
    assert 3 < bits_saved(wages, np.zeros(len(wages))) < -(shares * np.log2(shares)).sum()


def test_tiny_clusters_save_nothing_though_they_are_exact():
    table = np.random.default_rng(0).uniform(size=(120, 4))
    assert max(bits_saved(table, np.arange(120) // size) for size in (1, 2, 4)) < 0
    assert bits_saved(np.ones((5, 2)), [0] * 5) == 0


def test_labels_must_fit_the_rows():
    with pytest.raises(ValueError, match="one for each of 340 rows"):
        bits_saved(X, TRUTH[1:])


@pytest.mark.parametrize("size", [(40, 100), (30, 30), (200, 64), (10, 4), (6, 50)], ids=str)
@pytest.mark.parametrize("shape", ["normal", "uniform", "skewed", "two modes"])
def test_nothing_is_saved_in_any_shape_of_table(size, shape):
    table = INDEPENDENT[shape](np.random.default_rng(2), size)
    for count in (1, 3):
        assert bits_saved(table, KMeans(count, n_init=1, random_state=0).fit_predict(table)) <= 0


@pytest.mark.parametrize("columns", [8, 64])
@pytest.mark.parametrize("dim", [1, 2])
def test_a_small_flat_in_many_columns_saves_bits(dim, columns):
    assert bits_saved(*make_flats([dim], columns, 30, 0.01, 500, 1)) > 0


def test_one_rule_among_many_columns_of_few_rows_saves_bits():
    table = np.random.default_rng(0).normal(size=(30, 60))
    table[:, 7] = table[:, 3] + 0.05 * table[:, 7]
    assert bits_saved(table, np.zeros(30)) > 2


def test_the_two_lines_of_a_small_rounded_table_save_bits():
    assert bits_saved(*load_whiteside()) > 0.25
