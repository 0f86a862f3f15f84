"""What FlatMixture must do with its defaults, over ten seeds."""

import numpy as np
import pytest
from sklearn.datasets import make_blobs

from corrlab import FlatMixture, NoClustersWarning, datasets
from corrlab.metrics import coefficient_error, flats_found, scores

pytestmark = pytest.mark.parametrize("seed", range(10))


def test_five_crossing_lines(seed):
    data = datasets.make_models_ds1(random_state=seed)
    model = FlatMixture(seed).fit(data.X)
    pairs = flats_found(data, model)
    assert len(pairs) == len(model.models_) == 5
    assert max(coefficient_error(data.models[t], model.models_[f]) for t, f in pairs.items()) < 0.03


@pytest.mark.parametrize("make", [datasets.make_copac_set, datasets.make_scalability])
def test_ari(make, seed):
    data = make(random_state=seed)
    assert scores(data, FlatMixture(seed).fit(data.X))["ARI"] >= 0.98


@pytest.mark.parametrize("jitter", [0, 0.01])
@pytest.mark.parametrize("second", ["x2 = 3 x1", "x2 = 1 - x1", "x2 = x1 + 0.2"])
def test_two_lines(second, jitter, seed):
    data = datasets.make_flats(["x2 = x1", second], 2, 150, jitter, 0, seed)
    result = scores(data, FlatMixture(seed).fit(data.X))
    assert result["flats found"] == result["clusters"] == 2


def test_a_line_in_two_pieces_is_one_cluster(seed):
    X, y = datasets.make_flats(["x2 = x1"], 2, 400, 0.003, 60, seed)
    assert len(FlatMixture(seed).fit(X[(y < 0) | (np.abs(X[:, 0] - 0.5) > 0.3)]).models_) == 1


def test_wages(seed):
    model = FlatMixture(seed).fit(datasets.load_wages())
    assert "education + experience - age = -6" in model.summary()["equations"].tolist()


def test_hierarchy_and_probabilities(seed):
    data = datasets.make_eric_ds1(random_state=seed)
    model = FlatMixture(seed).fit(data.X)
    result = scores(data, model)
    assert (result["flats found"], result["edges found"], result["other edges"]) == (7, 4, 0)
    probabilities = model.predict_proba(data.X)
    np.testing.assert_allclose(probabilities.sum(axis=1), 1)
    np.testing.assert_array_equal(probabilities.argmax(axis=1), model.labels_ % 8)


@pytest.mark.parametrize("d", [2, 3, 8])
def test_no_flat_in_noise_or_blobs(d, seed):
    random = np.random.default_rng(seed)
    noise = random.uniform(size=(600, d))
    blobs = make_blobs(600, d, centers=1 + seed % 4, random_state=seed)[0]
    for X in (noise, blobs, np.floor(10 * noise), np.repeat(noise[:100], 6, axis=0)):
        with pytest.warns(NoClustersWarning):
            assert (FlatMixture(seed).fit(X).labels_ == -1).all()


def test_units_do_not_matter(seed):
    X = datasets.make_flats([1, 1, 2], 3, 200, 0.005, 60, seed).X
    other = X * [2540, 1.8, 1e-3] + [0, 32, 0]
    np.testing.assert_array_equal(
        FlatMixture(seed).fit(other).labels_, FlatMixture(seed).fit(X).labels_
    )
