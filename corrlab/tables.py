"""Clustering a user's table from end to end, as `corrlab cluster` does."""

import io
from pathlib import Path
from typing import Any

import pandas as pd

from corrlab._storage.files import csv_bytes, write_files
from corrlab.cluster import COPAC, ORCLUS, ERiC, FlatMixture, FourC, HiCO
from corrlab.datasets import Table

__all__ = ["make_clusterer", "save_results"]

_METHODS = {cls.__name__: cls for cls in (FlatMixture, COPAC, ERiC, HiCO, FourC, ORCLUS)}


def make_clusterer(method: str = "FlatMixture", **parameters: Any) -> Any:
    """A clusterer by name, in any case; "4C" is FourC."""
    by_key = {name.lower(): cls for name, cls in _METHODS.items()} | {"4c": FourC}
    key = method.lower().replace("-", "").replace("_", "")
    if key not in by_key:
        raise ValueError(f"There is no method {method!r}. Choose from {', '.join(_METHODS)}.")
    model = by_key[key]()
    if unknown := sorted(parameters.keys() - model.get_params().keys()):
        raise ValueError(
            f"{unknown[0]!r} is not a parameter of {type(model).__name__}. "
            f"Parameters: {', '.join(model.get_params())}."
        )
    return model.set_params(**parameters)


def save_results(table: Table, model: Any, folder: str | Path) -> list[Path]:
    """Write labels.csv, models.csv, clusters.png and, if there is one, hierarchy.png.

    `model` was fitted on `table.data`. A different file of the same name is renamed, not
    overwritten; the new paths of such files are returned.
    """
    import matplotlib.pyplot as plt

    from corrlab.plotting import plot_clusters, plot_hierarchy

    files = {
        "labels.csv": csv_bytes(_labelled_rows(table, model)),
        "models.csv": csv_bytes(model.summary().reset_index()),
    }
    figures = {"clusters.png": plot_clusters(table.data, model).figure}
    if hasattr(model, "hierarchy_"):
        figures["hierarchy.png"] = plot_hierarchy(model).figure
    for name, figure in figures.items():
        image = io.BytesIO()
        figure.savefig(image, dpi=130, bbox_inches="tight")
        plt.close(figure)
        files[name] = image.getvalue()
    for path in (Path(folder, name) for name in files):
        if path.exists() and path.samefile(table.path):
            raise ValueError(f"{path} is the input file. Choose another output folder.")
    return write_files(Path(folder), files)


def _labelled_rows(table: Table, model: Any) -> pd.DataFrame:
    """Every row. One that was left out has no cluster, and the reason in `left_out`."""
    added = {"cluster": pd.Series(model.labels_, index=table.data.index, dtype="Int64")}
    if (table.left_out != "").any():
        added["left_out"] = table.left_out
    rows = table.rows
    for name in added.keys() & set(rows):
        spare = f"{name}_input"
        while spare in rows:
            spare += "_"
        rows = rows.rename(columns={name: spare})
    return rows.assign(**added)
