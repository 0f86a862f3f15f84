"""The figures of a report on clusters. One that fails is left out, with a warning."""

import warnings
from functools import partial
from typing import Any

import pandas as pd

from corrlab._pages.render import fit_for_a_phone, picture, png

#: The files, with the text that stands for each in the report.
FIGURES = {
    "clusters.png": "The clusters",
    "equations.png": "The equations",
    "hierarchy.png": "The hierarchy of clusters",
    "settings.png": "The bits that each setting saves",
}
_MOST_PANELS = 12


def figure_files(data: pd.DataFrame, model: Any, search: Any) -> dict[str, bytes]:
    is_due = [True, _n_panels(model), hasattr(model, "hierarchy_"), search is not None]
    names = [name for name, own in zip(FIGURES, is_due, strict=True) if own]
    return {n: image for n in names for image in png(partial(_draw, n, data, model, search))}


def _draw(name: str, data: pd.DataFrame, model: Any, search: Any) -> Any:
    from corrlab import plotting  # Even this can fail, as on a back end that matplotlib lacks.

    if name == "clusters.png":
        return plotting.plot_clusters(data, model, columns=_columns_to_draw(data, model, 2))
    if name == "equations.png":
        return plotting.plot_equations(data, model)
    if name == "hierarchy.png":
        return plotting.plot_hierarchy(model, solved=True)
    return plotting.plot_settings(search)


def _n_panels(model: Any) -> int:
    return sum(len(flat.pivots) for flat in model.models_.values() if not flat.has_too_few_rows)


def equation_panels(data: pd.DataFrame, model: Any) -> list[str]:
    """As HTML. Each is a figure of its own, so that a narrow page can put them below each other."""

    def draw() -> list[Any]:
        from corrlab.plotting import plot_equations
        from corrlab.plotting._style import new_axes

        axes = [new_axes((3.6, 3.4)) for _ in range(min(_n_panels(model), _MOST_PANELS))]
        if axes:
            plot_equations(data, model, axes)
        return axes

    images = enumerate(png(draw, dpi=100), 1)
    return [picture(image, f"Equation {i} against its rows") for i, image in images]


def turning_figure(data: pd.DataFrame, model: Any) -> str:
    """As HTML, with Plotly's script inside."""
    try:
        import plotly.io

        from corrlab.plotting import plot_clusters

        columns = _columns_to_draw(data, model, 3)
        figure = plot_clusters(data, model, columns=columns, interactive=True).to_dict()
        fit_for_a_phone(figure["layout"])
        config = {"displaylogo": False, "responsive": True, "showSendToCloud": False}
        return str(plotly.io.to_html(figure, config, full_html=False, div_id="clusters"))
    except Exception as error:
        warnings.warn(f"A figure is missing: {type(error).__name__}: {error}", stacklevel=2)
        return ""


def _columns_to_draw(data: pd.DataFrame, model: Any, count: int) -> list[int] | None:
    """The user's own, where the plot would otherwise fall back on principal components."""
    from corrlab.plotting._columns import clearest_columns
    from corrlab.plotting._scene import models_of, telling_columns

    if len(telling_columns(models_of(model), data.shape[1])) <= 3:
        return None
    return clearest_columns(data, model, count)
