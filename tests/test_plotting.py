import io

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from matplotlib.colors import to_hex

from corrlab import COPAC, ERiC, HiCO, Hierarchy, plotting
from corrlab.datasets import load_wages, make_flats
from corrlab.plotting._hierarchy import _arrange, _crossings
from tests.helpers import two_lines


def draw(ax):
    ax.figure.savefig(io.BytesIO())
    return ax


@pytest.mark.parametrize("d", [1, 2, 3, 6])
def test_every_row_is_drawn_in_any_dimension(d):
    X = np.random.default_rng(0).normal(size=(90, d))
    ax = draw(plotting.plot_clusters(X, np.arange(90) % 3 - 1))
    assert (ax.name == "3d") == (d == 3)
    assert [len(points.get_offsets()) for points in ax.collections] == [30, 30, 30]
    assert ("principal component" in ax.get_xlabel()) == (d > 3)


def test_a_cluster_keeps_its_colour_and_nodes_show_equations():
    eric = ERiC(5, 4, 0.01, 0.01, scale="minmax").fit(load_wages())
    given = plt.subplots()[1]
    assert plotting.plot_clusters(load_wages(), eric, given) is given
    node = next(t for t in draw(plotting.plot_hierarchy(eric)).texts if "cluster 6" in t.get_text())
    assert node.get_text() == "cluster 6: 12 rows\neducation + experience - age = -6"
    assert to_hex(node.get_bbox_patch().get_edgecolor()) == to_hex(
        given.collections[6].get_facecolor()
    )


def test_panels_colour_matching_clusters_alike():
    X, y = two_lines()
    axes = plotting.plot_comparison(X[:, :2], {"a": y, "b": 1 - y})
    np.testing.assert_array_equal(*(ax.collections[0].get_offsets() for ax in axes))


def test_levels_are_ordered_against_crossings():
    dims = {-1: 3, 0: 1, 1: 1, 2: 1, 3: 2, 4: 2, 5: 2}
    graph = Hierarchy(dims, [(5, 0), (4, 1), (3, 2), (5, 1)]).to_networkx()
    assert _crossings(*_arrange(graph, [1, 2, 3])) == 0


def test_column_names_are_not_typeset():
    table = pd.DataFrame(two_lines().X, columns=["$a_^$", "$\\nope", "<b>$"])
    eric = ERiC().fit(table)
    assert draw(plotting.plot_clusters(table, eric)).get_xlabel() == "$a_^$"
    assert any("$a_^$" in text.get_text() for text in draw(plotting.plot_hierarchy(eric)).texts)


def test_valleys_are_named():
    ax = draw(plotting.plot_reachability(HiCO().fit(two_lines().X)))
    assert [text.get_text() for text in ax.texts] == ["cluster 0 (1-D)", "cluster 1 (1-D)"]
    with pytest.raises(ValueError, match="HiCO"):
        plotting.plot_reachability(COPAC())


def test_the_parameter_plot_marks_the_automatic_eps():
    X = make_flats(n_noise=40).X
    right = draw(plotting.plot_parameters(X)[1])
    assert right.lines[-1].get_ydata()[0] == pytest.approx(COPAC().fit(X).eps_)
