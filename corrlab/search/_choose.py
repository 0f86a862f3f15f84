"""Choosing a setting without true labels: the one that describes the table most briefly."""

import warnings
from collections.abc import Collection
from functools import partial
from typing import Any

import numpy as np
from sklearn.utils import _safe_indexing

from corrlab._bits import Background
from corrlab._input.labels import numbered
from corrlab._input.parameters import check_choice
from corrlab._input.types import Matrix
from corrlab._input.validation import as_frame, check_data
from corrlab._runtime.route import prefer_kernels
from corrlab._runtime.threads import serial_blas
from corrlab.cluster import NoClustersWarning
from corrlab.local_pca import reuse_local_pca
from corrlab.search._fits import Setting
from corrlab.search._grids import Grid
from corrlab.search._sampling import carried_over, rows_to_search
from corrlab.search._settings import fixed_parameters, has_settings, settings_for
from corrlab.search._tuning import Search, search_settings, settings_in

NO_FLATS = (
    "No setting describes the table more briefly than its columns alone do: it shows no flats."
)

_USUAL_SETTINGS = 100  # in a grid that is made from the table


def choose_setting(
    estimator: Any,
    X: Matrix,
    grid: Grid | None = None,
    *,
    by: str = "labels",
    keep: Collection[str] = (),
    verbose: bool = True,
) -> Search:
    """Find the setting whose clusters save most bits. It needs no true labels.

    Parameters
    ----------
    estimator : clusterer
        It is not changed. Anything with `fit_predict` will do, if there is a `grid`.
    X : array or DataFrame of shape (n, d)
    grid : {parameter: values}, a list of such, or None
        COPAC, ERiC, HiCO, FourC, ORCLUS and CASH need none: theirs is made from the table. It
        leaves alone each parameter that is not at its default. If the ranges differ much, it
        tries scaled columns too. On more than 4,000 rows (HiCO: 2,500) it searches a
        sample, which the result's `table` is about, and carries the best setting over.
    by : {"labels", "predict"}, default="labels"
        What is judged, and so what you should read afterwards: `best.labels_`, or
        `best.predict(X)`. The second is usually nearer to the truth if the clusters are flats.
    keep : list of str, default=()
        Further parameters that the table's grid must leave alone.
    verbose : bool, default=True
        Whether a search of more than a few seconds shows its progress.

    Returns
    -------
    Search
        Its `table` has each setting with `bits saved`, `clusters` and `coverage`. `best` is fitted
        on all of `X`. If no setting saves anything, there is a `NoClustersWarning`.

    Examples
    --------
    >>> from corrlab import COPAC
    >>> from corrlab.datasets import make_flats
    >>> X = make_flats(["x2 = x1", "x2 = 1 - x1"], 2, 80, n_noise=40).X
    >>> choose_setting(COPAC(), X).best.summary()["dimension"].tolist()
    [1, 1]
    """
    check_choice("by", by, ["labels", "predict"])
    if by == "predict" and not hasattr(estimator, "predict"):
        raise ValueError(f"{type(estimator).__name__} has no predict. Choose by='labels'.")
    values = check_data(X)
    search = partial(_search, estimator, by=by, verbose=verbose)
    if grid is not None:
        found = search(X, settings_in(grid))
    elif not has_settings(estimator):
        raise ValueError(
            f"corrlab has no grid for {type(estimator).__name__}. Give one, as "
            "grid={parameter: values}."
        )
    else:
        rows, fixed = rows_to_search(values, estimator), fixed_parameters(estimator, keep)
        some = X if len(rows) == len(values) else _safe_indexing(as_frame(X), rows)
        with reuse_local_pca(), prefer_kernels(_USUAL_SETTINGS * len(rows)):
            found = search(some, settings_for(estimator, values[rows], fixed))
        if len(rows) < len(values):
            tried = carried_over(found.best, found.best_parameters, len(values) / len(rows), fixed)
            on_all_rows = max((search(X, [each]) for each in tried), key=_bits)
            found = on_all_rows._replace(table=found.table)
    if not _bits(found) > 0:
        warnings.warn(NO_FLATS, NoClustersWarning, stacklevel=2)
    return found


def _bits(search: Search) -> float:
    return float(search.table["bits saved"].max())


def _search(estimator: Any, X: Matrix, settings: list[Setting], by: str, verbose: bool) -> Search:
    background = Background.of(check_data(X))

    def score(model: Any) -> dict[str, float]:
        labels = numbered(model.predict(X) if by == "predict" else model.labels_)
        with serial_blas:
            bits = background.bits_saved(labels)
        return {
            "bits saved": bits,
            "clusters": int(labels.max()) + 1,
            "coverage": float(np.mean(labels >= 0)),
        }

    return search_settings(estimator, settings, X, score, verbose=verbose)
