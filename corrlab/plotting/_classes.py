"""Pictures for clusters in many columns, where a scatter plot would show only blobs."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.collections import LineCollection

from corrlab._input.types import Matrix
from corrlab._input.validation import check_data, column_names
from corrlab.metrics import class_table
from corrlab.plotting._fonts import as_written
from corrlab.plotting._scene import encode, match_colors, models_of, sample_rows
from corrlab.plotting._style import INK, cluster_color, new_axes, panel_grid, side_legend

_MOST_PANELS = 9
_MOST_LINES = 3000
_SHAKE = 0.15  # Whole numbers are moved by up to this, so that equal rows do not hide each other.
_NAMED_SHARE = 0.17  # A smaller part of a bar has no room for its name.
_DOT_AREA = 2.2  # square points for each row of a cluster
_COLUMN_WIDTH = 0.8  # of a class, within which its clusters of one dimension stand side by side


def plot_profiles(X: Matrix, labels: Any) -> Any:
    """One panel for each cluster, with a line for each row across the columns; returns the axes.

    The black line is the median. A column in which the lines meet is constant in that cluster, and
    columns between which they run parallel rise and fall together. The nine largest are drawn.
    """
    values = check_data(X)
    (n, d), names = values.shape, column_names(X, values.shape[1])
    codes, titles = encode(labels, n)
    largest = sorted(titles, key=lambda code: -np.sum(codes == code))[:_MOST_PANELS]
    shown = [code for code in titles if code in largest]
    drawn = values.copy()
    if (values % 1 == 0).all():
        drawn += np.random.default_rng(0).uniform(-_SHAKE, _SHAKE, values.shape)
    sample = sample_rows(codes, _MOST_LINES)
    height, width = panel_grid(len(shown))
    axes = new_axes((3.4 * width, 2.6 * height), height, width, sharey=True, squeeze=False)
    for ax, code in zip(axes.flat, shown, strict=False):
        rows = drawn[sample[codes[sample] == code]]
        lines = np.stack([np.tile(np.arange(d), (len(rows), 1)), rows], axis=2)
        opacity = float(np.clip(30 / len(rows), 0.12, 0.7))
        ax.add_collection(
            LineCollection([*lines], color=cluster_color(code), lw=0.7, alpha=opacity)
        )
        ax.plot(np.median(values[codes == code], axis=0), color=INK, marker="o", ms=3)
        ax.set_title(titles[code] if code < 0 else f"cluster {titles[code]}")
        is_long = sum(map(len, names)) > 30
        ax.set_xticks(range(d), names, rotation=30 if is_long else 0)
        as_written(ax)
    for ax in axes.ravel()[len(shown) :]:
        ax.remove()
    return axes.ravel()[: len(shown)]


def plot_assignments(truth: Any, names: Mapping[int, str], panels: Mapping[str, Any]) -> Any:
    """Where each method puts the rows of each true cluster; returns the axes.

    `truth` is a generated `Dataset`, and `names` has a name for each of its labels to be shown.
    A bar of one colour is a cluster that was found whole. A colour in two bars has merged them.
    """
    height, width = (len(panels) + 1) // 2, min(len(panels), 2)
    size = (2.2 + 4 * width, (0.9 + 0.3 * len(names)) * height)
    axes = new_axes(size, height, width, sharex=True, sharey=True, squeeze=False)
    for ax, (title, model) in zip(axes.flat, panels.items(), strict=False):
        shares = pd.crosstab(truth.labels, encode(model, len(truth.labels))[0], normalize="index")
        colors, models = match_colors(model, truth), models_of(model)
        for place, label in enumerate(names):
            left = 0.0
            for found, share in shares.loc[label].sort_values(ascending=False).items():
                color = cluster_color(colors.get(found, found))
                ax.barh(place, share, left=left, color=color, edgecolor="white", lw=0.5)
                if share >= _NAMED_SHARE:
                    name = "noise" if found < 0 else str(found)
                    name += f": {models[found].dim}-D" if found in models else ""
                    box = {"fc": "white", "ec": "none", "pad": 1, "alpha": 0.8}
                    ax.text(left + share / 2, place, name, ha="center", va="center", bbox=box)
                left += share
        ax.set_yticks(range(len(names)), list(names.values()))
        ax.set(title=title, xlim=(0, 1), ylim=(len(names) - 0.5, -0.5))
        as_written(ax)
    for ax in axes[-1]:
        ax.set_xlabel("share of the true cluster's rows")
    for ax in axes.ravel()[len(panels) :]:
        ax.remove()
    return axes.ravel()[: len(panels)]


def plot_class_hierarchy(model: Any, classes: Any, ax: Any = None) -> Any:
    """A hierarchy that is too large for boxes: a dot for each cluster; returns the axes.

    A cluster stands above its commonest class, at the height of its dimension, and its area shows
    its rows. A line leads from a cluster to each one that contains it.
    """
    counts = class_table(classes, model).drop(index=-1, errors="ignore")
    dims, ax = counts.pop("dimension"), ax or new_axes((9, 4.4))
    main = pd.Series(counts.to_numpy().argmax(axis=1), counts.index)
    alike = main.groupby([main, dims])
    x = main + _COLUMN_WIDTH * ((alike.cumcount() + 0.5) / alike.transform("size") - 0.5)
    sizes = counts.sum(axis=1)
    is_pure = counts.max(axis=1) == sizes
    for chosen, color, name in ((is_pure, 0, "one class"), (~is_pure, 5, "several classes")):
        style = {"color": cluster_color(color), "alpha": 0.75, "lw": 0, "zorder": 3}
        ax.scatter(x[chosen], dims[chosen], _DOT_AREA * sizes[chosen], **style)
        ax.scatter([], [], 40, label=f"cluster of {name} ({chosen.sum()})", **style)
    edges = [[parent, child] for parent, child in model.hierarchy_.edges() if parent >= 0]
    lines = [np.c_[x[edge], dims[edge]] for edge in edges]
    ax.add_collection(LineCollection(lines, color=INK, lw=1, label="lies within the upper one"))
    for size in (10, 100):
        ax.scatter([], [], _DOT_AREA * size, "none", edgecolors=INK, label=f"{size} rows")
    for border in np.arange(counts.shape[1] - 1) + 0.5:
        ax.axvline(border, color="#E4E4E4", lw=0.8, zorder=0)
    ax.set_xticks(range(counts.shape[1]), counts.columns)
    ax.set(xlabel="commonest class", ylabel="dimension", xlim=(-0.5, counts.shape[1] - 0.5))
    ax.locator_params(axis="y", integer=True)
    side_legend(ax, labelspacing=1.1)
    as_written(ax)
    return ax
