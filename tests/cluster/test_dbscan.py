import numpy as np
import pytest
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import cKDTree

from corrlab import COPAC, ERiC, FourC, HiCO
from corrlab._runtime.threads import Workers
from corrlab.cluster._dbscan.directions import find_unparalleled
from corrlab.datasets import make_flats
from corrlab.local_pca import local_pca
from tests.cluster import literal
from tests.cluster.problems import assert_same, on_both_routes
from tests.helpers import same_partition

pytestmark = pytest.mark.filterwarnings("ignore::corrlab.NoClustersWarning")


@pytest.mark.parametrize("seed", range(4))
def test_more_columns_than_neighbours(seed):
    X = make_flats([1, 2, 3], 26, 60, 0.001, 30, seed).X
    X = np.vstack([X, X[:20]])
    assert_same(COPAC(12, 5, 0.05), X, literal.copac_or_eric(X, 12, 5, 0.05))
    assert_same(ERiC(12, 5, 0.05, 0.2), X, literal.copac_or_eric(X, 12, 5, 0.05, 0.2))
    assert_same(FourC(0.6, 4, 3, 0.05, 20), X, literal.fourc(X, 0.6, 4, 3, 0.05, 20))
    ordering = literal.hico(X[::3], 12, 4, 0.25)[0]
    for model in on_both_routes(HiCO(12, 4, 0.25), X[::3]):
        assert model.ordering_.tolist() == ordering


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


@pytest.mark.slow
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
