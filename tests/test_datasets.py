import numpy as np
import pandas as pd
import pytest

from corrlab import COPAC, datasets, derive_models, metrics
from corrlab.claims import exactly, within
from corrlab.datasets import make_flats
from corrlab.search import (
    SequentialRANSAC,
    equal_grids,
    grid_search,
    nearest_setting,
    over_conditions,
)

GENERATORS = [getattr(datasets, name) for name in datasets.__all__ if name.startswith("make_")]


@pytest.mark.parametrize("make", GENERATORS)
def test_generators_are_seeded_and_their_points_lie_on_their_flats(make):
    data = make(random_state=3)
    np.testing.assert_array_equal(data.X, make(random_state=3).X)
    assert not np.array_equal(data.X, make(random_state=4).X)
    for label, model in data.models.items():
        points = data.X[data.labels == label]
        assert model.distance(points).mean() < 0.03 * np.ptp(points, axis=0).max()


def test_true_hierarchies():
    assert datasets.make_hico_ds1().hierarchy.edges() == [(-1, 2), (2, 0), (2, 1)]
    ds1 = datasets.make_eric_ds1().hierarchy
    assert [ds1.parents(line) for line in range(4)] == [[5, 6], [4], [-1], [4]]
    assert datasets.make_nested(8).hierarchy.parents(0) == [1, 2]


def test_the_authors_sets_have_their_flats():
    def equations(data):
        return ["; ".join(model.equations()) for model in data.models.values()]

    ds1 = datasets.make_models_ds1(authors=True)
    assert equations(ds1) == equations(datasets.make_models_ds1())
    assert ds1.X.min() >= 0 and ds1.X.max() <= 1 < datasets.make_models_ds1().X.max()
    sigmas = [m.sigma for m in derive_models(*ds1).values()]
    assert sigmas == pytest.approx([0.0245] * 5, rel=0.07)

    exact, thick = (datasets.make_models_ds2(level, 4000, authors=True) for level in (0, 5))
    assert equations(exact) == ["x1 - 0.5 x2 - 0.5 x3 = 0"] and thick.X.min() < 0 <= exact.X.min()
    basis = exact.models[0].basis
    np.testing.assert_allclose(thick.X @ basis.T, exact.X @ basis.T, atol=1e-12)

    lines = ["x1 - x2 = 0", "x1 + 0.5 x2 = 0.75", "x1 - 0.5 x2 = 0.375", "x2 = 0.2"]
    assert equations(datasets.make_models_ds3(authors=True)) == [*lines, "x1 + x2 = 0.3"]

    for crossing, ends in ((True, [-30, 40]), (False, [30, 90])):
        data = datasets.make_hico_ds1(jitter=0, authors=True, crossing=crossing)
        plane = "x1 - 2 x3 = -10"
        assert equations(data) == [f"{plane}; x2 + 2 x3 = 10", f"{plane}; x2 - 4 x3 = -60", plane]
        assert np.quantile(data.X[data.labels == 0, 2], [0, 1]) == pytest.approx(ends, abs=2)
        assert data.hierarchy.edges() == [(-1, 2), (2, 0), (2, 1)]


@pytest.mark.parametrize("factor", [3, 0.1, 7, 1.1, 13, 0.7])
def test_rounding_does_not_choose_the_sample(factor):
    """The same flat in other numbers rounds otherwise, as it would on another processor."""
    for flat in (
        "{0} x1 + {0} x3 = {0}; {0} x2 - {0} x3 = 0",
        "{0} x1 = {0} x2",
        "{0} x1 = {0} x3",
    ):
        a, b = (make_flats([flat.format(number)], jitter=0).X for number in (1, factor))
        np.testing.assert_allclose(a, b, atol=1e-12)


def test_the_setting_nearest_to_a_paper():
    table = pd.DataFrame(
        {
            "k": [1, 2, 3, 4, 5],
            "purity": [0.9, 1.0, 0.995, 0.991, np.nan],
            "count": [3, 1, 2, 2, 3],
            "coverage": [1.0, 0.9, 0.2, 0.5, 1.0],
        }
    )
    pure, three, grid = {"purity": (1, within(0.01))}, {"count": (3, exactly())}, {"k": []}
    assert nearest_setting(table, grid, pure) == {"k": 2}
    assert nearest_setting(table, grid, pure | three) == {"k": 4}
    assert nearest_setting(table, grid, three | pure, k=None, eps=7) == {"k": 1, "eps": 7}


def test_pair_saving_counts_the_pairs_within_partitions():
    model = COPAC(10).fit(make_flats([1, 2], n_noise=100).X)
    dims = model.local_dims_
    left = np.triu((dims[:, None] == dims) & (dims < 3), 1).sum()
    assert metrics.pair_saving(model) == pytest.approx(500 * 499 / 2 / left)


