"""HiCO's correlation reachability diagram."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from corrlab.plotting._scene import match_colors
from corrlab.plotting._style import INK, cluster_color, new_axes

_STRIP = 0.1  # of the diagram's height


def plot_reachability(
    model: Any,
    ax: Any = None,
    *,
    like: Any = None,
    steps: int | None = None,
    marked: Mapping[str, Any] | None = None,
) -> Any:
    """Draw a fitted HiCO's diagram with its valleys coloured and named; return the axes.

    A bar's height is its reachability dimension, plus up to 0.6 for its Euclidean distance.
    Clusters take the colours of the labels in `like`. With `steps`, it ends after so many bars.
    `marked` has, for some names, whether each row is of that kind. A strip below shows those rows.
    """
    if not hasattr(model, "reachability_dims_"):
        raise ValueError("plot_reachability needs a fitted HiCO.")
    if ax is None:
        ax = new_axes((8, 3.6))
    order = model.ordering_
    steps = len(order) if steps is None else steps
    distance, labels = model.reachability_[order], model.labels_[order]
    longest = distance[np.isfinite(distance)].max(initial=0) or 1.0
    height = model.reachability_dims_[order] + 0.6 * np.minimum(distance / longest, 1)
    edges, bottom = np.arange(len(order) + 1), max(-0.5, model.reachability_dims_.min() - 1)
    matched = match_colors(model, like)
    colors = {i: cluster_color(matched.get(i, i)) for i in np.unique(labels).tolist()}
    for label, color in colors.items():
        bars = np.where((labels == label) & (edges[:-1] < steps), height, bottom)
        ax.stairs(bars, edges, baseline=bottom, fill=True, color=color, lw=0)
    for label, (start, stop, dim) in model.valleys_.items():
        if stop > steps:
            continue
        share = (stop - start) / len(order)
        ax.plot([start, stop], [dim + 0.66] * 2, color=colors[label], lw=2.5, zorder=3)
        name = f"cluster {label} ({dim}-D)" if share > 0.14 else str(label)
        box = {"fc": "white", "ec": "none", "pad": 1, "alpha": 0.8}
        ax.text((start + stop) / 2, dim + 0.72, name, ha="center", va="bottom", color=INK, bbox=box)
    top = max([height[1:].max(initial=0), *(dim + 0.7 for _, _, dim in model.valleys_.values())])
    ax.set(xlim=(0, len(order)), ylim=(bottom, top + 0.1 * (top - bottom)))
    ax.set(xlabel="position in the walk", ylabel="correlation reachability")
    ax.locator_params(axis="y", integer=True)
    if marked:
        _mark_below(ax, {name: np.asarray(rows)[order] for name, rows in marked.items()})
    return ax


def _mark_below(ax: Any, marked: Mapping[str, Any]) -> None:
    """A strip for each name, with a stroke at each of its positions in the walk."""
    bottom, top = ax.get_ylim()
    ticks = [tick for tick in ax.get_yticks() if bottom < tick <= top]
    height = _STRIP * (top - bottom)
    middles = bottom - height * (0.7 + np.arange(len(marked)))
    for middle, rows in zip(middles, marked.values(), strict=True):
        places = np.flatnonzero(rows) + 0.5
        ax.bar(places, 0.8 * height, 1, middle - 0.4 * height, color=INK, lw=0)
    ax.set_yticks([*ticks, *middles], [*(f"{tick:g}" for tick in ticks), *marked])
    ax.set_ylim(middles[-1] - 0.6 * height, top)
