import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from matplotlib.colors import to_hex

from corrlab import ERiC, FlatMixture, HiCO, plotting
from corrlab.datasets import load_crabs, load_wages, make_eric_ds1, make_flats
from tests.helpers import two_lines
from tests.plotting.drawing import draw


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


def test_the_crabs_lines_which_run_side_by_side_are_not_seen_as_blobs():
    X = load_crabs().X
    ax = plotting.plot_clusters(X, FlatMixture().fit(X), columns=["FL", "RW", "CW"])
    up, around = np.radians([ax.elev, ax.azim])
    eye = np.array([np.cos(up) * np.cos(around), np.cos(up) * np.sin(around), np.sin(up)])
    assert abs(eye @ [1, 1, 0.75]) / 1.6 < 0.8  # All columns grow together.


def test_of_a_million_rows_a_sample_is_drawn_and_small_clusters_stay():
    X = np.random.default_rng(0).normal(size=(1_000_000, 4))
    figure = plotting.plot_clusters(X, (np.arange(len(X)) < 40).astype(int), interactive=True)
    assert [trace.name for trace in figure.data] == ["0 (999,960)", "1 (40)"]
    assert 15_000 < len(figure.data[0].x) < 25_000 and len(figure.data[1].z) == 40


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
