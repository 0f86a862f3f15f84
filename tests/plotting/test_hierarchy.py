from corrlab import Hierarchy, plotting
from corrlab.plotting._hierarchy import _arrange, _crossings
from tests.plotting.drawing import draw


def test_levels_are_ordered_against_crossings():
    dims = {-1: 3, 0: 1, 1: 1, 2: 1, 3: 2, 4: 2, 5: 2}
    graph = Hierarchy(dims, [(5, 0), (4, 1), (3, 2), (5, 1)]).to_networkx()
    assert _crossings(*_arrange(graph, [1, 2, 3])) == 0


def test_a_wide_hierarchy_runs_sideways_with_its_notes():
    graph = Hierarchy({-1: 3} | dict.fromkeys(range(40), 1))
    ax = draw(plotting.plot_hierarchy(graph, notes={7: "digit 4"}))
    boxes = [text.get_window_extent() for text in ax.texts]
    assert ax.get_xlabel() == "dimension" and "7, digit 4" in [t.get_text() for t in ax.texts]
    assert max(box.count_overlaps(boxes) for box in boxes) == 1