def test_the_benchmark_workload():
    data = datasets.make_scalability()
    assert [m.dim for m in data.models.values()] == [1, 1, 2, 2, 3, 3, 4, 4, 5]
    assert np.bincount(data.labels + 1).tolist() == [1000] * 10


@pytest.mark.parametrize(
    ("flat", "message"),
    [
        ("x1 x2 = 1", "Cannot read"),
        ("x4 = 1", "Cannot read"),
        ("x1 = 0; x1 = 1", "contradict"),
        ("x1 = 5", "misses"),
        (3, "too large"),
    ],
)
def test_make_flats_names_what_is_wrong(flat, message):
    with pytest.raises(ValueError, match=message):
        make_flats([flat])


def test_real_tables():
    wages = datasets.load_wages()
    assert (wages.eval("age - education - experience") == 6).value_counts().tolist() == [533, 1]
    assert datasets.load_wages(all_columns=True).to_numpy(float).shape == (534, 11)
    X, y = datasets.load_breast_cancer()
    assert (X.shape, (y == "malignant").sum()) == ((683, 9), 239)
    assert (datasets.load_breast_cancer("zero").X == 0).sum().tolist() == [0] * 5 + [16, 0, 0, 0]
    X, y = datasets.load_dystrophy()
    assert (X.shape, (y == "carrier").sum()) == ((194, 4), 67)
    assert datasets.load_pendigits().X.shape == (7494, 16)
    assert (datasets.load_whiteside().X.shape, datasets.load_crabs().X.shape) == ((56, 2), (200, 5))
    assert datasets.load_tao().X.shape == (565, 8)
    assert datasets.load_yeast(18).X.shape == (613, 18)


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


@pytest.mark.parametrize(("quick", "size"), [(False, 24), (True, 4)])
@pytest.mark.parametrize("d", [4, 6, 10])
def test_every_method_gets_as_many_settings(d, quick, size):
    grids = equal_grids(datasets.make_nested(d), quick=quick).values()
    assert {np.prod([len(set(values)) for values in grid.values()]) for grid in grids} == {size}


def test_a_search_goes_on_beyond_an_edge_until_the_best_is_inside():
    def score(model):
        return {"score": -abs(np.log(model.eps / 0.08)) - abs(model.alpha - 0.99)}

    X, grid = make_flats().X, {"eps": [0.005, 0.01], "alpha": [0.85, 0.9], "scale": [None]}
    assert grid_search(COPAC(), grid, X, score).best.eps == 0.01
    search = grid_search(COPAC(), grid, X, score, widen=True)
    assert search.best.eps == 0.08 and search.table["eps"].max() == 0.16
    assert 0.98 <= search.best.alpha < search.table["alpha"].max() < 1


def test_the_ceiling_and_predict_stand_beside_the_labels():
    def make(size, jitter, seed):
        return make_flats(["x2 = x1", "x2 = 1 - x1"], 2, size, jitter, 0, seed)

    table = over_conditions(COPAC(), make, [200], [0.001, 0.02], [0, 1])
    assert table.index.tolist() == [(0.001, "200"), (0.02, "200")]
    thin, thick = (row for _, row in table.iterrows())
    assert (
        thin["ARI"] < thin["ARI of predict"] <= thin["ceiling"]
        and thick["ceiling"] < 0.95 < thin["ceiling"]
    )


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


def test_sequential_ransac():
    data = make_flats([1, 1], 3, 80, 0.002, 30)
    assert metrics.scores(data, SequentialRANSAC(eps=0.01).fit(data.X))["ARI"] > 0.97


def test_wages_with_the_codes_of_statlib():
    words = datasets.load_wages(all_columns=True, coded=False)
    coded = datasets.load_wages(all_columns=True, codes="statlib")
    assert set(zip(words["ethnicity"], coded["ethnicity"], strict=True)) == {
        ("other", 1),
        ("hispanic", 2),
        ("cauc", 3),
    }
    assert coded.notna().all(axis=None)
    assert datasets.load_wages(all_columns=True)["ethnicity"].min() == 0
    with pytest.raises(ValueError, match="codes"):
        datasets.load_wages(codes="other")


def test_nested_patches_slide_apart_along_their_line():
    for overlap in (1, 0, -0.25):
        data = datasets.make_nested(5, 0, 0, n_per_flat=2000, overlap=overlap)
        line, plane = (data.X[data.labels == label].mean(axis=0) for label in (0, 1))
        assert np.linalg.norm(line - plane) == pytest.approx(1 - overlap, abs=0.03)
    with pytest.raises(ValueError, match="overlap is at most 1"):
        datasets.make_nested(overlap=2)
