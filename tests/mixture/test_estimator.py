"""What FlatMixture must do with its defaults, over several seeds."""

import numpy as np
import pandas as pd
import pytest
from sklearn.datasets import make_blobs
from sklearn.metrics import adjusted_rand_score

from corrlab import FlatMixture, NoClustersWarning, datasets
from corrlab.metrics import coefficient_error, flats_found, scores
from tests.helpers import draws
from tests.mixture import tables

seeds = pytest.mark.parametrize("seed", draws(10))


@seeds
def test_five_crossing_lines(seed):
    data = datasets.make_models_ds1(random_state=seed)
    model = FlatMixture(seed).fit(data.X)
    pairs = flats_found(data, model)
    assert len(pairs) == len(model.models_) == 5
    assert max(coefficient_error(data.models[t], model.models_[f]) for t, f in pairs.items()) < 0.03


@pytest.mark.slow
@pytest.mark.parametrize("make", [datasets.make_copac_set, datasets.make_scalability])
@seeds
def test_ari(make, seed):
    data = make(random_state=seed)
    assert scores(data, FlatMixture(seed).fit(data.X))["ARI"] >= 0.98


@pytest.mark.parametrize("jitter", [0, 0.01])
@pytest.mark.parametrize("second", ["x2 = 3 x1", "x2 = 1 - x1", "x2 = x1 + 0.2"])
@seeds
def test_two_lines(second, jitter, seed):
    data = datasets.make_flats(["x2 = x1", second], 2, 150, jitter, 0, seed)
    result = scores(data, FlatMixture(seed).fit(data.X))
    assert result["flats found"] == result["clusters"] == 2


@seeds
def test_a_line_in_two_pieces_is_one_cluster(seed):
    X, y = datasets.make_flats(["x2 = x1"], 2, 400, 0.003, 60, seed)
    assert len(FlatMixture(seed).fit(X[(y < 0) | (np.abs(X[:, 0] - 0.5) > 0.3)]).models_) == 1


@seeds
def test_wages(seed):
    model = FlatMixture(seed).fit(datasets.load_wages())
    assert "education + experience - age = -6" in model.summary()["equations"].tolist()


@seeds
def test_hierarchy_and_probabilities(seed):
    data = datasets.make_eric_ds1(random_state=seed)
    model = FlatMixture(seed).fit(data.X)
    result = scores(data, model)
    assert (result["flats found"], result["edges found"], result["other edges"]) == (7, 4, 0)
    probabilities = model.predict_proba(data.X)
    np.testing.assert_allclose(probabilities.sum(axis=1), 1)
    np.testing.assert_array_equal(probabilities.argmax(axis=1), model.labels_ % 8)


@pytest.mark.parametrize("d", [2, 3, 8])
@seeds
def test_no_flat_in_noise_or_blobs(d, seed):
    random = np.random.default_rng(seed)
    noise = random.uniform(size=(600, d))
    blobs = make_blobs(600, d, centers=1 + seed % 4, random_state=seed)[0]
    for X in (noise, blobs, np.floor(10 * noise), np.repeat(noise[:100], 6, axis=0)):
        with pytest.warns(NoClustersWarning):
            assert (FlatMixture(seed).fit(X).labels_ == -1).all()


@seeds
def test_units_do_not_matter(seed):
    X = datasets.make_flats([1, 1, 2], 3, 200, 0.005, 60, seed).X
    other = X * [2540, 1.8, 1e-3] + [0, 32, 0]
    np.testing.assert_array_equal(
        FlatMixture(seed).fit(other).labels_, FlatMixture(seed).fit(X).labels_
    )


@pytest.mark.slow
@pytest.mark.parametrize("kind", tables.KINDS)
def test_the_faults_of_real_tables(kind):
    made = [kind(np.random.default_rng(seed)) for seed in draws(10)]
    right = [tables.is_right(FlatMixture().fit(table), table, truth) for table, truth in made]
    assert right.count(False) <= 1


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::corrlab.NoClustersWarning")
@pytest.mark.parametrize("kind", [tables.uniform, tables.skewed, tables.blobs])
def test_no_equation_on_98_of_100_tables_without_one(kind):
    shapes = [(30, 2), (100, 2), (300, 3), (600, 2), (200, 5)]
    made = [kind(np.random.default_rng(seed), *shapes[seed % 5]) for seed in draws(100)]
    assert sum(bool(FlatMixture().fit(X).models_) for X in made) <= 2


@pytest.mark.slow
@pytest.mark.parametrize(
    ("arguments", "least"),
    [
        (([2, 2], 3, 300, 0.08), 0.5),
        (([1, 2, 2], 30, 40, 0.002), 0.99),
        (([1] * 3, 3, 20, 0.001, 1500), 0.8),
    ],
)
def test_thick_wide_and_noisy_tables(arguments, least):
    sets = [datasets.make_flats(*arguments, random_state=seed) for seed in range(4)]
    assert np.mean([scores(data, FlatMixture().fit(data.X))["ARI"] for data in sets]) > least


