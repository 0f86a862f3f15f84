"""Flats along the axes are found as well as turned ones, and a skewed column's mode is none."""

import numpy as np
import pytest
from sklearn.metrics import adjusted_rand_score

from corrlab import FlatMixture
from corrlab._text.statements import statements

each_seed = pytest.mark.parametrize("seed", range(3))
pytestmark = pytest.mark.filterwarnings("ignore::corrlab.NoClustersWarning")


@each_seed
@pytest.mark.parametrize("size", [(3, 2), (6, 3, 2.4)], ids=str)
def test_the_walls_of_a_room(size, seed):
    random, walls = np.random.default_rng(seed), np.arange(240 * len(size)) % (2 * len(size))
    X = random.random((len(walls), len(size)))
    X[np.arange(len(walls)), walls // 2] = walls % 2
    assert (
        adjusted_rand_score(walls, FlatMixture().fit_predict(random.normal(X * size, 0.015))) > 0.9
    )


@each_seed
@pytest.mark.parametrize("decimals", [0, 6])
def test_exact_zeros_beside_small_values(decimals, seed):
    random = np.random.default_rng(seed)
    load = random.uniform(0, 10, 800).round(1)
    small = random.exponential(5, 800) * (random.random(800) < 0.3)
    flow = np.where(
        (load > 4) & (random.random(800) < 0.9), random.normal(90 * load - 300, 12), small
    )
    labels = FlatMixture().fit_predict(np.c_[load, flow.round(decimals)])
    assert np.mean(labels[flow == 0] >= 0) > 0.8


@each_seed
@pytest.mark.parametrize("steps", [3, 5])
def test_stairs_without_noise(steps, seed):
    random, faces = np.random.default_rng(seed), np.arange(240 * steps) % (2 * steps)
    (along, y), is_tread = random.random((2, len(faces))), faces % 2 == 1
    x, z = faces // 2 + along * is_tread, faces // 2 + np.where(is_tread, 1, along)
    assert (
        adjusted_rand_score(faces, FlatMixture().fit_predict(np.c_[0.3 * x, y, 0.2 * z].round(4)))
        > 0.95
    )


@each_seed
def test_the_mode_of_a_skewed_column_is_no_level(seed):
    random = np.random.default_rng(seed)
    for skewed in (
        random.exponential(size=600),
        random.lognormal(0, 1, 600),
        random.geometric(0.1, 600),
    ):
        assert not FlatMixture().fit(np.c_[random.random(600), skewed]).models_


def test_rows_that_pile_up_against_zero_are_rarely_a_level():
    draws = [np.random.default_rng(seed) for seed in range(40)]
    tables = [random.gamma(0.5, size=(60, 2)) for random in draws]
    tables += [random.beta(0.5, 3, (60, 2)) for random in draws]
    assert sum(bool(FlatMixture().fit(X).models_) for X in tables) <= 2


@pytest.mark.parametrize(("width", "levels"), [(0.02, 1), (0.15, 0)])
def test_a_strip_at_the_edge_must_leave_room_to_judge_its_column(width, levels):
    random = np.random.default_rng(0)
    y = np.r_[random.uniform(0, width, 200), random.random(300)]
    assert len(FlatMixture().fit(np.c_[random.random(500), y]).models_) == levels


def test_a_level_with_a_slight_slope_gets_its_equation():
    random = np.random.default_rng(0)
    x = random.uniform(0, 20, 400)
    y = np.where(x < 10, random.normal(50 * x - 600, 8), random.normal(0.1 * x, 0.5))
    models = FlatMixture().fit(np.c_[x, y]).models_
    assert [statements(model)[0].is_equation for model in models.values()] == [True, True]


@pytest.mark.parametrize("r", [0, 0.5])
def test_only_unrelated_columns_are_called_independent(r):
    x, error = np.linalg.qr(np.random.default_rng(0).normal(size=(40, 2)))[0].T
    assert ("independent" in FlatMixture().fit(np.c_[x, r * x + 0.8 * error]).advice_) == (r == 0)
