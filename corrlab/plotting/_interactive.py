"""Clusters as a Plotly figure."""

import html
from collections.abc import Sequence
from typing import Any

import numpy as np
import plotly.graph_objects as go

from corrlab._input.types import Floats, Matrix
from corrlab._input.validation import column_names
from corrlab.plotting._scene import BOX, Scene
from corrlab.plotting._style import cluster_color

_HOVER_COLUMNS = 10
_MOST_SVG_DOTS = 2000  # More are drawn by WebGL, which is faster.


def interactive_clusters(
    X: Matrix,
    labels: Any,
    columns: Sequence[str | int] | None,
    legend: bool,
    colors: dict[int, int],
    kind: str,
) -> Any:
    scene = Scene.of(X, labels, columns, None, deep=True)
    count = len(scene.names)
    hover = _hover_texts(X, scene)
    size = float(np.clip(150 / len(scene.rows) ** 0.5, 3, 8)) * (0.55 if count == 3 else 1)
    flat_dots = go.Scattergl if len(scene.rows) > _MOST_SVG_DOTS else go.Scatter
    dots = go.Scatter3d if count == 3 else flat_dots
    figure = go.Figure()
    for code, title in scene.titles.items():
        own, group = scene.codes == code, {"legendgroup": str(code)}
        color = cluster_color(colors.get(code, code))
        text = {"name": _plain(title), "text": hover[own], "hoverinfo": "text+name"}
        marker = {"size": size, "color": color}
        figure.add_trace(
            dots(**_xyz(scene.points[own]), mode="markers", marker=marker, **text, **group)
        )
        corners, quiet = (
            scene.outlines.get(code, np.empty(0)),
            {"hoverinfo": "skip", "showlegend": False, **group},
        )
        if len(corners) > 2:
            fan = np.arange(1, len(corners) - 1)
            faces = {"i": 0 * fan, "j": fan, "k": fan + 1, "lighting": {"ambient": 1, "diffuse": 0}}
            figure.add_trace(
                go.Mesh3d(**_xyz(corners), color=color, opacity=0.25, **faces, **quiet)
            )
        elif len(corners):
            figure.add_trace(
                dots(**_xyz(corners), mode="lines", line={"color": color, "width": count}, **quiet)
            )

    axes = {  # In 3-D, Plotly paints its titles, and would show an entity such as &amp; as it is.
        f"{a}axis": {"title": {"text": _plain(name) if count == 2 else name.replace("<", "\uff1c")}}
        for a, name in zip("xyz", scene.names, strict=False)
    }
    if count == 3:
        up, around = np.radians(scene.best_view())
        eye = 2.2 * np.array(
            [[np.cos(up) * np.cos(around), np.cos(up) * np.sin(around), np.sin(up)]]
        )
        camera = {"eye": {axis: value.item() for axis, value in _xyz(eye).items()}}
        figure.update_layout(
            scene={**axes, "camera": camera, "aspectratio": dict(zip("xyz", BOX, strict=True))}
        )
    else:
        figure.update_layout(axes)
    sampled = f"<br>{len(scene.rows):,} of {len(X):,} drawn" if len(scene.rows) < len(X) else ""
    left, bottom = (60, 50) if count == 2 else (0, 0)  # room for the axes' titles
    return figure.update_layout(
        template="none",
        modebar={"remove": ["sendChartToCloud", "sendDataToCloud"]},  # The rows stay here.
        height=560,
        margin={"l": left, "r": 0, "t": 30, "b": bottom},
        showlegend=legend and labels is not None,
        legend={"title": {"text": f"{kind} (rows){sampled}"}, "itemsizing": "constant", "y": 0.9},
    )


def _xyz(points: Floats) -> dict[str, Floats]:
    return dict(zip("xyz", points.T, strict=False))


def _plain(text: object) -> str:
    """Plotly reads tags, and TeX between dollars."""
    return html.escape(str(text), quote=False).replace("$", "&#36;")


def _hover_texts(X: Matrix, scene: Scene) -> Any:
    """Each drawn row's index and values."""
    rows = np.asarray(
        X.iloc[scene.rows] if hasattr(X, "iloc") else np.asarray(X)[scene.rows], dtype=float
    )
    index = X.index[scene.rows] if hasattr(X, "iloc") else scene.rows
    names = [_plain(name) for name in column_names(X, rows.shape[1])[:_HOVER_COLUMNS]]
    texts = [
        "<br>".join(
            [
                f"{_plain(getattr(index, 'name', None) or 'row')} {_plain(i)}",
                *map("{} = {:.7g}".format, names, row),
            ]
        )
        for i, row in zip(index, rows.tolist(), strict=True)
    ]
    return np.array(texts, dtype=object)
