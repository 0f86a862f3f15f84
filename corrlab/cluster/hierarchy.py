"""How clusters nest: a graph in which a cluster may have several parents."""

from collections.abc import Iterable, Mapping

import networkx as nx

__all__ = ["Hierarchy"]


class Hierarchy:
    """Which cluster lies in which. The root, -1, is the whole space and holds the noise.

    Parameters
    ----------
    dims : mapping
        The dimension of each cluster, by label, the root included.
    inclusions : iterable of (parent, child)
        Pairs that others imply (grandparents) are dropped, and a cluster without a parent
        goes under the root.
    sizes : mapping, optional
        The number of rows with each label.

    Examples
    --------
    >>> tree = Hierarchy({-1: 4, 0: 1, 1: 2, 2: 3}, [(1, 0), (2, 1), (2, 0)])
    >>> tree.parents(0), tree.children(-1)
    ([1], [2])
    """

    root = -1

    def __init__(
        self,
        dims: Mapping[int, int],
        inclusions: Iterable[tuple[int, int]] = (),
        sizes: Mapping[int, int] | None = None,
    ) -> None:
        graph = nx.DiGraph([(self.root, label) for label in dims if label != self.root])
        graph.add_node(self.root)
        graph.add_edges_from((int(parent), int(child)) for parent, child in inclusions)
        self._graph = nx.transitive_reduction(graph)
        nx.set_node_attributes(self._graph, dict(dims), "dim")
        nx.set_node_attributes(self._graph, dict(sizes or {}), "size")

    def parents(self, label: int) -> list[int]:
        """The clusters that directly contain `label`."""
        return sorted(self._graph.predecessors(self._known(label)))

    def children(self, label: int) -> list[int]:
        """The clusters that lie directly in `label`."""
        return sorted(self._graph.successors(self._known(label)))

    def descendants(self, label: int) -> list[int]:
        """The clusters that lie in `label`, at any depth."""
        return sorted(nx.descendants(self._graph, self._known(label)))

    def edges(self) -> list[tuple[int, int]]:
        """Every (parent, child) pair, those of the root included."""
        return sorted(self._graph.edges)

    def to_networkx(self) -> "nx.DiGraph[int]":
        """A copy as a graph: edges point to children, and nodes carry `dim` and `size`."""
        return self._graph.copy()

    def _known(self, label: int) -> int:
        if label not in self._graph:
            raise KeyError(f"There is no cluster {label!r}; the labels are {sorted(self._graph)}.")
        return label

    def __repr__(self) -> str:
        return f"<Hierarchy of {len(self._graph) - 1} clusters, (parent, child): {self.edges()}>"
