"""The fast code against the literal definitions, on seeded random problems."""

import numpy as np
import pytest
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import cKDTree

from corrlab import COPAC, ORCLUS, ERiC, FourC, HiCO
from corrlab._geometry.eigen import eigenpairs, settle_ties
from corrlab._runtime.threads import Workers
from corrlab.cluster._dbscan.directions import find_unparalleled
from corrlab.datasets import load_pendigits, make_eric_sample, make_flats, make_nested
from corrlab.local_pca import local_pca
from corrlab.metrics import flats_found
from tests import literal
from tests.helpers import same_partition

pytestmark = pytest.mark.filterwarnings("ignore::corrlab.NoClustersWarning")


@pytest.fixture(params=["compiled", "plain"])
def route(request, monkeypatch):
    monkeypatch.setenv("CORRLAB_ROUTE", request.param)


on_both_routes = pytest.mark.usefixtures("route")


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


def assert_same(model, expected):
    labels, core, dims = expected
    np.testing.assert_array_equal(model.local_dims_, dims)
    np.testing.assert_array_equal(model.core_sample_indices_, core)
    assert same_partition(model.labels_, labels)


@pytest.mark.parametrize("seed", range(24))
@on_both_routes
def test_copac(seed):
    X, random = problem(seed)
    k, mu, eps = random.integers(8, 25), random.integers(2, 20), random.uniform(0.003, 0.05)
    assert_same(COPAC(k, mu, eps).fit(X), literal.copac_or_eric(X, k, mu, eps))


@pytest.mark.parametrize("seed", range(24))
@on_both_routes
def test_eric(seed):
    X, random = problem(seed)
    k, mu = random.integers(8, 25), random.integers(2, 12)
    eps, delta = random.uniform(0.01, 0.08), random.uniform(0.05, 0.5)
    assert_same(ERiC(k, mu, eps, delta).fit(X), literal.copac_or_eric(X, k, mu, eps, delta))


@pytest.mark.parametrize("seed", range(4))
@on_both_routes
def test_more_columns_than_neighbours(seed):
    X = make_flats([1, 2, 3], 26, 60, 0.001, 30, seed).X
    X = np.vstack([X, X[:20]])
    assert_same(COPAC(12, 5, 0.05).fit(X), literal.copac_or_eric(X, 12, 5, 0.05))
    assert_same(ERiC(12, 5, 0.05, 0.2).fit(X), literal.copac_or_eric(X, 12, 5, 0.05, 0.2))
    assert_same(FourC(0.6, 4, 3, 0.05, 20).fit(X), literal.fourc(X, 0.6, 4, 3, 0.05, 20))
    assert HiCO(12, 4, 0.25).fit(X[::3]).ordering_.tolist() == literal.hico(X[::3], 12, 4, 0.25)[0]


def all_pairs(X, k, mu, eps, delta):
    """The core rows of COPAC or ERiC and their clusters, from the whole table of pairs."""
    pca = local_pca(X, k)
    dims = pca.dimensions()
    near = (dims[:, None] == dims) & (dims < X.shape[1])
    for q, dim in enumerate(dims):
        others, weak = np.flatnonzero(near[q]), pca.eigenvectors[q, dim:].T
        passed = np.linalg.norm((X[others] - X[q]) @ weak, axis=1) <= eps
        others = others[passed]
        turns = np.linalg.norm(pca.eigenvectors[others, :dim] @ weak, axis=2)
        near[q] = False
        near[q, others[(turns <= delta).all(axis=1)]] = True
    near &= near.T
    core = np.flatnonzero(near.sum(axis=1) >= mu)
    return core, connected_components(csr_array(near)[core][:, core])[1]


@pytest.mark.parametrize(
    ("dims", "d", "jitter", "delta"),
    [
        ([2, 2], 4, 0.001, None),
        ([2, 2], 4, 0.002, 0.1),
        ([4, 4], 7, 0.001, 0.15),  # Most flats lack one of the four directions.
        ([1, 1], 9, 0.003, 0.1),  # The jitter decides, and flats point anywhere.
        ([1, 1], 9, 0.003, None),
    ],
)
def test_partitions_large_enough_for_every_shortcut(dims, d, jitter, delta):
    X = make_flats(dims, d, 2800, jitter, 400).X
    model = (ERiC(20, 3, 0.01, delta) if delta else COPAC(20, 3, 0.01)).fit(X)
    assert np.bincount(model.local_dims_).max() > 2048
    core, labels = all_pairs(X, 20, 3, 0.01, delta or np.inf)
    np.testing.assert_array_equal(model.core_sample_indices_, core)
    assert same_partition(model.labels_[core], labels)


@pytest.mark.parametrize("seed", range(3))
def test_rows_without_a_parallel_have_none(seed):
    keys = np.random.default_rng(seed).normal(size=(2000, 6))
    alone = cKDTree(keys).query(keys, 2)[0][:, 1] > 0.8
    found = find_unparalleled(keys, 0.8**2, Workers(2))
    assert not (found & ~alone).any()
    assert found.sum() > 0.9 * alone.sum() > 100


