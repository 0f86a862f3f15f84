import numpy as np
import pytest
from sklearn.cluster import KMeans
from sklearn.utils.estimator_checks import check_estimator

from corrlab import COPAC
from corrlab.baselines import KFlats, LeastSquaresSubspaces, Refined, SequentialRANSAC
from corrlab.datasets import Dataset, make_flats, paper_sets
from corrlab.metrics import scores

RIVALS = [
    KFlats(),
    LeastSquaresSubspaces(),
    SequentialRANSAC(n_trials=20),
    Refined(KMeans(2, random_state=0)),
]
each_rival = pytest.mark.parametrize("rival", RIVALS, ids=lambda each: type(each).__name__)


def ari(data, method):
    return scores(data, method.fit(data.X))["ARI"]


@each_rival
def test_it_is_a_scikit_learn_estimator(rival):
    check_estimator(
        rival,
        expected_failed_checks={"check_clustering": "Round blobs are no flats."},
        on_skip=None,
    )


@each_rival
def test_it_refuses_a_table_that_it_has_no_memory_for(rival, monkeypatch):
    monkeypatch.setenv("CORRLAB_MAX_GB", "0.001")
    assert len(rival.fit_predict(make_flats([1, 1], 3, 30).X)) == 60
    with pytest.raises(ValueError, match="GB of memory"):
        rival.fit(np.ones((20_000, 10)))


@pytest.mark.parametrize("seed", range(3))
def test_each_finds_the_flats_that_it_is_made_for(seed):
    assert ari(make_flats([1, 1], 3, 80, 0.002, 30, seed), SequentialRANSAC(eps=0.01)) > 0.95
    assert ari(make_flats([2, 2, 2], 4, 80, 0.002, 0, seed), KFlats(3, 2)) > 0.97
    random, labels = np.random.default_rng(seed), np.arange(150) % 3
    X = np.einsum(
        "ni,nij->nj", random.normal(size=(150, 3)), random.normal(size=(3, 3, 12))[labels]
    )
    assert ari(Dataset(random.normal(X, 0.01), labels), LeastSquaresSubspaces(3, 0.1)) > 0.97


def test_least_squares_takes_flats_off_the_origin_if_affine():
    t, labels = np.random.default_rng(0).normal(size=100), np.arange(100) % 2
    data = Dataset(np.c_[labels, t * labels, t * (1 - labels)], labels)
    assert ari(data, LeastSquaresSubspaces(affine=True)) == 1


@pytest.mark.parametrize("name", ["HiCO's DS1", "ERiC's sample 2", "nested flats"])
def test_ransac_with_the_true_dimensions_parts_nested_flats(name):
    data = paper_sets()[name](0)
    dims = [flat.dim for flat in data.models.values()][::-1]
    eps = (
        4 * max(np.median(f.distance(data.X[data.labels == i])) for i, f in data.models.items())
        + 1e-6
    )
    assert ari(data, SequentialRANSAC(dim=dims, eps=eps, n_neighbors=15, n_trials=50)) > 0.9
    assert ari(data, SequentialRANSAC(len(dims), max(dims), eps, n_trials=50)) < 0.9


@pytest.mark.parametrize(
    ("rival", "message"),
    [
        (KFlats(dim=3), "dim=3 is too large"),
        (KFlats(999), "n_clusters=999 is too large"),
        (LeastSquaresSubspaces(ridge=0), "ridge must be"),
        (SequentialRANSAC(dim=[]), "empty list"),
        (SequentialRANSAC(dim=[1, 3]), "dim=3 is too large"),
        (Refined(KFlats(), dim=3), "dim=3 is too large"),
    ],
    ids=str,
)
def test_bad_parameters_are_named(rival, message):
    with pytest.raises(ValueError, match=message):
        rival.fit(make_flats([1, 1], 3, 30).X)


@pytest.mark.parametrize("seed", range(3))
def test_refining_places_the_rows_at_a_crossing_and_leaves_the_noise(seed):
    data = make_flats(["x2 = x1", "x2 = 1 - x1"], 2, 150, 0.003, 30, seed)
    refined = Refined(COPAC())
    assert ari(data, refined) > max(0.88, ari(data, COPAC()))
    assert np.mean(refined.labels_[data.labels < 0] < 0) > 0.6 and not hasattr(
        refined.estimator, "labels_"
    )
