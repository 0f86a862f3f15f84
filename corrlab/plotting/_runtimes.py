"""Figures from tables of run times."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.ticker import LogLocator

from corrlab.plotting._fonts import as_written
from corrlab.plotting._style import INK, marked, method_colors, new_axes, panel_grid, side_legend

_FAILED_ARI = 1 / 3  # Such a clustering is much nearer to chance than to the truth.
_PROGRAMS = {"plain": "plain: all pairs", "compiled": "compiled", "ELKI": "ELKI, as recorded"}


def plot_runtimes(table: pd.DataFrame, axes: Sequence[Any] | None = None) -> Any:
    """Seconds beside ARI, from `search.time_fits`: means, and bands for the range.

    A table of `search.time_programs` gets a panel for each program. A time says little if the
    clustering failed. So where the ARI is below 1/3, the marker is hollow, and no line leads to it.
    """
    parts = {"": table}
    if "program" in table.index.names:
        present = [each for each in _PROGRAMS if each in table.index.unique("program")]
        parts = {_PROGRAMS[each]: table.xs(each, level="program") for each in present}
    if axes is None:
        rows, columns = panel_grid(len(parts) + 1)
        axes = new_axes((9, 3.3 if rows == 1 else 5.6), rows, columns).ravel()
    *panels, last = axes
    names = list(table.index.unique(1))
    for ax, (title, part) in zip(panels, parts.items(), strict=True):
        _curves(ax, part, "seconds", names)
        ax.set_title(title)
    _curves(last, next(iter(parts.values())), "ARI", names)
    side_legend(last)
    return np.array(axes)


def plot_full_scale(table: pd.DataFrame) -> Any:
    """From `search.full_scale_times`: seconds, memory and ARI, by rows and by columns."""
    names, kinds = list(table.index.unique("method")), table.index.unique("varied")
    axes = new_axes((9, 7), 3, len(kinds), squeeze=False, sharey="row")
    for column, varied in zip(axes.T, kinds, strict=True):
        part = table.loc[varied].rename_axis([varied, "method"])
        for ax, measure in zip(column, ["seconds", "MB", "ARI"], strict=True):
            _curves(ax, part, measure, names)
    axes[1, 0].set_ylim(bottom=0)
    for ax in axes[:-1].ravel():
        ax.set_xlabel("")
    side_legend(axes[1, -1])
    return axes


def _curves(ax: Any, table: pd.DataFrame, column: str, names: list[Any]) -> None:
    """One for each method. The table's index starts with what is varied, and then the method."""
    any_failed, colors = False, method_colors(names)
    for method, rows in table.groupby(level=1, sort=False):
        i, label = names.index(method), marked(method, "untuned" in rows and rows["untuned"].any())
        style = {"color": colors[i], "marker": "os^Dv"[i % 5], "label": label}
        failed = rows["ARI"].groupby(level=0).mean() < _FAILED_ARI
        any_failed |= failed.any()
        values = rows[column].groupby(level=0)
        ax.plot(values.mean().mask(failed), **style)
        ax.plot(values.mean()[failed], **style | {"ls": "", "mfc": "white", "label": None})
        band = {"color": style["color"], "alpha": 0.15, "lw": 0}
        ax.fill_between(failed.index, values.min(), values.max(), ~failed, **band)
    if any_failed and column != "seconds":
        ax.plot([], "o", color=INK, mfc="white", label="failed: ARI below 1/3")
    points = table.index.unique(0).sort_values()
    if 0 < 8 * points.min() < points.max():
        ax.set_xscale("log")
    ax.set_xticks(points, [f"{each:,}" for each in points])
    ax.set_xticks([], minor=True)
    ax.set(xlabel=table.index.names[0], ylabel=column)
    if column == "ARI":
        ax.set_ylim(0, 1.05)
    elif column == "seconds":
        ax.set_yscale("log")
        ax.yaxis.set(major_locator=LogLocator(subs=(1, 3)), major_formatter="{x:,g}")
        ax.yaxis.set_minor_formatter("")
    as_written(ax)
