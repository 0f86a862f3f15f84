"""One colour-blind-safe style for every figure."""

import math
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from itertools import cycle
from typing import Any

import matplotlib as mpl
import matplotlib.pyplot as plt
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.rcsetup import cycler

# Okabe and Ito's colours without yellow and black, then five from Paul Tol's muted scheme.
_COLORS = [
    *("#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#D55E00"),
    *("#332288", "#999933", "#882255", "#117733", "#DDCC77"),
]
_MARKERS = "o^sDvP"
NOISE = "#BBBBBB"
INK = "#333333"
_METHODS = ["COPAC", "ERiC", "HiCO", "4C", "ORCLUS", "FlatMixture", "CASH"]
_is_offscreen = ContextVar("offscreen", default=False)

_STYLE: dict[Any, Any] = {
    "axes.prop_cycle": cycler(color=_COLORS),
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.titlesize": 11,
    "figure.constrained_layout.use": True,
    "figure.dpi": 90,
    "figure.figsize": (6.4, 4.0),
    "font.size": 9.5,
    "image.cmap": "cividis",
    "legend.frameon": False,
}


def use_style() -> None:
    """Give every later matplotlib figure corrlab's style. The plots here use it in any case."""
    mpl.rcParams.update(_STYLE)


def cluster_color(label: int) -> str:
    """A label's colour in every corrlab figure. Noise is grey."""
    return NOISE if label < 0 else _COLORS[label % len(_COLORS)]


def method_colors(names: Iterable[Any]) -> list[str]:
    """Ours have the same colour in every figure. The others take those that are left, in turn."""
    names = list(names)
    taken = {_COLORS[_METHODS.index(name)] for name in names if name in _METHODS}
    preferred = _COLORS[len(_METHODS) :] + _COLORS[: len(_METHODS)]
    free = cycle([color for color in preferred if color not in taken])
    return [_COLORS[_METHODS.index(name)] if name in _METHODS else next(free) for name in names]


def marked(name: Any, is_untuned: bool) -> str:
    """A method's name in a figure."""
    return f"{name} (untuned)" if is_untuned else str(name)


def cluster_marker(label: int) -> str:
    """Markers tell clusters apart once the colours repeat."""
    return _MARKERS[max(label, 0) // len(_COLORS) % len(_MARKERS)]


@contextmanager
def offscreen() -> Iterator[None]:
    """Within this block, figures are only for saving. pyplot and its windows never hear of them."""
    token = _is_offscreen.set(True)
    try:
        yield
    finally:
        _is_offscreen.reset(token)


def new_axes(size: tuple[float, float], rows: int = 1, columns: int = 1, **options: Any) -> Any:
    """Axes in the style, without changing the user's own settings."""
    # Not rc_context: that also undoes what the first figure sets up to show figures in Jupyter.
    before = {name: mpl.rcParams[name] for name in _STYLE}
    try:
        use_style()
        if _is_offscreen.get():
            FigureCanvasAgg(figure := Figure(size))
            return figure.subplots(rows, columns, **options)
        return plt.subplots(rows, columns, figsize=size, **options)[1]
    finally:
        mpl.rcParams.update(before)


def panel_grid(count: int) -> tuple[int, int]:
    """The rows and columns for so many panels: three abreast at most, and four as a square."""
    columns = 2 if count == 4 else min(count, 3)
    return math.ceil(count / columns), columns


def side_legend(ax: Any, **options: Any) -> None:
    """A legend to the right of the axes, whose entries are plain text."""
    left = 1.12 if ax.name == "3d" else 1.0
    legend = ax.legend(loc="center left", bbox_to_anchor=(left, 0.5), frameon=False, **options)
    for text in legend.get_texts():
        text.set_parse_math(False)
