"""Scatter plots of clusterings."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from scipy.optimize import linear_sum_assignment

from corrlab._geometry.flat import Flat
from corrlab._input.rows import Scaling
from corrlab._input.types import Floats, Ints, Matrix
from corrlab._input.validation import check_data, column_names
from corrlab.plotting._style import cluster_color, cluster_marker, new_axes, side_legend

_LEGEND_ENTRIES = 14


def plot_clusters(
    X: Matrix,
    labels: Any = None,
    ax: Any = None,
    *,
    columns: Sequence[str | int] | None = None,
    legend: bool = True,
) -> Any:
    """Draw the rows of `X` coloured by cluster, and return the axes.

    `labels` is a fitted clusterer or one label per row. Two and three columns are drawn as
    they are. More (or three on flat axes) are standardised and shown on their principal
    components, unless `columns` picks two or three.
    """
    values = check_data(X)
    names = column_names(X, values.shape[1])
    if columns is not None:
        if unknown := [c for c in columns if c not in names and c not in range(len(names))]:
            raise ValueError(f"There is no column {unknown[0]!r} among {names}.")
        picked = [names.index(c) if isinstance(c, str) else c for c in columns]
        values, names = values[:, picked], [names[j] for j in picked]
    codes, titles = _encode(np.zeros(len(values), int) if labels is None else labels, len(values))
    if ax is None:
        ax = new_axes((7, 4.6), subplot_kw={"projection": "3d" if len(names) == 3 else None})
    view, names = _view(values, names, 3 if ax.name == "3d" else 2)

    size = float(np.clip(9000 / len(view), 3, 18))
    style: dict[str, Any] = {"linewidths": 0, "rasterized": len(view) > 5000}
    if ax.name == "3d":
        ax.computed_zorder = False
        ax.view_init(26, -80)
        ax.set_box_aspect(None, zoom=0.9)
        ax.locator_params(nbins=4)
        ax.yaxis.get_major_locator().set_params(nbins=3, prune="lower")
        ax.tick_params(labelsize=8, pad=0)
        ax.tick_params(axis="z", pad=3)
        style["depthshade"] = False
    for rank, (code, title) in enumerate(titles.items()):
        rows = codes == code
        ax.scatter(
            *view[rows].T,
            s=size * (2.5 if code >= 0 and rows.mean() < 0.02 else 1),
            color=cluster_color(code),
            marker=cluster_marker(code),
            zorder=1 if code < 0 else 3 - rows.mean(),  # Small clusters lie on top.
            label=f"{title} ({rows.sum():,})" if rank < _LEGEND_ENTRIES or code < 0 else None,
            **style,
        )
    for axis, name in zip("xyz", names, strict=False):
        getattr(ax, f"set_{axis}label")(name, parse_math=False)
    if legend and labels is not None:
        more = len(titles) - (-1 in titles) - _LEGEND_ENTRIES
        title = "cluster (rows)" + (f"\n{more} more not listed" if more > 0 else "")
        side_legend(ax, title=title, markerscale=(30 / size) ** 0.5)
    return ax


def plot_comparison(X: Matrix, panels: Mapping[str, Any], like: str | None = None) -> Any:
    """One panel per named clustering; returns the array of axes.

    The panel `like` (the first by default) keeps its colours, and in the others a cluster
    takes the colour of the one there that it overlaps most.
    """
    n, d = np.shape(X)
    columns = len(panels) if len(panels) <= 3 else (2 if len(panels) == 4 else 3)
    rows = -(-len(panels) // columns)
    kind = {"projection": "3d" if d == 3 else None}
    axes = new_axes((3.6 * columns, 3.4 * rows), rows, columns, subplot_kw=kind, squeeze=False)
    reference = _encode(panels[like or next(iter(panels))], n)[0]
    for ax, (title, labels) in zip(axes.flat, panels.items(), strict=False):
        plot_clusters(X, _recolor(_encode(labels, n)[0], reference), ax, legend=False)
        ax.set_title(title, parse_math=False)
    for ax in axes.ravel()[len(panels) :]:
        ax.remove()
    return axes.ravel()[: len(panels)]


def _encode(labels: Any, n: int) -> tuple[Ints, dict[int, str]]:
    """Integer codes, and a legend title for each, with noise last."""
    models = getattr(labels, "models_", {})
    given = np.asarray(getattr(labels, "labels_", labels))
    if given.shape != (n,):
        raise ValueError(f"labels must be a fitted clusterer or one label for each of {n} rows.")
    if given.dtype.kind not in "iu":
        codes, classes = pd.factorize(given, sort=True)
        return codes, {i: f" {name}" for i, name in enumerate(classes)}
    titles = {
        label: f"{label}: {models[label].dim}-D" if label in models else str(label)
        for label in np.unique(given[given >= 0]).tolist()
    }
    return np.maximum(given.astype(int), -1), titles | ({-1: "noise"} if (given < 0).any() else {})


def _view(values: Floats, names: list[str], count: int) -> tuple[Floats, list[str]]:
    if len(names) > count:
        scaled = Scaling.fit(values, "standard").apply(values)
        flat = Flat.fit(scaled, count)
        shares = flat.spreads**2 / max((flat.spreads**2).sum(), 1e-300)
        titles = [f"principal component {i + 1} ({shares[i]:.0%})" for i in range(count)]
        return (scaled - flat.centroid) @ flat.strong.T, titles
    missing = count - len(names)
    filler = np.tile(np.arange(len(values))[:, None], missing)
    return np.hstack([values, filler]), names + ["row"] * missing


def _recolor(codes: Ints, reference: Ints) -> Ints:
    overlap = np.zeros((codes.max() + 2, reference.max() + 2))
    np.add.at(overlap, (codes, reference), 1)
    new = np.r_[reference.max() + 1 + np.arange(codes.max() + 1), -1]
    own, theirs = linear_sum_assignment(overlap[:-1, :-1], maximize=True)
    shared = overlap[own, theirs] > 0
    new[own[shared]] = theirs[shared]
    unmatched = new > reference.max()
    new[unmatched] = reference.max() + 1 + np.arange(unmatched.sum())
    return new[codes]
