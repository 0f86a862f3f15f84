"""Scatter plots of clusterings."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from mpl_toolkits.mplot3d.art3d import Poly3DCollection

from corrlab._input.types import Matrix
from corrlab.plotting._fonts import as_written
from corrlab.plotting._scene import Scene, match_colors
from corrlab.plotting._style import cluster_color, cluster_marker, new_axes, panel_grid, side_legend

_LEGEND_ENTRIES = 14


def plot_clusters(
    X: Matrix,
    labels: Any = None,
    ax: Any = None,
    *,
    columns: Sequence[str | int] | None = None,
    legend: bool = True,
    interactive: bool = False,
    like: Any = None,
) -> Any:
    """Draw the rows of `X` coloured by cluster, and return the axes.

    `labels` is one label per row, a fitted clusterer or a generated `Dataset`; the last two also
    show their lines and planes. Two and three columns are drawn as they are, three from the side
    that parts the clusters best. More (or three on flat axes) are standardised and shown on their
    principal components, unless `columns` or the equations pick two or three. Over 20,000 rows
    are sampled.

    With `interactive`, it returns a Plotly figure to turn, zoom and point at, in three dimensions
    if there are three columns or more. With `like`, other labels of the same rows, a cluster takes
    the colour of the one there that it overlaps most.
    """
    return _show(X, labels, ax, columns, legend, interactive, match_colors(labels, like))


def plot_dimensions(X: Matrix, dims: Any, ax: Any = None, *, interactive: bool = False) -> Any:
    """As `plot_clusters`, with the rows coloured by a dimension for each, such as `local_dims_`.

    The colours are not those of the first clusters, and the dimension of the whole space is grey.
    """
    names, d = np.array([f"{dim}-D" for dim in dims]), np.shape(X)[-1]
    colors = [-1 if name == f"{d}-D" else 5 + int(name[:-2]) for name in np.unique(names)]
    return _show(X, names, ax, None, True, interactive, dict(enumerate(colors)), "dimension")


def _show(
    X: Matrix,
    labels: Any,
    ax: Any,
    columns: Sequence[str | int] | None,
    legend: bool,
    interactive: bool,
    colors: dict[int, int],
    kind: str = "cluster",
) -> Any:
    if interactive:
        if ax is not None:
            raise ValueError("An interactive figure is Plotly's, and takes no matplotlib axes.")
        from corrlab.plotting._interactive import interactive_clusters  # Plotly loads slowly.

        return interactive_clusters(X, labels, columns, legend, colors, kind)
    if ax is None:
        scene = Scene.of(X, labels, columns, None)
        ax = new_axes((7, 4.6), subplot_kw={"projection": "3d" if len(scene.names) == 3 else None})
    else:
        scene = Scene.of(X, labels, columns, 3 if ax.name == "3d" else 2)
    if ax.name == "3d":
        ax.view_init(*scene.best_view())
    size = _draw(scene, ax, {code: colors.get(code, code) for code in scene.titles})
    if legend and labels is not None:
        more = len(scene.titles.keys() - {-1}) - _LEGEND_ENTRIES
        title = f"{kind} (rows)" + (f"\n{more} more not listed" if more > 0 else "")
        side_legend(ax, title=title, markerscale=(30 / size) ** 0.5)
    as_written(ax)
    return ax


def plot_comparison(X: Matrix, panels: Mapping[str, Any], like: str | None = None) -> Any:
    """One panel per named clustering, all seen as the first is best seen; returns the axes.

    The panel `like` (the first by default) keeps its colours, and in the others a cluster
    takes the colour of the one there that it overlaps most.
    """
    d = np.shape(X)[1]
    rows, columns = panel_grid(len(panels))
    kind = {"projection": "3d" if d == 3 else None}
    axes = new_axes((3.6 * columns, 3.4 * rows), rows, columns, subplot_kw=kind, squeeze=False)
    reference = panels[like or next(iter(panels))]
    view = None
    for ax, (title, labels) in zip(axes.flat, panels.items(), strict=False):
        scene = Scene.of(X, labels, range(d), None)
        if d == 3:
            ax.view_init(*(view := view or scene.best_view()))
        colors = match_colors(labels, reference)
        _draw(scene, ax, {code: colors.get(code, code) for code in scene.titles})
        ax.set_title(title)
        as_written(ax)
    for ax in axes.ravel()[len(panels) :]:
        ax.remove()
    return axes.ravel()[: len(panels)]


def _draw(scene: Scene, ax: Any, colors: dict[int, int]) -> float:
    """Returns the size of the dots."""
    size = float(np.clip(9000 / len(scene.points), 2, 18))
    style: dict[str, Any] = {"linewidths": 0, "rasterized": len(scene.points) > 5000}
    if ax.name == "3d":
        ax.computed_zorder = False
        ax.set_box_aspect(None, zoom=0.9)
        ax.locator_params(nbins=3)
        ax.tick_params(labelsize=8, pad=0)
        style["depthshade"] = False
    for rank, code in enumerate(sorted(colors, key=lambda code: (colors[code] < 0, colors[code]))):
        rows, is_line = scene.codes == code, len(scene.outlines.get(code, ())) == 2
        layer = (4 if is_line else 3) - rows.mean()  # Lines and small clusters lie on top.
        ax.scatter(
            *scene.points[rows].T,
            s=size * (2.5 if code >= 0 and rows.mean() < 0.02 else 1),
            color=cluster_color(colors[code]),
            marker=cluster_marker(colors[code]),
            zorder=1 if colors[code] < 0 else layer,
            label=scene.titles[code] if rank < _LEGEND_ENTRIES or code < 0 else None,
            **style,
        )
    limits = {f"{axis}lim": getattr(ax, f"get_{axis}lim")() for axis in "xyz"[: len(scene.names)]}
    for code, corners in scene.outlines.items():
        color = cluster_color(colors[code])
        if len(corners) > 2:
            ax.add_collection3d(
                Poly3DCollection([corners], fc=(color, 0.18), ec=color, lw=0.8, zorder=1.5)
            )
        else:
            ax.plot(*corners.T, color=color, lw=1.2, zorder=1.5)
            # A white rim lifts it off the planes.
            if any(len(other) > 2 for other in scene.outlines.values()):
                ax.plot(*corners.T, color="white", lw=6, zorder=3)
    ax.set(**limits)
    for axis, name in zip("xyz", scene.names, strict=False):
        getattr(ax, f"set_{axis}label")(name)
    return size
