import numpy as np
import pytest

from corrlab import ERiC, plotting
from corrlab.datasets import make_flats
from tests.plotting.drawing import draw


def test_profiles_draw_each_row_of_a_cluster_across_its_columns():
    X = np.arange(24).reshape(6, 4) / 7
    first, second = plotting.plot_profiles(X, [0, 0, 0, 0, 1, 1])
    assert [segment[:, 1].tolist() for segment in second.collections[0].get_segments()] == [
        X[4].tolist(),
        X[5].tolist(),
    ]
    np.testing.assert_array_equal(draw(first).lines[0].get_ydata(), np.median(X[:4], axis=0))


def test_assignments_and_class_hierarchy_show_the_fit():
    data = make_flats([1, 2], 3, 100, 0.001, 10)
    eric = ERiC().fit(data.X)
    (ax,) = plotting.plot_assignments(data, {0: "line", 1: "plane"}, {"ERiC": eric})
    assert sum(bar.get_width() for bar in draw(ax).patches) == pytest.approx(2)
    ax = draw(plotting.plot_class_hierarchy(eric, data.labels))
    heights = [y for dots in ax.collections for _, y in dots.get_offsets() if y]
    assert sorted(heights) == sorted(model.dim for model in eric.models_.values())
