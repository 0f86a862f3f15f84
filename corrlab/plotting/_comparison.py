"""Figures of a comparison: its mean ranks, and its curves."""

from typing import Any

import networkx as nx
import numpy as np

from corrlab.plotting._fonts import as_written
from corrlab.plotting._style import INK, marked, method_colors, new_axes, side_legend

_LEVEL = 0.05  # of the tests
_WIDE_RANGE = 8  # Values that span more than this factor get a logarithmic axis.


def plot_ranks(comparison: Any, score: str = "ARI", ax: Any = None) -> Any:
    """From `search.compare`: each method's mean rank over the data sets, the best at the top.

    A bar joins methods of which no two differ significantly, by `comparison.pairwise` at 5%.
    """
    ranks, n = comparison.ranks(score), comparison.n_ranked(score)
    k = len(ranks)
    if ax is None:
        ax = new_axes((7.2, 1.5 + 0.32 * k))
    ax.hlines(range(k), 1, ranks, color="#DDDDDD", zorder=0)
    ax.scatter(ranks, range(k), 45, method_colors(ranks.index), clip_on=False)
    for row, rank in enumerate(ranks):
        ax.annotate(f"{rank:.1f}", (rank, row), (7, 0), textcoords="offset points", va="center")
    groups = _alike(comparison, score, list(ranks.index)) if min(k, n) > 1 else []
    step = 0.025 * k
    for i, rows in enumerate(groups):
        ax.plot([k + (4 + i) * step] * len(rows), rows, "o-", color=INK, lw=2.5, ms=5)
    ax.set_yticks(range(k), [marked(name, name in comparison.untuned()) for name in ranks.index])
    ax.set_xticks(range(1, k + 1))
    ax.set(xlim=(1 - step, k + (4 + len(groups)) * step), ylim=(k - 0.5, -0.5))
    ax.set_xlabel(f"mean rank by {score} on {n} data set{'s' * (n != 1)} (1 is best)")
    ax.set_title(_how_to_read(k, n), fontsize=9)
    as_written(ax)
    return ax


def _alike(comparison: Any, score: str, names: list[Any]) -> list[list[int]]:
    """The places of each largest group without a significant difference."""
    tests = comparison.pairwise(score)
    pairs = tests.loc[tests["corrected p"] > _LEVEL, ["first", "second"]].map(names.index)
    return sorted(map(sorted, nx.find_cliques(nx.Graph(pairs.to_numpy().tolist()))))


def _how_to_read(k: int, n: int) -> str:
    if min(k, n) < 2:
        return "A test needs at least two methods and two data sets."
    text = "A bar joins methods that do not differ significantly (Wilcoxon and Holm, 5%)."
    least_p = k * (k - 1) / 2 * 2.0 ** (1 - n)  # even if one method wins on every set
    if least_p > _LEVEL:
        text += f"\nWith {k} methods, {n} data sets are too few for any pair to differ."
    return text


def plot_curves(comparison: Any, quantity: str, score: str = "ARI", ax: Any = None) -> Any:
    """From `search.compare`, on data sets that are named by the values of one `quantity`.

    Each method has a curve of its means, in a band of one standard deviation over the seeds.

    Examples
    --------
    >>> from functools import partial
    >>> from corrlab import COPAC
    >>> from corrlab.datasets import make_flats
    >>> from corrlab.search import compare
    >>> sets = {n: partial(make_flats, [1, 1], 2, 50, 0.003, n) for n in (0, 50, 200)}
    >>> ax = plot_curves(compare({"COPAC": COPAC()}, sets, budget=2, seeds=2), "rows of noise")
    """
    means = comparison.means(score)
    runs = comparison.table.astype({score: float}).groupby(["method", "data set"])[score]
    spreads, is_numeric = runs.std().unstack().fillna(0), means.columns.dtype.kind in "iuf"
    means = means.sort_index(axis=1) if is_numeric else means
    x = means.columns.to_numpy() if is_numeric else np.arange(means.shape[1])
    ax = ax or new_axes((7, 3.6))
    for i, (name, color) in enumerate(zip(means.index, method_colors(means.index), strict=True)):
        mean, spread = means.loc[name], spreads.loc[name, means.columns]
        label = marked(name, name in comparison.untuned())
        ax.plot(x, mean, color=color, marker="os^Dv"[i % 5], label=label)
        ax.fill_between(x, mean - spread, mean + spread, color=color, alpha=0.15, lw=0)
    if 0 < _WIDE_RANGE * x.min() < x.max():
        ax.set_xscale("log")
    ax.set_xticks(x, list(map(str, means.columns)))
    ax.set_xticks([], minor=True)
    ax.set(xlabel=quantity, ylabel=f"{score} (mean ± standard deviation)")
    side_legend(ax)
    as_written(ax)
    return ax
