import numpy as np
import pytest

from corrlab import datasets, derive_models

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


def test_the_benchmark_workload():
    data = datasets.make_scalability()
    assert [m.dim for m in data.models.values()] == [1, 1, 2, 2, 3, 3, 4, 4, 5]
    assert np.bincount(data.labels + 1).tolist() == [1000] * 10


def test_nested_patches_slide_apart_along_their_line():
    for overlap in (1, 0, -0.25):
        data = datasets.make_nested(5, 0, 0, n_per_flat=2000, overlap=overlap)
        line, plane = (data.X[data.labels == label].mean(axis=0) for label in (0, 1))
        assert np.linalg.norm(line - plane) == pytest.approx(1 - overlap, abs=0.03)
    with pytest.raises(ValueError, match="overlap is at most 1"):
        datasets.make_nested(overlap=2)
