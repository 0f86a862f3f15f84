import numpy as np
import pytest

from corrlab import COPAC, metrics
from corrlab.datasets import make_flats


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
