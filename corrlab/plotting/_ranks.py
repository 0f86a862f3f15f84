"""The diagram of mean ranks."""

from typing import Any

import networkx as nx

from corrlab.plotting._fonts import find_fonts
from corrlab.plotting._style import INK, method_colors, new_axes

_LEVEL = 0.05  # of the tests


def plot_ranks(comparison: Any, score: str = "ARI", ax: Any = None) -> Any:
    """From `search.compare`: each method's mean rank over the data sets, the best at the top.

    A bar joins methods of which no two differ significantly, by `comparison.pairwise` at 5%.
    """
    ranks, n = comparison.ranks(score), comparison.means(score).shape[1]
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
    ax.set_yticks(range(k), list(map(str, ranks.index)), parse_math=False)
    ax.set_xticks(range(1, k + 1))
    ax.set(xlim=(1 - step, k + (4 + len(groups)) * step), ylim=(k - 0.5, -0.5))
    ax.set_xlabel(f"mean rank by {score} on {n} data set{'s' * (n != 1)} (1 is best)")
    ax.set_title(_how_to_read(k, n), fontsize=9)
    find_fonts(ax)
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
