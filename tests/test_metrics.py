import numpy as np
import pandas as pd
import pytest

from corrlab import COPAC, ORCLUS, CorrelationModel, metrics
from corrlab.datasets import Dataset, make_flats
from corrlab.metrics import (
    class_table,
    coefficient_error,
    coverage,
    flat_angle,
    flats_found,
    match_clusters,
    matched_accuracy,
    purity,
    scores,
)


def test_pair_saving_counts_the_pairs_within_partitions():
    model = COPAC(10).fit(make_flats([1, 2], n_noise=100).X)
    dims = model.local_dims_
    left = np.triu((dims[:, None] == dims) & (dims < 3), 1).sum()
    assert metrics.pair_saving(model) == pytest.approx(500 * 499 / 2 / left)


def test_purity_coverage_and_matching():
    truth, labels = [0, 0, 0, 1, 1, 1, -1, -1], [5, 5, 5, 5, 6, -1, -1, -1]
    assert metrics.purity(truth, labels) == 4 / 5
    assert metrics.coverage(labels) == 5 / 8
    assert metrics.match_clusters(truth, labels) == {0: 5}


def test_scores_and_coefficient_error():
    data = make_flats(["x2 = 0.2", "x2 = 0.7"], 2, 100, 0)
    assert metrics.scores(data, COPAC().fit(data.X)) == {
        "ARI": 1,
        "flats found": 2,
        "clusters": 2,
        "purity": 1,
        "coverage": 1,
    }
    assert metrics.coefficient_error(*data.models.values()) == pytest.approx(0.5)


def test_classes_from_a_file_sort_as_numbers():
    X = make_flats().X
    classes = np.array(["1", "10", "2", "other"])[np.arange(len(X)) % 4]
    assert list(metrics.class_table(classes, COPAC().fit(X))) == [
        "dimension",
        "1",
        "2",
        "10",
        "other",
    ]


@pytest.mark.parametrize("noise", [-1, -3, np.nan, None])
def test_every_kind_of_noise_is_in_no_cluster(noise):
    truth, labels = [0, 0, 1, 1, 1, -1], [5, 5, noise, noise, noise, noise]
    assert (coverage(labels), purity(truth, labels)) == (1 / 3, 1)
    assert match_clusters(truth, labels) == {0: 5} and matched_accuracy(truth, labels) == 1 / 2
    assert class_table(truth, labels).index.tolist() == [-1, 5]
    assert scores(Dataset(np.eye(6), truth), labels)["clusters"] == 1


def test_the_same_labels_get_the_same_scores():
    data = make_flats([1, 2], 3, 80, 0.002)
    fitted = ORCLUS(2, 1, n_init=1).fit(data.X)  # Both of its flats are planes.
    assert len(flats_found(data, fitted)) == 1 and scores(data, fitted)["flats found"] == 2
    assert scores(data, fitted) == scores(data, fitted.labels_ + 1)
    assert scores(data, fitted) == scores(Dataset(*data), fitted)


def test_own_labels_keep_their_noise():
    X, labels = make_flats([1, 1], 2, 30, n_noise=10)
    for given in (labels, labels.astype(str), np.array(["a", "b", "noise"])[labels]):
        assert np.array_equal(Dataset(X, given).with_true_models().labels, labels)


def test_accuracy_pairs_clusters_one_to_one():
    assert matched_accuracy(["a"] * 4 + ["b"] * 2, [1, 1, 1, 2, 0, 0]) == 5 / 6


def test_the_angle_is_that_of_the_matched_flats():
    X = np.r_[[[t, 0] for t in (-2, -1, 1, 2)], [[9, 9], [-9, -9]]]
    data = Dataset(X, np.array([0, 0, 0, 0, -1, -1]))
    assert flat_angle(data, data.labels) == 0 and np.isnan(flat_angle(data, [-1] * 6))
    assert flat_angle(data, [0] * 6) == pytest.approx(np.degrees(np.arctan2(324, 10)) / 2)


def test_coefficients_are_matched_by_their_columns_names():
    t = np.linspace(0, 5, 9)
    table = pd.DataFrame({"a": t, "b": 3 * t + 1, "c": 2 - t})
    truth, same = (CorrelationModel.from_points(table[list(c)]) for c in ("abc", "cab"))
    assert coefficient_error(truth, same) < 1e-9
    moved = CorrelationModel.from_points(table.assign(b=3 * t + 1.5)[list("bca")])
    assert coefficient_error(truth, moved) == pytest.approx(0.5)
    assert coefficient_error(truth, CorrelationModel.from_points(table.to_numpy())) < 1e-9
    with pytest.raises(ValueError, match="different columns"):
        coefficient_error(truth, CorrelationModel.from_points(table.rename(columns={"a": "z"})))
