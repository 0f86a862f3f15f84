"""Scores of a clustering: by the table alone, and against known labels, flats and hierarchies.

A row whose label is negative or missing is in no cluster.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from scipy.linalg import subspace_angles
from scipy.optimize import linear_sum_assignment
from sklearn.metrics import adjusted_rand_score

from corrlab._bits import Background
from corrlab._geometry.flat import Flat, likeliest_flat
from corrlab._input.labels import final_step, is_noise, labels_of, numbered, numbered_classes
from corrlab._input.rows import negligible_length
from corrlab._input.types import Matrix
from corrlab._input.validation import check_data
from corrlab._matching import (
    Found,
    agreement,
    below_root,
    cluster_names,
    matched_flats,
    mutual_pairs,
    right_edges,
)
from corrlab._text.words import some
from corrlab.datasets import Dataset
from corrlab.models import CorrelationModel

__all__ = [
    "bits_saved",
    "ceiling",
    "class_table",
    "coefficient_error",
    "coverage",
    "dimensions",
    "edge_f1",
    "flat_angle",
    "flats_found",
    "match_clusters",
    "matched_accuracy",
    "pair_saving",
    "purity",
    "scores",
]


def bits_saved(X: Matrix, labels: Any) -> float:
    """The bits a row that any `labels` save, against describing each column of `X` alone.

    It needs no truth, and more is better. It is 0 if all rows are noise, below 0 if the clusters
    cost more than they save, and the same in any units. docs/choosing.md has the formula.

    Examples
    --------
    >>> from corrlab.datasets import make_flats
    >>> X, truth = make_flats(["x2 = x1", "x2 = 1 - x1"], 2, 100, 0.01)
    >>> round(bits_saved(X, truth)), bits_saved(X, [-1] * 200)
    (3, 0.0)
    """
    values = check_data(X)
    return Background.of(values).bits_saved(numbered(labels, len(values)))


def coverage(labels: Any) -> float:
    """The share of rows that are in a cluster."""
    return float(np.mean(~is_noise(labels)))


def purity(classes: Any, labels: Any) -> float:
    """The share of clustered rows that have their cluster's main class; NaN if there are none.

    Tiny clusters are pure for free, so read it beside `coverage`.
    """
    table = _overlaps(classes, numbered(labels)).drop(columns=-1, errors="ignore").to_numpy()
    return float(table.max(axis=0).sum() / table.sum()) if table.size else float("nan")


def dimensions(model: Any) -> pd.Series:
    """The dimension of each cluster of a fitted clusterer, by label."""
    return pd.Series(
        {label: flat.dim for label, flat in final_step(model).models_.items()}, dtype=int
    )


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
    data = data if data.models else data.with_true_models()
    X = np.asarray(data.X, dtype=float)
    flats = [Flat.fit(X[data.labels == label], model.dim) for label, model in data.models.items()]
    return float(adjusted_rand_score(data.labels, likeliest_flat(X, flats, negligible_length(X))))


def class_table(classes: Any, model: Any) -> pd.DataFrame:
    """A fitted clusterer's clusters (noise is -1), each with its dimension and class counts.

    Labels will do in place of the clusterer. Without models, the dimensions are missing.
    """
    labels, clusterer = _with_plain_noise(_labels(model)), final_step(model)
    table = _overlaps(classes, labels).T.rename_axis(index="cluster", columns=None)
    numbers = pd.to_numeric(table.columns, errors="coerce")  # Classes read from a file are text.
    table = table.iloc[:, np.argsort(numbers, kind="stable")]
    dims = {}
    if hasattr(clusterer, "models_"):
        dims = dimensions(clusterer).to_dict() | {-1: clusterer.n_features_in_}
    table.insert(0, "dimension", [dims.get(label, pd.NA) for label in table.index])
    return table


def match_clusters(truth: Any, labels: Any) -> dict[Any, Any]:
    """For each true cluster, the found one that holds most of it and is mostly made of it."""
    if len(truth) != len(labels):
        raise ValueError(f"There are {len(truth)} true labels, but {len(labels)} found ones.")
    true, found = cluster_names(truth), cluster_names(labels)
    return {true[t]: found[f] for t, f in mutual_pairs(numbered(truth), numbered(labels)).items()}


def matched_accuracy(truth: Any, labels: Any) -> float:
    """The share of rows that are right when clusters and classes are best paired, one to one.

    Noise is paired only with noise.
    """
    truth, labels = numbered_classes(truth), numbered(labels, len(truth))
    both = (truth >= 0) & (labels >= 0)
    table = _overlaps(truth[both], labels[both]).to_numpy()
    paired = table[linear_sum_assignment(table, maximize=True)].sum()
    return float((paired + np.sum((truth < 0) & (labels < 0))) / len(truth))


def flat_angle(data: Dataset, labels: Any) -> float:
    """The mean angle in degrees between the true flats and those of `match_clusters`; NaN if none.

    Both flats of a pair are fitted to their rows, at the true dimension, so that any method's
    labels will do. Their angle is the largest principal one.
    """
    X, labels = np.asarray(data.X, dtype=float), numbered(labels, len(data.X))
    if not np.isfinite(X).all():
        return float("nan")
    data, angles = data if data.models else data.with_true_models(), []
    for true, found in match_clusters(data.labels, labels).items():
        if 0 < (dim := data.models[true].dim) < X.shape[1]:
            a, b = (
                Flat.fit(X[rows], dim).strong for rows in (data.labels == true, labels == found)
            )
            angles.append(np.degrees(subspace_angles(a.T, b.T).max()))
    return float(np.mean(angles)) if angles else float("nan")


def flats_found(data: Dataset, model: Any) -> dict[Any, Any]:
    """The pairs of `match_clusters` in which the found flat also has the true dimension.

    In a hierarchy a cluster also stands for its descendants, so it may match with them too. This
    asks more of a method that has models than of one without. To compare methods, use `scores`.
    """
    names = cluster_names(_labels(model, data.X))
    pairs = matched_flats(data, _found(data, model))
    return {true: names[own] for true, own in pairs.items() if own < len(names)}


def edge_f1(data: Dataset, model: Any) -> float:
    """How well a fitted clusterer's `hierarchy_` matches the true one; NaN if either has none.

    It is the harmonic mean of two shares: the true edges that are found, and the found edges that
    are true. An edge is right if it joins the clusters that `flats_found` pairs with its true ends.
    Edges from the root do not count, so a truth in which nothing nests has no hierarchy.
    """
    found, n_true = _found(data, model), len(below_root(data.hierarchy))
    if found.edges is None or not n_true:
        return float("nan")
    return 2 * right_edges(data, found) / (n_true + len(found.edges))


def coefficient_error(truth: CorrelationModel, found: CorrelationModel) -> float:
    """The largest error in a coefficient or constant, with both solved for the same columns.

    Columns are matched by name. If either model has only the names x1, x2 and so on, and the other
    has names of its own, they are matched by position.
    """
    if truth.dim != found.dim:
        raise ValueError(f"The models have different dimensions: {truth.dim} and {found.dim}.")
    places = _places(list(truth.feature_names), list(found.feature_names))
    found = found.solve_for(*(places[pivot] for pivot in truth.pivots))
    rows = [list(found.pivots).index(places[pivot]) for pivot in truth.pivots]
    ours = np.c_[found.coefficients[:, places], found.constants][rows]
    return float(np.abs(np.c_[truth.coefficients, truth.constants] - ours).max(initial=0))


def _places(wanted: list[str], names: list[str]) -> list[int]:
    """Where each `wanted` column stands among `names`."""
    if wanted != names and sorted(wanted) == sorted(names):
        return [names.index(name) for name in wanted]
    unnamed = [f"x{j + 1}" for j in range(len(wanted))]
    if len(wanted) != len(names) or (wanted != names and unnamed not in (wanted, names)):
        raise ValueError(f"The models have different columns: {some(wanted)} and {some(names)}.")
    return list(range(len(names)))


def scores(data: Dataset, model: Any) -> dict[str, float]:
    """A fitted clusterer, or its labels, against the truth. The same labels get the same scores.

    ARI counts noise as one more cluster. "flats found" counts the pairs of `match_clusters`. Only
    the edges need more than labels. They are those between the clusters of `flats_found`, not
    from the root, and a method without a hierarchy finds none.
    """
    truth, found = numbered_classes(data.labels), _found(data, model)
    result = agreement(truth, found.labels) | {
        "clusters": int(found.labels.max()) + 1,
        "purity": purity(truth, found.labels),
        "coverage": coverage(found.labels),
    }
    if below_root(data.hierarchy):
        right, n_edges = right_edges(data, found), 0 if found.edges is None else len(found.edges)
        result |= {"edges found": right, "other edges": n_edges - right}
    return result


def _found(data: Dataset, model: Any) -> Found:
    if isinstance(model, Found):
        return model
    labels = _labels(model, data.X)
    numbered(labels, len(data.X))  # It refuses another number of rows.
    return Found.of(model, labels)


def _labels(model: Any, X: Matrix | None = None) -> Any:
    is_labels = isinstance(model, Sequence | np.ndarray | pd.Series)
    return np.asarray(model) if is_labels else labels_of(model, X)


def _with_plain_noise(labels: Any) -> Any:
    """With -1 for every kind of noise."""
    labels = np.asarray(labels)
    labels = labels if labels.dtype.kind in "if" else labels.astype(object)
    return np.where(is_noise(labels), -1, labels)


def _overlaps(truth: Any, labels: Any) -> pd.DataFrame:
    """As `pd.crosstab`, which would take longer than most fits of a search."""
    (i, rows), (j, columns) = (pd.factorize(np.asarray(x), sort=True) for x in (truth, labels))
    if len(i) != len(j):
        raise ValueError(f"There are {len(i)} true labels, but {len(j)} found ones.")
    known = (i >= 0) & (j >= 0)
    counts = np.bincount((i * len(columns) + j)[known], minlength=len(rows) * len(columns))
    return pd.DataFrame(counts.reshape(len(rows), len(columns)), rows, columns)
