"""CASH: its transform against brute force, and what it finds in heavy noise."""

import numpy as np
import pytest
from sklearn.exceptions import ConvergenceWarning
from sklearn.metrics import adjusted_rand_score

from benchmarks.workloads import cash_parameters, hyperplanes_in_noise
from corrlab import CASH, NoClustersWarning
from corrlab.cluster._cash.hough import fullest_slices, offset_ranges
from corrlab.datasets import make_flats


def test_the_range_of_offsets_in_a_box_is_exact():
    random = np.random.default_rng(0)
    X, (starts, stops) = (
        random.normal(size=(30, 3)),
        np.sort(random.uniform(0, np.pi, (2, 9, 2)), 0),
    )
    starts[0], stops[0] = 0, np.pi
    for box, ranges in enumerate(zip(*offset_ranges(X, starts, stops), strict=True)):
        a, b = (each.ravel() for each in np.meshgrid(*np.linspace(starts[box], stops[box], 300).T))
        offsets = X @ [np.cos(a), np.sin(a) * np.cos(b), np.sin(a) * np.sin(b)]
        np.testing.assert_allclose(ranges, [offsets.min(axis=1), offsets.max(axis=1)], atol=2e-4)


def test_the_fullest_slice_may_lie_anywhere():
    least = np.random.default_rng(0).uniform(-1, 0.9, (20, 40))
    largest = least + np.random.default_rng(1).uniform(0, 0.1, least.shape)
    meets = (least[:, None] <= largest[..., None] + 0.05) & (largest[:, None] >= largest[..., None])
    assert (
        fullest_slices(least, largest, 0.05, 1).tolist() == meets.sum(axis=2).max(axis=1).tolist()
    )


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("d", [2, 3])
def test_three_hyperplanes_in_heavy_noise_in_any_row_order(d, seed):
    data = hyperplanes_in_noise(d, seed)
    model = CASH(**cash_parameters(d)).fit(data.X)
    assert len(model.models_) == 3 and adjusted_rand_score(data.labels, model.labels_) > 0.86
    order = np.random.default_rng(seed).permutation(len(data.X))
    shuffled = CASH(**cash_parameters(d)).fit(data.X[order])
    np.testing.assert_array_equal(shuffled.labels_, model.labels_[order])
    assert adjusted_rand_score(data.labels, CASH().fit(data.X).labels_) > 0.86


def test_lines_within_planes_and_a_line_on_its_own():
    flats = ["x3 = 0.5", "x3 = 0.5; x1 = x2", "x3 = 0.5; x1 = 0.2", "x1 = 0.7; x2 = x3"]
    data = make_flats(flats, 3, 100, 0.001, 200)
    model = CASH(50, 0.008).fit(data.X)
    assert adjusted_rand_score(data.labels, model.labels_) > 0.95
    assert model.summary()["dimension"].tolist() == [1, 1, 1, 2]
    assert len(model.hierarchy_.children(3)) == 2
    assert set(CASH(50, 0.008, min_dim=2).fit(data.X).summary()["dimension"]) == {2}


def test_even_noise_has_no_flat():
    with pytest.warns(NoClustersWarning, match="Too few rows share a hyperplane"):
        CASH().fit(np.random.default_rng(0).uniform(size=(500, 3)))


def test_it_says_when_it_stops_at_its_budget(capsys):
    data = hyperplanes_in_noise(3)
    whole = CASH(**cash_parameters(3)).fit(data.X)
    assert whole.is_complete_ and not capsys.readouterr().err
    with pytest.warns(ConvergenceWarning, match="stopped at its budget"):
        part = CASH(**cash_parameters(3), budget=whole.n_tests_ - 1, verbose=True).fit(data.X)
    assert not part.is_complete_ and "flats may be missing" in part.advice_ and part.models_
    assert "budget" in capsys.readouterr().err


@pytest.mark.parametrize("name", ["min_samples", "jitter", "max_level", "min_dim", "budget"])
def test_a_bad_parameter_is_named(name):
    with pytest.raises(ValueError, match=name):
        CASH(**{name: 0}).fit(hyperplanes_in_noise(2).X)


@pytest.mark.parametrize("scale", [None, "minmax"])
@pytest.mark.parametrize("far", [[[0.5, 999]], [[-4e6, 7e5], [0.2, -300], [80, 85]]])
def test_a_few_far_rows_change_nothing(far, scale):
    X = make_flats(["x2 = 0.5 x1 + 0.1", "x2 = 1 - x1"], 2, 100, 0.001).X
    clean, spoiled = CASH(scale=scale).fit(X), CASH(scale=scale).fit(np.r_[X, far])
    assert spoiled.summary()["dimension"].tolist() == [1, 1] and spoiled.jitter_ == clean.jitter_
    assert spoiled.labels_.tolist() == [*clean.labels_, *[-1] * len(far)]


def test_a_far_row_on_a_flat_belongs_to_it():
    X = make_flats(["x2 = x1"], 2, 100, 0).X
    assert CASH().fit_predict(np.r_[X, [[500, 500]]])[-1] == 0


@pytest.mark.parametrize("seed", range(3))
def test_copies_of_one_row_are_a_point_and_no_line(seed):
    X = np.r_[np.tile([0.3, 0.6], (40, 1)), np.random.default_rng(seed).uniform(size=(200, 2))]
    fitted = CASH().fit(X)
    assert fitted.summary()["dimension"].tolist() == [0] and (fitted.labels_[:40] == 0).all()


def test_the_tests_are_counted_whatever_the_budget():
    X = make_flats([1, 1], 2, 100, 0.001).X
    assert CASH(budget=1e30).fit(X).n_tests_ == CASH().fit(X).n_tests_ > 0
