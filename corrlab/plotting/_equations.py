"""Pictures in which equations can be seen to hold."""

import textwrap
from collections.abc import Sequence
from typing import Any

import numpy as np

from corrlab._input.parameters import check_int
from corrlab._input.types import Bools, Floats, Matrix
from corrlab._input.validation import check_data, column_names
from corrlab._text.statements import statements
from corrlab.models import CorrelationModel
from corrlab.plotting._fonts import as_written
from corrlab.plotting._scene import encode, match_colors, models_of, sample_rows
from corrlab.plotting._style import INK, NOISE, cluster_color, new_axes, panel_grid


def plot_equations(
    X: Matrix,
    clusterer: Any,
    axes: Sequence[Any] | None = None,
    *,
    max_panels: int = 12,
    like: Any = None,
) -> Any:
    """One panel for each solved equation of a fitted clusterer; returns the array of axes.

    A panel has the column solved for against the equation's one other column or, if it has
    several, against its fitted value. So each flat is seen edge on, as the black line. Rows of
    other clusters are grey. If there are more equations than `max_panels`, the largest clusters
    come first, and all first equations before any second. Clusters take the colours of the labels
    in `like`.
    """
    values, models = check_data(X), models_of(clusterer)
    if not hasattr(clusterer, "models_") and not models:
        raise ValueError("plot_equations needs a fitted clusterer.")
    names = column_names(X, values.shape[1])
    for model in models.values():
        model.distance(X[:1])  # It refuses other columns than its own.
    codes = encode(clusterer, len(values))[0]
    rows = sample_rows(codes)
    shown_models = {label: m for label, m in models.items() if not m.has_too_few_rows}
    every = sorted((i, -m.size, k) for k, m in shown_models.items() for i in range(len(m.pivots)))
    most = check_int("max_panels", max_panels, 1) if axes is None else len(np.ravel(axes))
    panels = sorted((label, i) for i, _, label in every[:most])
    if axes is None:
        height, width = panel_grid(max(len(panels), 1))
        axes = new_axes((4.1 * width, 3.7 * height), height, width, squeeze=False)
        for ax in np.ravel(axes)[max(len(panels), 1) :]:
            ax.remove()
    shown = np.ravel(axes)[: max(len(panels), 1)]
    colors = match_colors(clusterer, like)
    for ax, (label, i) in zip(shown, panels, strict=False):
        color = cluster_color(colors.get(label, label))
        _draw(ax, values[rows], codes[rows] == label, label, color, models[label], i, names)
    if len(panels) < len(every) or not panels:
        shown[0].figure.suptitle(
            f"{len(panels)} of {len(every)} equations" if every else "no equations"
        )
    return shown


def plot_equation(equation: Any, ax: Any = None) -> Any:
    """One of an `EquationFinder`'s equations; returns the axes.

    Its column is drawn against its one other column or, if it has several, against the value that
    it expects. Rows that obey it are blue, exceptions are red crosses, and other rows are grey.
    An inexact power law gets logarithmic axes, on which it is a line.
    """
    points, ax = equation.points(), ax or new_axes((4, 3.4))
    size, own = float(np.clip(5000 / len(points), 3, 16)), points["state"] == "holds"
    is_power_law = equation.form == "product" and not equation.exact
    dots = {"s": size, "linewidths": 0}
    kinds = {
        "holds": ("obeys" if equation.exact else "fits", {"color": cluster_color(0), **dots}),
        "exception": (
            "breaks it",
            {"color": cluster_color(5), "marker": "x", "s": 30, "zorder": 3},
        ),
        "other": ("other rows", {"color": "#888888", "zorder": 0.9, **dots}),
    }
    for state, (name, style) in kinds.items():
        if len(rows := points[points["state"] == state]):
            ax.scatter(rows["x"], rows["found"], label=name, **style)
    ax.plot(*points[own].sort_values("x")[["x", "expected"]].to_numpy().T, color=INK, lw=0.7)
    key = ax.legend(
        loc="lower center",
        bbox_to_anchor=(0.5, 1),
        ncols=3,
        frameon=False,
        columnspacing=0.8,
        handletextpad=0.1,
    )
    for handle in key.legend_handles:
        handle.set_sizes([30])
    if is_power_law:
        ax.set(xscale="log", yscale="log")
    else:
        ax.locator_params(nbins=5)
    ax.set_xlabel(points.columns.name or f"{equation.column} by the equation")
    ax.set_ylabel(equation.column)
    as_written(ax)
    return ax


def _draw(
    ax: Any,
    values: Floats,
    own: Bools,
    label: int,
    color: str,
    model: CorrelationModel,
    i: int,
    names: list[str],
) -> None:
    solved, weights, intercept = model.solved_terms()[i]
    said = statements(model)[i]
    fitted, terms = values @ weights + intercept, np.flatnonzero(weights)
    x: Floats = fitted
    name = f"{names[solved]} by the equation"
    if len(terms) <= 1 and len(names) > 1:
        # A level is drawn along a column in which its rows vary.
        varied = values[own].std(axis=0) / np.maximum(values.std(axis=0), 1e-300)
        varied[solved] = -1
        j = terms[0] if len(terms) else varied.argmax()
        x, name = values[:, j], names[j]
    size = float(np.clip(6000 / len(values), 2, 16))
    style = {"s": size, "linewidths": 0, "rasterized": len(values) > 5000}
    ax.scatter(x[~own], values[~own, solved], color=NOISE, **style)
    ax.scatter(x[own], values[own, solved], color=color, **style)
    ends = np.flatnonzero(own)[[x[own].argmin(), x[own].argmax()]]
    ax.plot(x[ends], fitted[ends], color=INK, lw=0.8, ls="-" if said.is_equation else ":")
    title = textwrap.wrap(f"{label}: {said.text}", 44, max_lines=3, placeholder=" …")
    title += textwrap.wrap(said.detail, 50)
    ax.set_title("\n".join(title), size=9.5)
    ax.set_xlabel(name)
    ax.set_ylabel(names[solved])
    as_written(ax)
