import numpy as np
import pytest
from sklearn.cluster import KMeans
from sklearn.mixture import GaussianMixture

from corrlab import COPAC, ORCLUS
from corrlab.datasets import load_crabs, make_flats
from corrlab.search import evidence

X = make_flats(["x2 = 0.3 x1", "x2 = 1 - 0.2 x1"], 2, 80, 0.004).X


@pytest.mark.parametrize("method", [COPAC(), GaussianMixture(2, n_init=3, random_state=0)], ids=str)
def test_planted_flats_are_supported_and_the_answer_repeats(method):
    table = evidence(method.fit(X), X, n_refits=5)
    assert table["supported"].tolist() == [True, True] and table["supported"].dtype == bool
    assert table["size"].sum() > 150
    assert table.equals(evidence(method, X, n_refits=5))


def test_clusters_of_chance_are_not():
    random = np.random.default_rng(0)
    for table in (random.normal(size=(500, 4)), random.permuted(load_crabs().X.to_numpy(), axis=0)):
        for method in (COPAC(), KMeans(3, random_state=0)):
            found = evidence(method.fit(table), table, n_refits=2)
            assert len(found) and not found["supported"].any()


def test_the_pieces_of_a_cloud_or_a_curve_save_bits_but_do_not_recur():
    random = np.random.default_rng(0)
    t = random.uniform(-1, 1, 400)
    cloud = random.multivariate_normal([0, 0], [[1, 0.97], [0.97, 1]], 400)
    curve = random.normal(np.c_[t, t**2], 0.005)
    for table, method in ((cloud, KMeans(2, random_state=0)), (curve, ORCLUS(3, 1, n_init=1))):
        found = evidence(method.fit(table), table, n_refits=4)
        assert (found["bits saved"] > 0).any() and found["recurrence"].max() < 0.5


def test_no_clusters_and_other_rows():
    with pytest.warns(UserWarning):
        fitted = COPAC(min_samples=150).fit(X)
    assert list(evidence(fitted, X)) == ["size", "bits saved", "recurrence", "supported"]
    with pytest.raises(ValueError, match="fitted on 160 rows, and X has 9"):
        evidence(fitted, X[:9])
    with pytest.raises(ValueError, match="not fitted"):
        evidence(COPAC(), X)