def test_one_relation_among_many_columns_with_few_rows():
    X = np.random.default_rng(0).normal(size=(150, 14))
    X[:, -1] = X[:, :-1].sum(axis=1) + 0.05 * X[:, -1]
    (flat,) = FlatMixture().fit(X).models_.values()
    np.testing.assert_allclose(flat.coefficients, [[1] * 13 + [-1]], atol=0.03)


@pytest.mark.parametrize("count", [1, 2, 3, 4])
def test_the_number_of_clusters_can_be_given(count):
    data = datasets.make_flats([1, 1, 1], 3, 100, 0.005, 20)
    model = FlatMixture(n_clusters=count).fit(data.X)
    assert len(model.models_) == count
    assert count != 3 or scores(data, model)["flats found"] == 3


def test_a_weak_relation_is_named_and_can_be_fitted():
    table = pd.DataFrame(np.random.default_rng(0).normal(size=(400, 2)), columns=["a", "b"])
    table["b"] += 0.6 * table["a"]
    with pytest.warns(NoClustersWarning, match=r"'a' and 'b', with r = 0\.[45]"):
        FlatMixture().fit(table)
    assert FlatMixture(n_clusters=1).fit(table).summary()["dimension"].tolist() == [1]


@pytest.mark.parametrize(
    ("X", "advice"),
    [
        (np.random.default_rng(0).exponential(size=(300, 3)), "look independent"),
        (np.random.default_rng(0).normal(size=(300, 1)), "two columns"),
        (np.random.default_rng(0).normal(size=(6, 2)), "few rows"),
    ],
)
def test_the_advice_fits_the_table(X, advice):
    with pytest.warns(NoClustersWarning, match=advice):
        FlatMixture().fit(X)


def test_the_dimension_can_be_given():
    X = datasets.make_hico_ds1().X
    found = {
        str(dim): FlatMixture(dim=dim).fit(X).summary()["dimension"].tolist()
        for dim in (1, 2, [1, 2])
    }
    assert found == {"1": [1, 1], "2": [2], "[1, 2]": [1, 1, 2]}


def test_in_a_shared_unit_a_narrow_column_is_an_equation():
    X = np.random.default_rng(0).normal(size=(300, 3)) * [10, 10, 0.1] + [0, 0, 7]
    assert FlatMixture(scale=None).fit(X).summary()["equations"].tolist() == ["x3 = 7"]
    with pytest.warns(NoClustersWarning):
        FlatMixture().fit(X)


def test_a_column_matters_if_only_a_small_flat_is_level_in_it():
    data = datasets.make_eric_sample(2, 80, n_noise=10, n_per_line=60)
    assert scores(data, FlatMixture().fit(data.X))["edges found"] == 3
    random = np.random.default_rng(0)
    X = random.uniform(size=(400, 12))
    X[:120, 5] = random.normal(0.5, 0.003, 120)
    (flat,) = FlatMixture().fit(X).models_.values()
    assert flat.coefficients.tolist() == [np.eye(12)[5].tolist()]
    assert flat.constants[0] == pytest.approx(0.5, abs=0.002)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::corrlab.NoClustersWarning")
def test_repeated_rows_are_no_further_evidence():
    def families(random):
        shared = np.c_[random.normal(170, 7, (60, 2)), random.lognormal(4, 0.5, 60)].round(1)
        rows = np.repeat(shared, random.integers(2, 10, 60), axis=0)
        return np.c_[rows, random.normal(size=len(rows)).round(2)]

    made = [families(np.random.default_rng(20 + seed)) for seed in draws(20)]
    assert sum(bool(FlatMixture().fit(X).models_) for X in made) <= 1


@seeds
def test_exact_planes_beside_longer_lines(seed):
    random = np.random.default_rng(seed)
    sides = [(1, 4), (1, 4), (1, 4), (2, 1.5), (2, 1.5)]
    flats = [
        datasets.Patch(
            random.normal(0, 0.1, 3), side * np.linalg.qr(random.normal(size=(3, 3)))[0][:dim]
        )
        for dim, side in sides
    ]
    data = datasets.make_flats(flats, 3, 300, 0, 200, seed)
    assert len(flats_found(data, FlatMixture().fit(data.X.round(4)))) == 5


@seeds
def test_a_constant_column_makes_no_cluster_of_the_rows_that_break_a_rule(seed):
    table = pd.DataFrame(
        np.random.default_rng(seed).uniform(0, 99, (200, 3)).round(2), columns=[*"abc"]
    )
    table["c"] = table.a + table.b + table.c * (table.index < 10)
    labels = FlatMixture().fit(table.assign(year=2015)).labels_
    assert labels.tolist() == [-1] * 10 + [0] * 190


