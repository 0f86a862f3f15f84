"""Which found cluster is which true one, and so which edges of a hierarchy are right."""

from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np
from sklearn.metrics import adjusted_rand_score

from corrlab._input.labels import final_step, numbered
from corrlab._input.types import Ints
from corrlab.datasets import Dataset


@dataclass(frozen=True, eq=False)
class Found:
    """All that the scores need of a fit, with its clusters numbered from 0, and noise as -1."""

    labels: Ints
    edges: Ints | None = None  # (any, 2) parent and child, without the root's; None if no hierarchy
    dims: Ints | None = None  # of each cluster, if the method has models

    @classmethod
    def of(cls, model: Any, labels: Any) -> "Found":
        """A `hierarchy_` is anything with `edges()`. It may have nodes that hold no rows."""
        codes, model = numbered(labels), final_step(model)
        names = cluster_names(labels)
        number = {name: code for code, name in enumerate(names)}
        models, edges, dims = getattr(model, "models_", None), None, None
        if isinstance(models, dict) and all(hasattr(models.get(name), "dim") for name in names):
            dims = np.array([models[name].dim for name in names], dtype=int)
        if hasattr(hierarchy := getattr(model, "hierarchy_", None), "edges"):
            ends = [number.setdefault(end, len(number)) for e in below_root(hierarchy) for end in e]
            edges = np.array(ends, dtype=int).reshape(-1, 2)
        return cls(codes, edges, dims)

    def with_descendants(self, label: int) -> list[int]:
        family = [label]
        edges = [] if self.edges is None else self.edges.tolist()
        for member in family:
            family += [child for parent, child in edges if parent == member and child not in family]
        return family


def below_root(hierarchy: Any) -> list[tuple[Any, Any]]:
    edges = () if hierarchy is None else hierarchy.edges()
    return list(dict.fromkeys((parent, child) for parent, child in edges if parent != -1))


def mutual_pairs(truth: Ints, labels: Ints) -> dict[int, int]:
    """For each true cluster, the found one that holds most of it and is mostly made of it."""
    width = labels.max(initial=0) + 2
    cells, shared = np.unique((truth + 1) * width + labels + 1, return_counts=True)
    true, found = np.divmod(cells, width)
    sizes = np.maximum(np.bincount(truth + 1)[true], np.bincount(labels + 1)[found])
    is_pair = (2 * shared > sizes) & (true > 0) & (found > 0)
    return dict(zip((true[is_pair] - 1).tolist(), (found[is_pair] - 1).tolist(), strict=True))


def agreement(truth: Ints, labels: Ints) -> dict[str, float]:
    """The index gives 1 to any two labellings of one group each, even if one of them is noise."""
    is_vacuous = (truth < 0).all() != (labels < 0).all()
    ari = 0.0 if is_vacuous else float(adjusted_rand_score(truth, labels))
    return {"ARI": ari, "flats found": len(mutual_pairs(truth, labels))}


def cluster_names(labels: Any) -> list[Any]:
    """The label that each number of `numbered` stands for."""
    codes, first = np.unique(numbered(labels), return_index=True)
    return list(np.asarray(labels)[first[codes >= 0]].tolist())


def matched_flats(data: Dataset, found: Found) -> dict[Any, int]:
    """`metrics.flats_found`, from each true label to the number of a cluster."""
    names = cluster_names(data.labels)
    pairs = {names[t]: f for t, f in mutual_pairs(numbered(data.labels), found.labels).items()}

    def fits(true: Any, own: int) -> bool:
        return not data.models or found.dims is None or data.models[true].dim == found.dims[own]

    pairs = {true: own for true, own in pairs.items() if fits(true, own)}
    if data.hierarchy is None or found.edges is None:
        return pairs
    count = len(found.dims) if found.dims is not None else found.edges.max(initial=-1) + 1
    for true, own in product(data.models or names, range(count)):
        if true not in pairs and own not in pairs.values() and fits(true, own):
            a = np.isin(data.labels, [true, *data.hierarchy.descendants(true)])
            b = np.isin(found.labels, found.with_descendants(own))
            if 2 * (a & b).sum() > max(a.sum(), b.sum()):
                pairs[true] = own
    return pairs


def right_edges(data: Dataset, found: Found) -> int:
    """Of the true edges below the root, those that join the matching clusters."""
    if found.edges is None or not len(found.edges):
        return 0
    pairs, edges = matched_flats(data, found), set(map(tuple, found.edges.tolist()))
    return sum((pairs.get(a), pairs.get(b)) in edges for a, b in below_root(data.hierarchy))
