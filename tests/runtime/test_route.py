"""One input, one answer: plain NumPy and the kernels give the same labels."""

import os
import tracemalloc
from unittest import mock

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from sklearn.base import clone

import corrlab
from corrlab import COPAC, ORCLUS, ERiC, FourC, HiCO, datasets
from corrlab._geometry import neighborhoods
from corrlab._runtime import route
from corrlab.datasets import make_flats
from corrlab.local_pca import local_pca
from corrlab.search import grid_search

pytestmark = pytest.mark.filterwarnings("ignore::corrlab.NoClustersWarning", "ignore:.*too few")
TABLES = {
    "wages": datasets.load_wages,
    "whole numbers": lambda: np.random.default_rng(0).integers(0, 5, (400, 4)),
    "flats": lambda: datasets.make_flats([1, 2, 3], 6, 150, 0.003, 60, 0).X,
    "wide": lambda: datasets.make_flats([1, 4], 30, 80, 0.003, 40, 1).X,
}
METHODS = [COPAC(), ERiC(), FourC(), HiCO(), ORCLUS(3, 2)]  # FlatMixture has no kernels.
each_method = pytest.mark.parametrize("method", METHODS, ids=lambda method: type(method).__name__)


def on_route(name):
    return mock.patch.dict(os.environ, CORRLAB_ROUTE=name)


def assert_routes_agree(method, X):
    with on_route("plain"):
        plain = clone(method).fit(X)
    with on_route("compiled"):
        compiled = clone(method).fit(X)
    for name in ("labels_", "local_dims_", "core_sample_indices_", "ordering_", "predecessor_"):
        if hasattr(plain, name):
            np.testing.assert_array_equal(getattr(plain, name), getattr(compiled, name), name)


@pytest.mark.parametrize("table", TABLES)
@each_method
def test_both_routes_give_the_same_labels(method, table):
    assert_routes_agree(method, TABLES[table]())


@pytest.mark.parametrize("seed", [11, 13, 23])
def test_equal_eigenvalues_on_a_grid(seed):
    X = np.random.default_rng(seed).integers(0, 4, (200, 4)) * 0.1
    assert_routes_agree(HiCO(6, 4, scale="minmax"), X)


@pytest.mark.parametrize("name", ["plain", "compiled"])
@pytest.mark.parametrize("d", [3, 24])  # With 24, the PCA takes its path for few neighbours.
def test_of_tied_directions_those_of_the_last_columns_come_first(name, d):
    star = 0.7 + 0.1 * np.r_[np.zeros((1, d)), np.eye(3, d), -np.eye(3, d)]
    with on_route(name):
        vectors = local_pca(star, 7).eigenvectors[0, :3]
    np.testing.assert_allclose(np.abs(vectors), np.eye(3, d)[::-1], atol=1e-9)


@st.composite
def tables_with_ties(draw):
    """Whole numbers at random, on a flat or as a full lattice; then repeated, scaled and moved."""
    random = np.random.default_rng(draw(st.integers(0, 2**32)))
    n, d = draw(st.integers(14, 90)), draw(st.sampled_from([2, 3, 4, 5, 24]))
    values = draw(st.integers(2, 5))
    X = {
        "random": random.integers(0, values, (n, d)),
        "flat": random.integers(0, 6, (n, 2)) @ random.integers(-2, 3, (2, d)),
        "lattice": np.indices((values, 3, 3)).reshape(3, -1).T @ np.eye(3, d),
        "one-hot": np.eye(d)[random.integers(d, size=n)] * random.integers(1, 3, (n, 1)),
    }[draw(st.sampled_from(["random", "flat", "lattice", "one-hot"]))]
    X = np.repeat(X, random.integers(1, draw(st.integers(2, 4)), len(X)), axis=0)
    units = draw(st.sampled_from([[1], [0.1], [0.1, 1 / 3, 2.54, 10], [1e-5, 1e-3, 1]]))
    offset = draw(st.sampled_from([0, 0.7, 1000]))
    return random.permutation(X * random.choice(units, d) + offset)


SETTINGS = {
    "n_neighbors": st.integers(2, 13),
    "min_samples": st.integers(1, 6),
    "eps": st.sampled_from(["auto", 0.1, 0.25, 0.5, 1.0]),
    "delta": st.sampled_from([0.1, 0.25, 0.5, 0.8]),
    "alpha": st.sampled_from([0.85, 0.5, 0.75, 0.99]),
    "scale": st.sampled_from([None, "minmax", "standard"]),
}


@pytest.mark.slow
@each_method
@settings(max_examples=50, derandomize=True, database=None, deadline=None)
@given(X=tables_with_ties(), setting=st.fixed_dictionaries(SETTINGS))
def test_routes_agree_on_grids_repeats_and_scaled_columns(method, X, setting):
    own = {name: value for name, value in setting.items() if name in method.get_params()}
    assert_routes_agree(clone(method).set_params(**own), X)


@pytest.mark.parametrize("method", METHODS[:4], ids=lambda method: type(method).__name__)
def test_the_plain_route_gives_the_same_in_small_blocks(method, monkeypatch):
    monkeypatch.setattr(route, "_BLOCK", 700)
    assert_routes_agree(method, datasets.make_flats([1, 2], 4, 50, 0.003, 20).X)


def test_the_route_follows_the_input_and_not_the_past(monkeypatch):
    monkeypatch.delenv("CORRLAB_ROUTE", raising=False)
    monkeypatch.setattr(neighborhoods, "find", kernel := mock.Mock(wraps=neighborhoods.find))

    def takes_kernels(work):
        kernel.reset_mock()
        work()
        return kernel.called

    X = np.random.default_rng(0).normal(size=(1001, 2))
    assert takes_kernels(lambda: local_pca(X))
    assert not takes_kernels(lambda: local_pca(X[:1000]))  # though the kernel is ready by now

    def search(count):
        grid = {"eps": np.linspace(0.01, 0.1, count)}
        return lambda: grid_search(COPAC(), grid, X[:500], lambda model: {"score": 0})

    assert takes_kernels(search(40))
    assert not takes_kernels(search(2))
    with on_route("plain"):
        assert not takes_kernels(lambda: local_pca(X))
    with on_route("fast"), pytest.raises(ValueError, match="CORRLAB_ROUTE must be"):
        local_pca(X)


@pytest.mark.parametrize("name", ["ERiC", "HiCO"])
def test_the_plain_route_holds_no_table_of_all_pairs(name, monkeypatch):
    monkeypatch.setenv("CORRLAB_ROUTE", "plain")
    X = make_flats([1, 1], 2, 1200, 0.002).X
    tracemalloc.start()
    getattr(corrlab, name)(n_neighbors=20).fit(X)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < len(X) ** 2  # less than a byte for each pair