@seeds
def test_a_flag_does_not_hide_the_lines_within_its_groups(seed):
    random = np.random.default_rng(seed)
    flag, x = random.integers(0, 2, 120), random.uniform(0, 10, 120)
    y = np.where(flag, 2, 0.5) * x + 1 + random.normal(0, 0.1, 120)
    model = FlatMixture().fit(pd.DataFrame({"flag": flag, "x": x, "y": y}).round(2))
    found = {
        m.centroid[0]: m.solved_terms()[-1][1][1] for m in model.models_.values() if m.dim == 1
    }
    assert found == pytest.approx({0: 0.5, 1: 2}, rel=0.03)


@seeds
def test_told_too_few_it_keeps_true_lines(seed):
    data = datasets.make_flats(
        ["x2 = x1", "x2 = 1 - x1", "x2 = 0.3 x1 + 0.5"], 2, 70, 0.005, 0, seed
    )
    model = FlatMixture(n_clusters=2).fit(data.X)
    assert len(flats_found(data, model)) == 2 and 50 < (model.labels_ == -1).sum() <= 75


@seeds
@pytest.mark.parametrize("d", [3, 5])
def test_told_too_few_it_makes_no_plane_of_two_lines(seed, d):
    random = np.random.default_rng(seed)
    lines = [np.outer(random.uniform(-1, 1, 80), way) for way in np.eye(3, d) + 0.3]
    model = FlatMixture(n_clusters=2).fit(np.vstack(lines) + random.normal(0, 0.01, (240, d)))
    assert [m.dim for m in model.models_.values()] == [1, 1]
    assert 60 < (model.labels_ == -1).sum() <= 85


@seeds
def test_the_two_sides_of_a_small_roof_that_lies_askew(seed):
    """Its height is related to neither of the other columns alone, as far as so few rows show."""
    random = np.random.default_rng(seed)
    along, across = random.uniform(-1, 1, (2, 100)) * [[3], [1]]
    X = np.c_[along + across, along - across, np.abs(across) + random.normal(0, 0.01, 100)]
    assert adjusted_rand_score(across > 0, FlatMixture().fit_predict(X)) > 0.8


@seeds
def test_short_level_lines_in_heavy_noise(seed):
    random = np.random.default_rng(seed)
    step = np.repeat(range(4), 35)
    stairs = np.c_[(step + random.random(140)) / 4, 0.2 * step + random.normal(0.2, 0.008, 140)]
    model = FlatMixture().fit(np.r_[stairs, random.random((200, 2))])
    assert adjusted_rand_score(step, model.labels_[:140]) > 0.8


@seeds
def test_thick_kinds_of_rows_are_clusters(seed):
    random = np.random.default_rng(seed)
    parts = [
        random.multivariate_normal(at, [[1, 0.55], [0.55, 1]], 120)
        for at in ([0, 5], [5, 6], [5, 0])
    ]
    labels = FlatMixture().fit(np.vstack(parts)).labels_
    assert adjusted_rand_score(np.repeat(range(3), 120), labels) > 0.85


@seeds
def test_a_thick_level_line_that_a_thin_one_crosses(seed):
    random = np.random.default_rng(seed)
    x = random.uniform(0, 10, (2, 100))
    table, _ = tables.lines(random, (x[0], 0, 5, 0.5), (x[1], 1, 0, 0.03))
    assert sorted(m.sigma > 0.3 for m in FlatMixture().fit(table).models_.values()) == [False, True]


@pytest.mark.filterwarnings("ignore::corrlab.NoClustersWarning")
def test_a_plain_relation_in_thirty_rows():
    made = np.random.default_rng(0).multivariate_normal([0, 0], [[1, 0.85], [0.85, 1]], (20, 30))
    assert sum(len(FlatMixture().fit(X).models_) == 1 for X in made) >= 14


few_seeds = pytest.mark.parametrize("seed", range(3))


@few_seeds
def test_bell_shaped_levels_that_are_too_thin_to_be_stretched_blobs(seed):
    random, level = np.random.default_rng(seed), np.repeat([0, 1], 100)
    X = np.c_[random.normal(5, 2, 200), 3 * level + random.normal(0, 0.01, 200)]
    assert adjusted_rand_score(level, FlatMixture().fit_predict(X)) > 0.95


@few_seeds
def test_a_line_does_not_take_in_the_cloud_around_it(seed):
    random = np.random.default_rng(seed)
    x = random.normal(0, 1, 150)
    X = np.r_[np.c_[x, x + random.normal(0, 0.02, 150)], random.normal(0, 0.5, (150, 2))]
    assert adjusted_rand_score(np.repeat([0, -1], 150), FlatMixture().fit_predict(X)) > 0.7
