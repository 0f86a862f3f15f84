"""Scores of a clustering against known labels, equations and hierarchies."""

from itertools import product
from typing import Any

import numpy as np
import pandas as pd
from sklearn.metrics import adjusted_rand_score

from corrlab._geometry.flat import Flat, likeliest_flat
from corrlab._input.rows import negligible_length
from corrlab.datasets import Dataset
from corrlab.models import CorrelationModel

__all__ = [
    "ceiling",
    "class_table",
    "coefficient_error",
    "coverage",
    "dimensions",
    "flats_found",
    "match_clusters",
    "pair_saving",
    "purity",
    "scores",
]


def coverage(labels: Any) -> float:
    """The share of rows that are in a cluster."""
    return float(np.mean(np.asarray(labels) != -1))


def purity(classes: Any, labels: Any) -> float:
    """The share of clustered rows that have their cluster's main class; NaN if there are none.

    Tiny clusters are pure for free, so read it beside `coverage`.
    """
    table = _overlaps(classes, labels).drop(columns=-1, errors="ignore").to_numpy()
    return float(table.max(axis=0).sum() / table.sum()) if table.size else float("nan")


def dimensions(model: Any) -> pd.Series:
    """The dimension of each cluster of a fitted clusterer, by label."""
    return pd.Series({label: flat.dim for label, flat in model.models_.items()}, dtype=int)


def pair_saving(model: Any) -> float:
    """All pairs of rows, over those that a fitted COPAC or ERiC is left to compare.

    They compare only rows of one local dimension, and none that fill the space. This count is
    the same on every computer, and takes no credit for the pairs that corrlab skips besides.
    """
    sizes = np.bincount(model.local_dims_)[: model.n_features_in_].astype(float)
    left, n = (sizes * (sizes - 1)).sum(), len(model.local_dims_)
    return float(n * (n - 1) / left) if left else float("inf")


def ceiling(data: Dataset) -> float:
    """The ARI that the true flats reach, when each row goes to the likeliest, as in `predict`.

    Where flats cross or nest, some rows fit another flat better than their own.
    """
    X = np.asarray(data.X, dtype=float)
    flats = [Flat.fit(X[data.labels == label], model.dim) for label, model in data.models.items()]
    return float(adjusted_rand_score(data.labels, likeliest_flat(X, flats, negligible_length(X))))


def class_table(classes: Any, model: Any) -> pd.DataFrame:
    """A fitted clusterer's clusters (noise is -1), each with its dimension and class counts."""
    table = _overlaps(classes, model.labels_).T.rename_axis(index="cluster", columns=None)
    numbers = pd.to_numeric(table.columns, errors="coerce")  # Classes read from a file are text.
    table = table.iloc[:, np.argsort(numbers, kind="stable")]
    dims = {label: m.dim for label, m in model.models_.items()} | {-1: model.n_features_in_}
    table.insert(0, "dimension", [dims[label] for label in table.index])
    return table


def match_clusters(truth: Any, labels: Any) -> dict[Any, int]:
    """For each true cluster, the found one that holds most of it and is mostly made of it."""
    table = _overlaps(truth, labels)
    mutual = (2 * table).gt(table.sum(axis=1), axis=0) & (2 * table).gt(table.sum(axis=0), axis=1)
    pairs = mutual.stack()
    return {true: int(found) for true, found in pairs[pairs].index if -1 not in (true, found)}


def flats_found(data: Dataset, model: Any) -> dict[int, int]:
    """The pairs of `match_clusters` in which the found flat also has the true dimension.

    In a hierarchy a cluster also stands for its descendants, so it may match with them too.
    """
    pairs = match_clusters(data.labels, model.labels_)
    if not hasattr(model, "models_"):
        return pairs
    pairs = {t: f for t, f in pairs.items() if data.models[t].dim == model.models_[f].dim}
    if data.hierarchy is None or not hasattr(model, "hierarchy_"):
        return pairs
    for true, found in product(data.models, model.models_):
        free = true not in pairs and found not in pairs.values()
        if free and data.models[true].dim == model.models_[found].dim:
            a = np.isin(data.labels, [true, *data.hierarchy.descendants(true)])
            b = np.isin(model.labels_, [found, *model.hierarchy_.descendants(found)])
            if 2 * (a & b).sum() > max(a.sum(), b.sum()):
                pairs[true] = found
    return pairs


def coefficient_error(truth: CorrelationModel, found: CorrelationModel) -> float:
    """The largest error in a coefficient or constant, with both solved for the same columns."""
    if truth.dim != found.dim:
        raise ValueError(f"The models have different dimensions: {truth.dim} and {found.dim}.")
    found = found.solve_for(*truth.pivots)
    errors = np.c_[truth.coefficients - found.coefficients, truth.constants - found.constants]
    return float(np.abs(errors).max(initial=0))


def scores(data: Dataset, model: Any) -> dict[str, float]:
    """A clusterer fitted on generated data, against its truth.

    ARI counts noise as one more cluster. Edges are those between clusters, not from the root;
    a method without a hierarchy finds none.
    """
    pairs = flats_found(data, model)
    result = {
        "ARI": float(adjusted_rand_score(data.labels, model.labels_)),
        "flats found": len(pairs),
        "clusters": int(model.labels_.max()) + 1,
        "purity": purity(data.labels, model.labels_),
        "coverage": coverage(model.labels_),
    }
    if true_edges := _edges(data.hierarchy):
        edges = _edges(getattr(model, "hierarchy_", None))
        right = len({(pairs.get(a), pairs.get(b)) for a, b in true_edges} & edges)
        result |= {"edges found": right, "other edges": len(edges) - right}
    return result


def _edges(hierarchy: Any) -> set[tuple[int, int]]:
    return {edge for edge in hierarchy.edges() if edge[0] != -1} if hierarchy else set()


def _overlaps(truth: Any, labels: Any) -> pd.DataFrame:
    """As `pd.crosstab`, which would take longer than most fits of a search."""
    (i, rows), (j, columns) = (pd.factorize(np.asarray(x), sort=True) for x in (truth, labels))
    known = (i >= 0) & (j >= 0)
    counts = np.bincount((i * len(columns) + j)[known], minlength=len(rows) * len(columns))
    return pd.DataFrame(counts.reshape(len(rows), len(columns)), rows, columns)
