import numpy as np
import pytest

from corrlab import ORCLUS
from corrlab.datasets import make_flats
from corrlab.metrics import flats_found
from tests.cluster import literal
from tests.cluster.problems import on_both_routes
from tests.helpers import same_partition

pytestmark = pytest.mark.filterwarnings("ignore::corrlab.NoClustersWarning")


@pytest.mark.parametrize(
    ("dims", "d", "n_tight", "n_seeds", "seed"),
    [([1, 2, 2], 5, 3, 14, seed) for seed in range(8)]
    + [([2, 3, 4], 12, 8, 24, seed) for seed in range(3)],
)
def test_orclus(dims, d, n_tight, n_seeds, seed):
    X = np.unique(make_flats(dims, d, 150, 0.02, 30, seed).X, axis=0)
    seeds = X[np.random.RandomState(seed).choice(len(X), n_seeds, replace=False)]
    expected = literal.orclus(X, seeds, 3, n_tight)
    for model in on_both_routes(ORCLUS(3, n_tight, n_seeds, n_init=1, random_state=seed), X):
        assert same_partition(model.labels_, expected)


@pytest.mark.parametrize("seed", range(10))
def test_orclus_recovers_planted_flats(seed):
    data = make_flats([2, 2, 2, 2], 6, 200, 0.002, 0, seed)
    model = ORCLUS(4, 4, random_state=seed).fit(data.X)
    assert len(flats_found(data, model)) == 4
    assert model.summary()["sigma"].max() < 0.005
