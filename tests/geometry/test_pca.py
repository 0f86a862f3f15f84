import numpy as np
import pytest

from corrlab import COPAC, reuse_local_pca
from corrlab._geometry import pca
from corrlab.search import grid_search
from tests.helpers import two_lines

pytestmark = pytest.mark.filterwarnings("ignore::corrlab.NoClustersWarning")


@pytest.fixture
def decompositions(monkeypatch):
    calls, compute = [], pca._compute
    monkeypatch.setattr(pca, "_compute", lambda *args: calls.append(1) or compute(*args))
    return calls


def test_a_search_computes_each_local_pca_once(decompositions):
    X, _ = two_lines()
    grid = {"n_neighbors": [10, 20], "eps": [0.001, 0.01], "alpha": [0.8, 0.9]}
    search = grid_search(COPAC(), grid, X, lambda model: {"rows": (model.labels_ >= 0).sum()})
    assert (len(decompositions), len(search.table)) == (2, 8)
    np.testing.assert_array_equal(
        search.best.labels_, COPAC(**search.best_parameters).fit(X).labels_
    )


def test_reuse_follows_the_data_and_ends_with_the_block(decompositions):
    X, _ = two_lines()
    with reuse_local_pca():
        for data in (X, X[::-1], 2 * X):
            COPAC().fit(data)
    assert len(decompositions) == 2
    COPAC().fit(X)
    assert len(decompositions) == 3
