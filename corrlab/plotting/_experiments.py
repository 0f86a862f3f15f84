"""Figures from tables of scores."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.colors import ListedColormap

from corrlab._input.types import Matrix
from corrlab.plotting._clusters import plot_clusters
from corrlab.plotting._fonts import as_written
from corrlab.plotting._style import INK, cluster_color, marked, method_colors, new_axes, side_legend


def plot_scores(scores: Mapping[str, Any], name: str = "ARI", ax: Any = None) -> Any:
    """For each method, a dot per score (one per seed or setting) and a bar at their mean."""
    if ax is None:
        ax = new_axes((6.4, 0.9 + 0.36 * len(scores)))
    for row, (given, color) in enumerate(zip(scores.values(), method_colors(scores), strict=True)):
        values = pd.Series(np.asarray(given, dtype=float)).dropna()  # of the fits that failed
        offsets = np.linspace(-0.2, 0.2, len(values)) if len(values) > 1 else 0
        ax.scatter(values, row + offsets, s=20, color=color, linewidths=0)
        ax.plot([values.mean()] * 2, [row - 0.3, row + 0.3], color=INK)
    ax.set_yticks(range(len(scores)), list(scores))
    ax.set(xlabel=f"{name} (bar: mean)", ylim=(len(scores) - 0.5, -0.5))
    as_written(ax)
    return ax


def plot_sensitivity(
    table: pd.DataFrame,
    rows: str,
    columns: str,
    value: str,
    ax: Any = None,
    *,
    low_is_good: bool = False,
) -> Any:
    """A search table as a labelled heat map, coloured by the mean over any other parameters.

    A cell of counts names their range, and one of truth values how many are true. Bright cells
    are the good ones: the high values, or with `low_is_good` the low ones.
    """
    groups = table.astype({value: float}).groupby([rows, columns])[value]
    axis = {"index": _in_order(table[rows]), "columns": _in_order(table[columns])}
    grid, low, high, true, count = (
        groups.agg(how).unstack().reindex(**axis) for how in ("mean", "min", "max", "sum", "size")
    )
    whole = (table[value].dropna() % 1 == 0).all()
    if ax is None:
        ax = new_axes((2 + 0.75 * grid.shape[1], 1.2 + 0.42 * grid.shape[0]))
    cells = grid.to_numpy()
    top = max(1.0, np.nan_to_num(cells).max())
    ax.imshow(
        cells, cmap="cividis_r" if low_is_good else "cividis", vmin=0, vmax=top, aspect="auto"
    )
    for (i, j), cell in np.ndenumerate(cells):
        if np.isnan(cell):
            text = "none" if count.iat[i, j] > 0 else ""
        elif table[value].dtype == bool:
            text = f"{true.iat[i, j]:.0f} of {count.iat[i, j]:.0f}"
        elif whole:
            text = "–".join(dict.fromkeys(f"{ends.iat[i, j]:.0f}" for ends in (low, high)))
        else:
            text = f"{cell:z.2f}"
        brightness = 1 - cell / top if low_is_good else cell / top
        ax.text(j, i, text, ha="center", va="center", color="w" if brightness < 0.55 else "k")
    ax.set_xticks(range(grid.shape[1]), grid.columns)
    ax.set_yticks(range(grid.shape[0]), grid.index)
    ax.set(xlabel=columns, ylabel=rows, title=value)
    as_written(ax)
    return ax


def _in_order(values: pd.Series) -> Any:
    """Numbers rising, and anything else as it comes."""
    return np.unique(values) if values.dtype.kind in "iuf" else values.unique()


def plot_conditions(table: pd.DataFrame, density: str = "points on each flat") -> Any:
    """From `search.over_conditions`: the ARI by density, in one panel for each jitter."""
    panels = table.groupby(level="jitter", sort=False)
    axes = new_axes((2 + 2.9 * len(panels), 3.5), 1, len(panels), sharey=True, squeeze=False)[0]
    curves = {
        "ceiling": ("the true flats (ceiling)", {"color": INK, "ls": "--"}),
        "ARI of predict": ("predict (no verdict)", {"color": cluster_color(1), "marker": "s"}),
        "ARI": (
            marked("the method's labels", "untuned" in table),
            {"color": cluster_color(0), "marker": "o"},
        ),
    }
    for ax, (jitter, rows) in zip(axes, panels, strict=True):
        for column, (label, style) in curves.items():
            ax.plot(rows.index.get_level_values("points"), rows[column], label=label, **style)
        ax.set(title=f"jitter {jitter:g}", ylim=(0, 1.03))
        ax.set_xticks(range(len(rows)), rows.index.get_level_values(1), rotation=35, ha="right")
        ax.grid(axis="y", alpha=0.3)
    axes[0].set_ylabel("ARI")
    axes[len(axes) // 2].set_xlabel(density)
    side_legend(axes[-1])
    for ax in axes:
        as_written(ax)
    return axes


def plot_decisions(classifier: Any, X: Matrix, y: Any, ax: Any = None) -> Any:
    """The regions that a fitted classifier gives to each class, under two-column data."""
    ax = plot_clusters(X, y, ax, legend=False)
    classes = np.unique(y)
    left, right, bottom, top = ax.axis()
    xs, ys = np.meshgrid(np.linspace(left, right, 250), np.linspace(bottom, top, 250))
    grid: Any = np.c_[xs.ravel(), ys.ravel()]
    if hasattr(classifier, "feature_names_in_"):
        grid = pd.DataFrame(grid, columns=classifier.feature_names_in_)
    regions = np.searchsorted(classes, classifier.predict(grid)).reshape(xs.shape)
    codes = classes if classes.dtype.kind in "iu" else range(len(classes))
    colors = ListedColormap([cluster_color(int(code)) for code in codes])
    ax.imshow(
        regions,
        extent=(left, right, bottom, top),
        origin="lower",
        aspect="auto",
        cmap=colors,
        alpha=0.22,
        vmin=-0.5,
        vmax=len(classes) - 0.5,
        interpolation="nearest",
    )
    return ax
