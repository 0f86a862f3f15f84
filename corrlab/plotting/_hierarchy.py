"""The graph of which cluster lies in which."""

import textwrap
from collections.abc import Hashable, Mapping
from itertools import combinations, pairwise
from typing import Any

import networkx as nx
import numpy as np
from matplotlib.colors import to_rgb

from corrlab.cluster import Hierarchy
from corrlab.models import CorrelationModel
from corrlab.plotting._style import cluster_color, new_axes

_CHARACTER, _LINE = 0.078, 0.16  # inches, at the font size below
_FONT = 8.5
_WIDEST = 15  # inches


def plot_hierarchy(model: Any, ax: Any = None, *, max_equations: int = 3) -> Any:
    """Draw a hierarchy with one level per dimension, and return the axes.

    `model` is a fitted ERiC, HiCO or FlatMixture, a generated `Dataset`, or a `Hierarchy`.
    A node shows its size and its first `max_equations` equations, if there is room for them.
    """
    hierarchy = getattr(model, "hierarchy_", None) or getattr(model, "hierarchy", model)
    if not isinstance(hierarchy, Hierarchy):
        raise ValueError("plot_hierarchy needs a fitted ERiC, HiCO or FlatMixture.")
    models = getattr(model, "models_", None) or getattr(model, "models", {})
    graph = hierarchy.to_networkx()
    dims = sorted({dim for _, dim in graph.nodes(data="dim")})
    levels, links = _arrange(graph, dims)

    for count in (max_equations, 0):
        texts = {n: _text(n, size, models.get(n), count) for n, size in graph.nodes(data="size")}
        x, width = _place(levels, texts)
        if width <= _WIDEST:
            break
    lines = max(text.count("\n") + 1 for text in texts.values())
    height = len(dims) * (lines * _LINE + 0.6)
    if ax is None:
        ax = new_axes((float(np.clip(width + 1, 4.5, _WIDEST + 1)), height + 0.5))
    room = ax.get_position().size * ax.get_figure(root=True).get_size_inches()
    font = _FONT * min(1, 1.2 * room[0] / width, 1.3 * room[1] / height)

    y = {node: i for i, level in enumerate(levels) for node in level}
    for upper, lower in links.edges:
        # Upright within a level, so that an edge passes behind no other node.
        heights = [y[upper], y[upper] - 0.27, y[lower] + 0.27, y[lower]]
        ax.plot([x[upper]] * 2 + [x[lower]] * 2, heights, color="#777777", lw=1, zorder=1)
    for node, text in texts.items():
        color = cluster_color(node)
        pale = 0.85 + 0.15 * np.array(to_rgb(color))
        box = {"boxstyle": "round,pad=0.4", "fc": pale, "ec": color, "lw": 2}
        ax.text(
            x[node], y[node], text, ha="center", va="center", size=font, bbox=box, parse_math=False
        )
    ax.set(xlim=(0, width), ylim=(-0.5, len(dims) - 0.5), xticks=[], ylabel="dimension")
    ax.set_yticks(range(len(dims)), dims)
    ax.spines[["top", "right", "bottom"]].set_visible(False)
    return ax


def _text(label: int, size: int | None, model: CorrelationModel | None, count: int) -> str:
    lines = ["noise" if label == -1 else f"cluster {label}"]
    if size is not None:
        lines[0] += f"{': ' if count else chr(10)}{size:,} row{'s' * (size != 1)}"
    equations = model.equations() if model and count else []
    for equation in equations[:count]:
        lines += textwrap.wrap(equation, 34, max_lines=2, placeholder=" …")
    if len(equations) > count:
        lines.append(f"and {len(equations) - count} more")
    return "\n".join(lines)


def _arrange(graph: Any, dims: list[int]) -> tuple[list[list[Hashable]], Any]:
    """Order each level for few crossings, by sweeps of the barycentre method.

    An edge that skips levels gets a waypoint on each, so that it passes between their nodes.
    """
    levels: list[list[Hashable]] = [[] for _ in dims]
    level_of = {node: dims.index(dim) for node, dim in graph.nodes(data="dim")}
    links = nx.DiGraph()
    for node in sorted(graph):
        levels[level_of[node]].append(node)
        links.add_node(node)
    for parent, child in sorted(graph.edges):
        waypoints = [(parent, i) for i in range(level_of[parent] - 1, level_of[child], -1)]
        for waypoint in waypoints:
            if waypoint not in links:
                levels[waypoint[1]].append(waypoint)
        nx.add_path(links, [parent, *waypoints, child])

    best = [list(level) for level in levels]
    for sweep in range(8):
        neighbors = links.successors if sweep % 2 else links.predecessors
        for level in levels if sweep % 2 else levels[::-1]:
            place = _places(levels)
            centre = {n: np.mean([place[m] for m in neighbors(n)] or [place[n]]) for n in level}
            level.sort(key=centre.__getitem__)
        if _crossings(levels, links) <= _crossings(best, links):
            best = [list(level) for level in levels]
    return best, links


def _places(levels: list[list[Hashable]]) -> dict[Hashable, float]:
    return {node: (i + 0.5) / len(level) for level in levels for i, node in enumerate(level)}


def _crossings(levels: list[list[Hashable]], links: Any) -> int:
    place = _places(levels)
    return sum(
        (place[a] - place[c]) * (place[b] - place[d]) < 0
        for _, upper in pairwise(levels)
        for (a, b), (c, d) in combinations(links.out_edges(upper), 2)
    )


def _place(
    levels: list[list[Hashable]], texts: Mapping[Any, str]
) -> tuple[dict[Hashable, float], float]:
    """Each node's x in inches, spread over the width of the widest level."""
    widths = [
        np.array([_CHARACTER * max(map(len, texts.get(n, "").split("\n"))) + 0.3 for n in level])
        for level in levels
    ]
    total = max(w.sum() for w in widths)
    x: dict[Hashable, float] = {}
    for level, w in zip(levels, widths, strict=True):
        padded = w + (total - w.sum()) / len(w)
        x |= dict(zip(level, np.cumsum(padded) - padded / 2, strict=True))
    return x, float(total)
