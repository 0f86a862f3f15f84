"""A search's score over its settings."""

from typing import Any

import numpy as np

from corrlab.plotting._fonts import as_written
from corrlab.plotting._style import INK, cluster_color, new_axes, panel_grid

_WIDE_RANGE = 10  # Numbers that span more than this factor get a logarithmic axis.
_MOST_TICKS = 12


def plot_settings(search: Any, score: str = "bits saved") -> Any:
    """From a `Search`: a dot for each setting, in a panel for each parameter; returns the axes.

    The best setting is ringed. If many others come near to it, the choice matters little.
    """
    table = search.table.dropna(subset=score)
    varied = [name for name in search.best_parameters if table[name].map(str).nunique() > 1]
    names, best = varied or [None], table[score].to_numpy().argmax()
    rows, columns = panel_grid(len(names))
    axes = new_axes((1 + 3 * columns, 0.4 + 2.3 * rows), rows, columns, sharey=True, squeeze=False)
    for ax, name in zip(axes.flat, names, strict=False):
        x = _places(ax, table[name]) if name else np.zeros(len(table))
        ax.axhline(0, color=INK, lw=0.6)
        ax.scatter(x, table[score], 14, cluster_color(0), alpha=0.5, lw=0, label="a setting")
        ring = {"facecolors": "none", "edgecolors": cluster_color(5), "lw": 2, "label": "the best"}
        ax.scatter(x[best], table[score].iloc[best], 110, **ring)
        ax.set_xlabel(name or "the only setting")
    for ax in axes[:, 0]:
        ax.set_ylabel("bits saved a row" if score == "bits saved" else score)
    for ax in axes.flat:
        as_written(ax)
    handles = axes[0, 0].get_legend_handles_labels()
    axes[0, 0].figure.legend(*handles, loc="outside upper center", ncols=2, frameon=False)
    for ax in axes.ravel()[len(names) :]:
        ax.remove()
    return axes.ravel()[: len(names)]


def _places(ax: Any, values: Any) -> Any:
    """Where each value stands. A few are evenly spaced, and each has its own tick."""
    is_number = values.dtype.kind in "iuf" and values.notna().all()
    if is_number and values.nunique() > _MOST_TICKS:
        if 0 < _WIDE_RANGE * values.min() < values.max():
            ax.set_xscale("log")
        return values.to_numpy()
    texts = values.map("{:g}".format) if is_number else values.fillna("None").map(str)
    kinds = list(dict.fromkeys(texts.loc[values.sort_values().index] if is_number else texts))
    ax.set_xticks(range(len(kinds)), kinds, rotation=45 if len(kinds) > _MOST_TICKS / 2 else 0)
    ax.set_xlim(-0.5, len(kinds) - 0.5)
    return np.array([kinds.index(text) for text in texts])
