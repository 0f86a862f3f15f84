"""How clusters nest: a graph in which a cluster may have several parents."""

from collections.abc import Iterable, Mapping
from typing import Any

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
        self._dims, self._sizes = dict(dims), dict(sizes or {})
        above: dict[int, set[int]] = {label: {self.root} - {label} for label in dims}
        for parent, child in inclusions:
            if dims[parent] <= dims[child]:
                raise ValueError(f"Cluster {parent} has too few dimensions to contain {child}.")
            above[child].add(int(parent))
        self._parents: dict[int, set[int]] = {}
        self._ancestors: dict[int, set[int]] = {self.root: set()}
        for label in sorted(dims, key=lambda label: -dims[label]):
            implied = {a for parent in above[label] for a in self._ancestors[parent]}
            self._parents[label] = above[label] - implied
            self._ancestors[label] = above[label] | implied

    def parents(self, label: int) -> list[int]:
        """The clusters that directly contain `label`."""
        return sorted(self._parents[self._known(label)])

    def children(self, label: int) -> list[int]:
        """The clusters that lie directly in `label`."""
        return self._below(label, self._parents)

    def descendants(self, label: int) -> list[int]:
        """The clusters that lie in `label`, at any depth."""
        return self._below(label, self._ancestors)

    def edges(self) -> list[tuple[int, int]]:
        """Every (parent, child) pair, those of the root included."""
        return sorted((p, child) for child, parents in self._parents.items() for p in parents)

    def to_networkx(self) -> Any:
        """As a `networkx.DiGraph`: edges point to children, and nodes carry `dim` and `size`."""
        import networkx as nx  # Not at the top: it would add a tenth to `import corrlab`.

        graph = nx.DiGraph()
        for label in sorted(self._dims):
            graph.add_node(label, dim=self._dims[label], size=self._sizes.get(label))
        graph.add_edges_from(self.edges())
        return graph

    def _below(self, label: int, above: dict[int, set[int]]) -> list[int]:
        self._known(label)
        return sorted(child for child in above if label in above[child])

    def _known(self, label: int) -> int:
        if label not in self._dims:
            raise KeyError(f"There is no cluster {label!r}; the labels are {sorted(self._dims)}.")
        return label

    def __repr__(self) -> str:
        return f"<Hierarchy of {len(self._dims) - 1} clusters, (parent, child): {self.edges()}>"
