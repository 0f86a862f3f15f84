from corrlab import Hierarchy


def test_a_hierarchy_has_several_parents_and_no_grandparents():
    pairs = [(1, 0), (2, 0), (3, 1), (4, 3), (4, 0)]
    graph = Hierarchy({-1: 5, 0: 1, 1: 2, 2: 2, 3: 3, 4: 4}, pairs)
    assert (graph.parents(0), graph.children(-1), graph.parents(-1)) == ([1, 2], [2, 4], [])
    assert graph.to_networkx().nodes[3]["dim"] == 3