@pytest.mark.parametrize("d", [1, 2, 5, 16])
@pytest.mark.parametrize("unit", [1e-100, 1, 1e100])
def test_eigenpairs_are_lapacks(d, unit):
    random = np.random.default_rng(d)
    roots = random.normal(size=(150, d, d)) * 10.0 ** random.integers(-7, 1, size=(150, 1, d))
    matrices = unit * np.concatenate([roots @ roots.transpose(0, 2, 1), [np.eye(d), 0 * np.eye(d)]])
    values, vectors = eigenpairs(np.tril(matrices))
    vectors = settle_ties(values, vectors)
    np.testing.assert_allclose(values, np.linalg.eigvalsh(matrices)[:, ::-1], atol=1e-12 * unit)
    rebuilt = vectors.transpose(0, 2, 1) * values[:, None] @ vectors
    np.testing.assert_allclose(rebuilt, matrices, atol=1e-12 * unit)
    np.testing.assert_allclose(vectors @ vectors.transpose(0, 2, 1) - np.eye(d), 0, atol=1e-13)


@pytest.mark.parametrize("data", [make_nested(), make_nested(7), make_eric_sample(2)])
@on_both_routes
def test_eric_hierarchy(data):
    model = ERiC(15, 10, 0.02, 0.15).fit(data.X)
    dims = {label: m.dim for label, m in model.models_.items()}
    assert set(model.hierarchy_.edges()) == literal.eric_edges(
        data.X, model.labels_, dims, 0.02, 0.15
    )
    assert max(len(model.hierarchy_.parents(label)) for label in dims) == 2


@on_both_routes
def test_eric_hierarchy_tests_only_the_directions_that_a_cluster_spans():
    X = np.asarray(load_pendigits().X)[:1500] / 100
    model = ERiC(15, 2, 0.5, 0.6).fit(X)
    dims = {label: m.dim for label, m in model.models_.items()}
    assert sum(m.size <= m.dim for m in model.models_.values()) > 10
    assert set(model.hierarchy_.edges()) == literal.eric_edges(X, model.labels_, dims, 0.5, 0.6)


@pytest.mark.parametrize("seed", range(24))
@on_both_routes
def test_fourc(seed):
    X, random = problem(seed)
    setting = (
        *(random.uniform(0.1, 0.5), random.integers(2, 12), random.integers(1, X.shape[1] + 1)),
        *(random.uniform(0.03, 0.3), random.uniform(1, 60)),
    )
    assert_same(FourC(*setting).fit(X), literal.fourc(X, *setting))


@pytest.mark.parametrize("seed", range(16))
@on_both_routes
def test_hico(seed):
    X, random = problem(seed, size=35)
    k, mu, delta = random.integers(8, 20), random.integers(1, 12), random.uniform(0.05, 0.5)
    model = HiCO(k, mu, delta).fit(X)
    ordering, predecessor, reach = literal.hico(X, k, mu, delta)
    assert model.ordering_.tolist() == ordering
    assert model.predecessor_.tolist() == predecessor
    assert model.reachability_dims_.tolist() == [dim for dim, _ in reach]
    np.testing.assert_allclose(model.reachability_, [distance for _, distance in reach])


@on_both_routes
def test_hico_splits_parallel_flats_but_not_one_flat_with_a_gap():
    X, y = make_flats(["x3 = 0.2", "x3 = 0.7"], 3, 300, 0.001)
    assert same_partition(HiCO().fit(X).labels_, y)
    t = np.r_[np.linspace(0, 1, 80), np.linspace(2, 3, 80)]
    assert HiCO().fit(np.c_[t, 2 * t]).labels_.tolist() == [0] * 160


@pytest.mark.parametrize("seed", range(8))
@on_both_routes
def test_orclus(seed):
    X = np.unique(make_flats([1, 2, 2], 5, 150, 0.02, 30, seed).X, axis=0)
    seeds = X[np.random.RandomState(seed).choice(len(X), 14, replace=False)]
    model = ORCLUS(3, 3, 14, n_init=1, random_state=seed).fit(X)
    assert same_partition(model.labels_, literal.orclus(X, seeds, 3, 3))


@pytest.mark.parametrize("seed", range(3))
@on_both_routes
def test_orclus_with_many_seeds_and_columns(seed):
    X = np.unique(make_flats([2, 3, 4], 12, 150, 0.02, 30, seed).X, axis=0)
    seeds = X[np.random.RandomState(seed).choice(len(X), 24, replace=False)]
    model = ORCLUS(3, 8, 24, n_init=1, random_state=seed).fit(X)
    assert same_partition(model.labels_, literal.orclus(X, seeds, 3, 8))


@pytest.mark.parametrize("seed", range(10))
def test_orclus_recovers_planted_flats(seed):
    data = make_flats([2, 2, 2, 2], 6, 200, 0.002, 0, seed)
    model = ORCLUS(4, 4, random_state=seed).fit(data.X)
    assert len(flats_found(data, model)) == 4
    assert model.summary()["sigma"].max() < 0.005
