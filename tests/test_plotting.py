import io
import warnings

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from matplotlib.colors import to_hex

from corrlab import COPAC, ERiC, FlatMixture, HiCO, Hierarchy, plotting
from corrlab.datasets import load_wages, make_eric_ds1, make_flats
from corrlab.plotting import _fonts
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


def test_lines_and_planes_are_drawn_where_they_are():
    X = make_flats(["x2 = 0.5 x1 + 0.2"], 2, 100, 0.002).X
    ((x, y),) = (line.get_data() for line in plotting.plot_clusters(X, FlatMixture().fit(X)).lines)
    np.testing.assert_allclose([np.sort(x), y - 0.5 * x], [[0, 1], [0.2, 0.2]], atol=0.02)
    data = make_eric_ds1()
    ax = draw(plotting.plot_clusters(data.X, data))
    assert (len(ax.lines), len(ax.collections)) == (2 * 4, 8 + 3)  # Each line has a white rim.


def test_the_3d_figure_has_plain_titles_and_the_box_that_its_view_was_chosen_for():
    data = make_eric_ds1()
    table = pd.DataFrame(data.X, columns=["R&D", "<b>", "c"])
    scene = plotting.plot_clusters(table, data, interactive=True).layout.scene
    assert scene.xaxis.title.text == "R&D" and "<" not in scene.yaxis.title.text
    assert scene.aspectratio.to_plotly_json() == {"x": 1, "y": 1, "z": 0.75}


def test_the_columns_of_the_equations_are_shown_if_they_are_few():
    wages = load_wages()
    figure = plotting.plot_clusters(wages, FlatMixture().fit(wages), interactive=True)
    (plane,) = (trace for trace in figure.data if trace.type == "mesh3d")
    assert figure.layout.scene.zaxis.title.text == "age"
    np.testing.assert_allclose(plane.z - plane.x - plane.y, 6)


def test_a_line_is_not_seen_end_on():
    for direction in np.random.default_rng(0).normal(size=(5, 3)):
        ax = plotting.plot_clusters(np.outer(np.linspace(0, 1, 200), direction))
        up, around = np.radians([ax.elev, ax.azim])
        eye = [np.cos(up) * np.cos(around), np.cos(up) * np.sin(around), np.sin(up)]
        assert abs(eye @ (np.sign(direction) * [1, 1, 0.75])) / 1.6 < 0.97


def test_an_equation_is_seen_edge_on_with_the_other_rows_in_grey():
    wages = load_wages()
    (ax,) = plotting.plot_equations(wages, FlatMixture().fit(wages))
    others, own = (points.get_offsets() for points in draw(ax).collections)
    assert (len(others), len(own), ax.get_ylabel()) == (1, 533, "age")
    np.testing.assert_allclose(own[:, 0], own[:, 1])
    X = two_lines().X
    assert len(plotting.plot_equations(X, COPAC().fit(X), max_panels=3)) == 3
    with pytest.raises(ValueError, match="fitted"):
        plotting.plot_equations(X, COPAC())


def test_of_a_million_rows_a_sample_is_drawn_and_small_clusters_stay():
    X = np.random.default_rng(0).normal(size=(1_000_000, 4))
    figure = plotting.plot_clusters(X, (np.arange(len(X)) < 40).astype(int), interactive=True)
    assert [trace.name for trace in figure.data] == ["0 (999,960)", "1 (40)"]
    assert 15_000 < len(figure.data[0].x) < 25_000 and len(figure.data[1].z) == 40


@pytest.mark.parametrize("installed", [True, False])
def test_names_in_other_scripts_give_one_warning_at_most(monkeypatch, installed):
    if not installed:
        monkeypatch.setattr(_fonts, "_family_with", lambda character: None)
    _fonts._warn_once.cache_clear()
    table = pd.DataFrame(two_lines().X, columns=["価格", "数量", "x"])
    model = ERiC().fit(table)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        draw(plotting.plot_hierarchy(model))
        draw(plotting.plot_equations(table, model)[0])
        label = draw(plotting.plot_clusters(table, model)).get_xlabel()
    assert sum(w.category is UserWarning for w in caught) == (label != "価格")


def test_a_heat_map_does_not_average_counts():
    table = pd.DataFrame(
        {"a": [1, 1, 1], "b": 2, "clusters": [4, 4, 6], "ARI": [0, 0.5, 1], "ok": [True] * 3}
    )
    texts = [
        plotting.plot_sensitivity(table, "a", "b", v).texts[0].get_text()
        for v in ("clusters", "ARI", "ok")
    ]
    assert texts == ["4–6", "0.50", "3 of 3"]


def test_a_wide_hierarchy_runs_sideways_with_its_notes():
    graph = Hierarchy({-1: 3} | dict.fromkeys(range(40), 1))
    ax = draw(plotting.plot_hierarchy(graph, notes={7: "digit 4"}))
    boxes = [text.get_window_extent() for text in ax.texts]
    assert ax.get_xlabel() == "dimension" and "7, digit 4" in [t.get_text() for t in ax.texts]
    assert max(box.count_overlaps(boxes) for box in boxes) == 1


def test_a_flat_keeps_its_colour_when_matched():
    X, truth = make_flats([1, 2], 3, 150, 0.001)
    hico, swapped = HiCO(15, 10).fit(X), 1 - truth
    assert [model.dim for model in hico.models_.values()] == [1, 2]
    line = plotting.cluster_color(1)
    dots = {c.get_label()[0]: c for c in plotting.plot_clusters(X, hico, like=swapped).collections}
    assert to_hex(dots["0"].get_facecolor()[0]) == line.lower()
    assert (
        plotting.plot_clusters(X, hico, like=swapped, interactive=True).data[0].marker.color == line
    )
    assert plotting.plot_reachability(hico, like=swapped).lines[0].get_color() == line
    (node,) = (
        t for t in plotting.plot_hierarchy(hico, like=swapped).texts if "cluster 0" in t.get_text()
    )
    assert to_hex(node.get_bbox_patch().get_edgecolor()) == line.lower()
    with pytest.raises(ValueError, match="300 rows"):
        plotting.plot_clusters(X, hico, like=[0, 1])


def test_dimensions_are_not_coloured_as_clusters():
    figure = plotting.plot_dimensions(np.eye(3), [3, 1, 2], interactive=True)
    colors = [trace.marker.color for trace in figure.data]
    assert (
        colors[2] == plotting.cluster_color(-1)
        and len({*colors, *map(plotting.cluster_color, range(6))}) == 9
    )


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


def test_marked_rows_stand_at_their_place_in_the_walk():
    X, y = two_lines()
    hico = HiCO().fit(X)
    ax = draw(plotting.plot_reachability(hico, marked={"second": y == 1}))
    places = [round(bar.get_x()) for bar in ax.containers[-1]]
    assert places == np.flatnonzero(y[hico.ordering_] == 1).tolist()


def test_the_time_of_a_failed_clustering_is_off_the_line():
    index = pd.MultiIndex.from_product([[5, 10, 20], ["COPAC"]], names=["columns", "method"])
    table = pd.DataFrame({"seconds": [1.0, 2, 3], "ARI": [0.1, 0.9, 0.9]}, index)
    line, hollow = plotting.plot_runtimes(table)[0].lines
    np.testing.assert_array_equal(line.get_ydata(), [np.nan, 2, 3])
    assert list(hollow.get_xdata()) == [5]
