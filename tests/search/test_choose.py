import numpy as np
import pytest
from sklearn.cluster import DBSCAN
from sklearn.metrics import adjusted_rand_score
from sklearn.mixture import GaussianMixture

from corrlab import CASH, COPAC, ORCLUS, ERiC, FourC, HiCO, NoClustersWarning
from corrlab.datasets import Dataset, make_flats
from corrlab.metrics import bits_saved
from corrlab.search import choose_setting
from corrlab.search._choose import rows_to_search
from corrlab.search._methods import METHODS
from corrlab.search._plans import entrant

X, TRUTH = make_flats(["x2 = 0.3 x1", "x2 = 1 - 0.2 x1"], 2, 60, 0.004, 12)
SOME_FIXED = [
    COPAC(alpha=0.9),
    ERiC(alpha=0.9),
    HiCO(alpha=0.9),
    FourC(kappa=100),
    ORCLUS(n_init=1),
    CASH(min_samples=30),
]


@pytest.mark.parametrize("estimator", SOME_FIXED, ids=lambda each: type(each).__name__)
def test_each_method_finds_its_own_setting(estimator):
    before = estimator.get_params()
    search = choose_setting(estimator, X)
    assert adjusted_rand_score(TRUTH, search.best.labels_) > 0.75
    assert bits_saved(X, search.best.labels_) == pytest.approx(search.table["bits saved"].max())
    assert estimator.get_params() == before and not hasattr(estimator, "labels_")
    assert all(search.best.get_params()[k] == before[k] for k in entrant(estimator, None).kept())


def test_by_predict_judges_the_other_labels():
    search = choose_setting(COPAC(), X, {"n_neighbors": [8, 20]}, by="predict")
    saved = search.table["bits saved"].max()
    assert saved == pytest.approx(bits_saved(X, search.best.predict(X)))
    assert saved != pytest.approx(bits_saved(X, search.best.labels_))


def test_any_estimator_will_do_with_a_grid():
    search = choose_setting(
        GaussianMixture(n_init=5, random_state=0), X[TRUTH >= 0], {"n_components": [1, 2, 6]}
    )
    assert search.best_parameters == {"n_components": 2}
    with pytest.raises(ValueError, match="no grid for DBSCAN"):
        choose_setting(DBSCAN(), X)
    with pytest.raises(ValueError, match="DBSCAN has no predict"):
        choose_setting(DBSCAN(), X, {"eps": [0.1]}, by="predict")


def test_a_table_without_flats_is_said_to_show_none():
    with pytest.warns(NoClustersWarning, match="shows no flats"):
        choose_setting(COPAC(alpha=0.7), np.random.default_rng(0).lognormal(size=(120, 2)))


def settings_for(estimator, X, keep):
    return entrant(estimator, None, keep).settings(Dataset(X, None), blind=True)


def test_the_grid_follows_the_units_and_tries_scaling_if_they_differ():
    plain, larger, unlike = (settings_for(COPAC(), X * each, ()) for each in (1, 1000, [1, 50]))
    assert [1000 * s["eps"] for s in plain] == pytest.approx([s["eps"] for s in larger])
    assert "scale" not in plain[0] and {s["scale"] for s in unlike} == {None, "minmax"}
    assert {s["alpha"] for s in settings_for(COPAC(), X, {"alpha"})} == {0.85}


def test_a_large_table_is_searched_on_a_sample_and_fitted_whole(monkeypatch):
    monkeypatch.setattr(METHODS["COPAC"], "most_rows", 120)
    large, truth = make_flats(["x2 = 0.3 x1", "x2 = 1 - 0.2 x1"], 2, 220, 0.004, 40)
    search = choose_setting(COPAC(alpha=0.9), large)
    assert adjusted_rand_score(truth, search.best.labels_) > 0.85
    assert (
        search.best.min_samples
        == 4 * search.table["min_samples"][search.table["bits saved"].idxmax()]
    )
    rows, backwards = (rows_to_search(each, METHODS["COPAC"]) for each in (large, large[::-1]))
    assert len(rows) == 120 and np.array_equal(large[rows], large[::-1][backwards])
