"""Pictures of single stages, for the course."""

from typing import Any

import numpy as np
from matplotlib.patches import Circle, Polygon

from corrlab._input.rows import TIE
from corrlab._input.types import Floats
from corrlab.local_pca import LocalPCA
from corrlab.plotting._clusters import plot_clusters
from corrlab.plotting._scene import Scene, match_colors
from corrlab.plotting._style import INK, cluster_color, new_axes


def _backdrop(X: Floats, chosen: Any, ax: Any, labels: Any) -> Any:
    if np.shape(X)[1] != 2:
        raise ValueError("This picture is for data with two columns.")
    colors = np.where(chosen, 0, -1) if labels is None else labels
    ax = plot_clusters(X, colors, ax or new_axes((4.4, 4.2)), legend=False)
    if labels is not None:
        ax.scatter(*X[chosen].T, s=34, facecolors="none", edgecolors=INK, lw=0.5, zorder=3.5)
    ax.set(aspect="equal", xlim=ax.get_xlim(), ylim=ax.get_ylim())
    return ax


def plot_neighborhood(
    X: Floats, pca: LocalPCA, row: int, ax: Any = None, *, labels: Any = None
) -> Any:
    """A close-up of one row's neighbours in 2-D, with eigenvectors two standard deviations long.

    With `labels`, the rows have their clusters' colours, and the neighbours have rings.
    """
    near = np.linalg.norm(X - X[row], axis=1) <= pca.radii[row] * (1 + TIE)
    ax = _backdrop(X, near, ax, labels)
    ax.add_patch(Circle(X[row], pca.radii[row], fill=False, color=INK, ls=":"))
    for value, vector in zip(pca.eigenvalues[row], pca.eigenvectors[row], strict=True):
        ends = X[near].mean(axis=0) + np.outer([-2, 2], value**0.5 * vector)
        ax.plot(*ends.T, color=cluster_color(5), lw=2, zorder=4)
    ax.scatter(*X[row], marker="*", s=90, color=INK, zorder=5)
    x, y = X[row][:, None] + np.array([-1.4, 1.4]) * (pca.radii[row] or 1.0)
    ax.set(xlim=x, ylim=y)
    return ax


def plot_slab(
    X: Floats, pca: LocalPCA, row: int, eps: float, ax: Any = None, *, labels: Any = None
) -> Any:
    """In 2-D, everything within `eps` of the line through one row along its strong direction.

    With `labels`, the rows have their clusters' colours, and those within have rings.
    """
    strong, weak = pca.eigenvectors[row]
    ax = _backdrop(X, np.abs((X - X[row]) @ weak) <= eps, ax, labels)
    long = 2 * np.ptp(X, axis=0).sum()
    signs = np.array([(1, 1), (1, -1), (-1, -1), (-1, 1)])
    corners = X[row] + signs @ [long * strong, eps * weak]
    ax.add_patch(Polygon(corners, color=INK, alpha=0.15, lw=0))
    ax.scatter(*X[row], marker="*", s=90, color=INK, zorder=5)
    return ax


def plot_walk(X: Floats, model: Any, steps: int, ax: Any = None, *, like: Any = None) -> Any:
    """The rows that a fitted HiCO has visited after `steps` steps; a star marks the last.

    Clusters take the colours of the labels in `like`.
    """
    visited = model.ordering_[: max(1, steps)]
    labels = np.full(len(X), -1)
    colors = {label: label for label in model.models_} | match_colors(model, like)
    colors[-1] = max(colors.values(), default=-1) + 1  # Grey is for the rows still to come.
    labels[visited] = [colors[label] for label in model.labels_[visited]]
    ax = plot_clusters(X, labels, ax, legend=False)
    if ax.name == "3d":  # the same for any number of steps
        ax.view_init(*Scene.of(X, model, None, 3).best_view())
    ax.scatter(*X[visited[-1]], marker="*", s=120, color=INK, zorder=5)
    ax.set_title(f"after {len(visited)} steps")
    return ax
