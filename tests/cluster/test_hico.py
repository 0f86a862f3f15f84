import numpy as np
import pytest
from sklearn.metrics import adjusted_rand_score

from corrlab import HiCO
from corrlab.datasets import make_flats
from tests.cluster import literal
from tests.cluster.problems import on_both_routes, problem
from tests.helpers import same_partition

pytestmark = pytest.mark.filterwarnings("ignore::corrlab.NoClustersWarning")


@pytest.mark.parametrize("seed", range(16))
def test_hico(seed):
    X, random = problem(seed, size=35)
    k, mu, delta = random.integers(8, 20), random.integers(1, 12), random.uniform(0.05, 0.5)
    ordering, predecessor, reach = literal.hico(X, k, mu, delta)
    for model in on_both_routes(HiCO(k, mu, delta), X):
        assert model.ordering_.tolist() == ordering
        assert model.predecessor_.tolist() == predecessor
        assert model.reachability_dims_.tolist() == [dim for dim, _ in reach]
        np.testing.assert_allclose(model.reachability_, [distance for _, distance in reach])


def test_hico_splits_parallel_flats_but_not_one_flat_with_a_gap():
    X, y = make_flats(["x3 = 0.2", "x3 = 0.7"], 3, 300, 0.001)
    for model in on_both_routes(HiCO(), X):
        assert same_partition(model.labels_, y)
    t = np.r_[np.linspace(0, 1, 80), np.linspace(2, 3, 80)]
    for model in on_both_routes(HiCO(), np.c_[t, 2 * t]):
        assert model.labels_.tolist() == [0] * 160


def test_the_walk_starts_at_the_first_row_so_their_order_can_change_the_clusters():
    """This is the worst of the rounded tables in docs/departures.md."""
    X = np.round(10 * make_flats([1, 2], 3, 200, 0.01, 60, 8).X)
    order = np.random.default_rng(4).permutation(len(X))
    first, second = HiCO().fit(X), HiCO().fit(X[order])
    assert first.ordering_[0] == second.ordering_[0] == 0
    assert adjusted_rand_score(first.labels_[order], second.labels_) == pytest.approx(
        0.47, abs=0.01
    )
