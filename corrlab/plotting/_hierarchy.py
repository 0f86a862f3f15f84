"""The graph of which cluster lies in which."""

import textwrap
from collections.abc import Hashable, Mapping
from itertools import combinations, pairwise
from typing import Any

import networkx as nx
import numpy as np
from matplotlib.colors import to_rgb

from corrlab._text.words import counted
from corrlab.cluster import Hierarchy
from corrlab.plotting._fonts import as_written
from corrlab.plotting._scene import match_colors, models_of
from corrlab.plotting._style import cluster_color, new_axes

_CHARACTER, _LINE = 0.078, 0.16  # inches, at the font size below
_FONT = 8.5
_WIDEST = 13  # inches


def plot_hierarchy(
    model: Any,
    ax: Any = None,
    *,
    max_equations: int = 3,
    notes: Mapping[int, str] | None = None,
    solved: bool = False,
    like: Any = None,
) -> Any:
    """Draw a hierarchy with one level per dimension, and return the axes.

    `model` is a fitted ERiC, HiCO or FlatMixture, a generated `Dataset`, or a `Hierarchy`.
    A node shows its size and its first `max_equations` equations, `solved` or not, if there is
    room for them, and its entry in `notes`. A hierarchy that is too wide even so runs
    from left to right. Clusters take the colours of the labels in `like`.
    """
    hierarchy = getattr(model, "hierarchy_", None) or getattr(model, "hierarchy", model)
    if not isinstance(hierarchy, Hierarchy):
        raise ValueError("plot_hierarchy needs a fitted ERiC, HiCO or FlatMixture.")
    models = models_of(model) if max_equations else {}
    equations = {label: flat.equations(solved=solved) for label, flat in models.items()}
    graph = hierarchy.to_networkx()
    dims = sorted({dim for _, dim in graph.nodes(data="dim")})
    levels, links = _arrange(graph, dims)

    for count, sideways in ((max_equations, False), (0, False), (0, True)):
        texts = {
            node: _text(
                node,
                size,
                equations.get(node, []) if count else [],
                count,
                (notes or {}).get(node),
                sideways,
            )
            for node, size in graph.nodes(data="size")
        }
        x, width = _place(levels, texts, sideways)
        if width <= _WIDEST:
            break
    depth = max(_extent(text, not sideways) for text in texts.values()) + 0.5

    def turned(across: Any, down: Any) -> tuple[Any, Any]:
        return (down, across) if sideways else (across, down)

    size = np.array(turned(width, len(dims) * depth))
    if ax is None:
        ax = new_axes((float(np.clip(size[0] + 1, 4.5, _WIDEST + 1)), min(size[1] + 0.5, 30)))
    room = ax.get_position().size * ax.get_figure(root=True).get_size_inches()
    font = _FONT * min(1, *(room / size * [1.2, 1.3]))

    y = {node: i for i, level in enumerate(levels) for node in level}
    bend = 0.5 - 0.22 / depth if sideways else 0.27
    for upper, lower in links.edges:
        # Straight within a level, so that an edge passes behind no other node.
        across = [x[upper]] * 2 + [x[lower]] * 2
        down = [y[upper], y[upper] - bend, y[lower] + bend, y[lower]]
        ax.plot(*turned(across, down), color="#777777", lw=1, zorder=1)
    colors = match_colors(model, like)
    for node, text in texts.items():
        color = cluster_color(colors.get(node, node))
        pale = 0.85 + 0.15 * np.array(to_rgb(color))
        box = {
            "boxstyle": f"round,pad={0.25 if sideways else 0.4}",
            "fc": pale,
            "ec": color,
            "lw": 2,
        }
        at = turned(x[node], y[node])
        ax.text(*at, text, ha="center", va="center", size=font, bbox=box)
    if sideways:
        ax.set(ylim=(width, 0), xlim=(len(dims) - 0.5, -0.5), yticks=[], xlabel="dimension")
    else:
        ax.set(xlim=(0, width), ylim=(-0.5, len(dims) - 0.5), xticks=[], ylabel="dimension")
    (ax.xaxis if sideways else ax.yaxis).set_ticks(range(len(dims)), dims)
    ax.spines[["top", "right", "left" if sideways else "bottom"]].set_visible(False)
    as_written(ax)
    return ax


def _text(
    label: int,
    size: int | None,
    equations: list[str],
    count: int,
    note: str | None,
    brief: bool,
) -> str:
    name = str(label) if brief else f"cluster {label}"
    lines = ["noise" if label == -1 else name]
    if size is not None:
        lines[0] += (": " if count or brief else "\n") + counted(size)
    if note:
        lines[0] += (", " if brief else "\n") + note
    for equation in equations[:count]:
        lines += textwrap.wrap(equation, 34, max_lines=2, placeholder=" …")
    if len(equations) > count:
        lines.append(f"and {len(equations) - count} more")
    return "\n".join(lines)


def _extent(text: str, upright: bool) -> float:
    """A node's height if `upright`, or else its width, in inches."""
    lines = text.split("\n")
    return _LINE * len(lines) + 0.1 if upright else _CHARACTER * max(map(len, lines)) + 0.3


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
    levels: list[list[Hashable]], texts: Mapping[Any, str], sideways: bool
) -> tuple[dict[Hashable, float], float]:
    """Each node's place within its level in inches, spread over the width of the widest level."""
    widths = [np.array([_extent(texts.get(n, ""), sideways) for n in level]) for level in levels]
    total = max(w.sum() for w in widths)
    x: dict[Hashable, float] = {}
    for level, w in zip(levels, widths, strict=True):
        padded = w + (total - w.sum()) / len(w)
        x |= dict(zip(level, np.cumsum(padded) - padded / 2, strict=True))
    return x, float(total)
