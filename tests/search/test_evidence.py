import warnings

import numpy as np
import pytest
from sklearn.cluster import AgglomerativeClustering, KMeans
from sklearn.mixture import GaussianMixture
from sklearn.neighbors import kneighbors_graph
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import MinMaxScaler

from corrlab import COPAC, ORCLUS, FlatMixture
from corrlab.baselines import KFlats, SequentialRANSAC
from corrlab.datasets import load_crabs, load_whiteside, make_flats
from corrlab.search import choose_setting, evidence
from corrlab.search._shape import is_bent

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


def supported(method, table):
    return evidence(method.fit(table), table, n_refits=4)["supported"].tolist()


@pytest.mark.parametrize("seed", range(3))
def test_flats_are_supported_in_small_and_wide_tables_and_where_thick_ones_cross(seed):
    small = make_flats(["x2 = 0.3 x1", "x2 = 1 - 0.2 x1"], 2, 25, 0.01, 0, seed).X
    cross = make_flats(["x2 = x1", "x2 = 1 - x1"], 2, 500, 0.06, 0, seed).X
    assert supported(KFlats(), small) == supported(KFlats(), cross) == [True, True]
    wide = make_flats([1], 64, 30, 0.01, 200, seed).X
    assert supported(SequentialRANSAC(1, eps=0.25, n_trials=400), wide) == [True]


def test_the_readmes_two_lines_are_supported():
    gas = load_whiteside().X
    assert evidence(FlatMixture().fit(gas), gas)["supported"].tolist() == [True, True]


@pytest.mark.parametrize("seed", range(3))
def test_round_blobs_save_bits_but_are_no_flats_alone_or_in_a_pair(seed):
    centres = np.array([[0, 0, 0], [9, 12, 60], [70, -14, 20]])
    table = np.random.default_rng(seed).normal(centres[np.arange(300) % 3])
    for count in (2, 3):
        found = evidence(KMeans(count, n_init=3, random_state=0).fit(table), table, n_refits=4)
        assert (found["bits saved"] > 0).all() and not found["supported"].any()


def test_the_pieces_of_a_walk_seldom_pass():
    walks = np.random.default_rng(0).normal(size=(6, 300)).cumsum(axis=1)
    with pytest.warns(UserWarning, match="seem to be a series"):
        passed = [
            supported(GaussianMixture(3, random_state=0), np.c_[np.arange(300), w]) for w in walks
        ]
    assert np.sum(passed) <= 1


@pytest.mark.parametrize("seed", range(3))
def test_a_series_may_have_lines(seed):
    time, steps = np.arange(300), np.random.default_rng(seed).normal(size=300)
    regimes = np.c_[time, 0.2 * time + 60 * (time // 50 % 2) + steps]
    with warnings.catch_warnings(action="error", category=UserWarning):
        assert supported(KFlats(), regimes) == [True, True]


@pytest.mark.parametrize("seed", range(3))
def test_a_short_piece_of_a_curve_is_bent_and_one_of_a_line_is_not(seed):
    random = np.random.default_rng(seed)
    t = random.uniform(-1, 1, 600)
    curve, line = (random.normal(np.c_[t, y], 0.01) for y in (t**2, t))
    assert is_bent(curve, abs(t) < 0.14, 1) and not is_bent(line, abs(t) < 0.14, 1)


def test_it_judges_the_labels_that_were_chosen_by():
    best = choose_setting(COPAC(), X, {"n_neighbors": [6], "eps": [0.008]}, by="predict").best
    sizes = {by: evidence(best, X, n_refits=1, by=by)["size"].sum() for by in (None, "labels")}
    assert sizes == {None: (best.predict(X) >= 0).sum(), "labels": (best.labels_ >= 0).sum()}
    assert sizes[None] != sizes["labels"]


def test_a_pipelines_automatic_parameters_are_varied(monkeypatch):
    pipeline, seen, fit = make_pipeline(MinMaxScaler(), COPAC()).fit(X), [], COPAC.fit
    monkeypatch.setattr(
        COPAC, "fit", lambda model, rows: seen.append(model.eps) or fit(model, rows)
    )
    assert evidence(pipeline, X, n_refits=3)["supported"].all() and len(set(seen) - {"auto"}) == 3


@pytest.mark.filterwarnings("ignore:the number of connected")
def test_a_connectivity_matrix_follows_the_rows():
    method = AgglomerativeClustering(2, linkage="single", connectivity=kneighbors_graph(X, 10))
    assert supported(method, X) == [True, True]
