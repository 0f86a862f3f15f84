"""Choosing a setting without true labels: the one that describes the table most briefly."""

import warnings
from collections.abc import Collection
from typing import Any

import numpy as np
from sklearn.utils import _safe_indexing

from corrlab._bits import Background
from corrlab._input.labels import final_step, numbered
from corrlab._input.parameters import check_choice
from corrlab._input.rows import distinct_rows
from corrlab._input.types import Floats, Ints, Matrix
from corrlab._input.validation import as_frame, check_data
from corrlab._runtime.route import prefer_kernels
from corrlab._runtime.threads import serial_blas
from corrlab._text.evidence import found_nothing
from corrlab.cluster import NoClustersWarning
from corrlab.datasets import Dataset
from corrlab.local_pca import reuse_local_pca
from corrlab.search._engine.fits import Setting, predicted
from corrlab.search._kinds import Kind
from corrlab.search._methods import Method, description_of, kind_of
from corrlab.search._plans import AnyGrid, Entrant, entrant, within_budget
from corrlab.search._runs import Runs
from corrlab.search._tuning import Score, Search, search_settings

CHOSEN_BY = "_chosen_by"  # the attribute by which the best fit tells `evidence` what was judged

_USUAL_SETTINGS = 100  # in a grid that is made from the table
_MOST_FLOATS = 4_000_000  # in one local PCA, since a search keeps several
_FEWEST_ROWS = 1000  # A sample has so many, however wide the table is.
_MOST_GROWTH = 8  # of a neighbourhood's rows. The time of a fit grows nearly in proportion.


def choose_setting(
    estimator: Any,
    X: Matrix,
    grid: AnyGrid | None = None,
    *,
    by: str = "labels",
    keep: Collection[str] = (),
    verbose: bool = True,
    quick: bool = False,
    also: Score | None = None,
) -> Search:
    """Find the setting whose clusters save most bits. It needs no true labels.

    Parameters
    ----------
    estimator : clusterer
        It is not changed. Anything with `fit_predict` will do, if there is a `grid`.
    X : array or DataFrame of shape (n, d)
    grid : {parameter: values}, a list of such, a function that makes one, or None
        A function gets a `Dataset` of `X` without labels.
        The methods that `equal_grids` knows need none: theirs is made from the table. It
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
    quick : bool, default=False
        Try only two settings, to check that a program runs.
    also : function, optional
        From a fitted copy to further named columns of the table. They play no part in the choice.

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
    method, values, runs = entrant(estimator, grid, keep), check_data(X), Runs()
    if by == "predict" and not hasattr(estimator, "predict"):
        raise ValueError(f"{method.name} has no predict. Choose by='labels'.")
    described = description_of(final_step(estimator)) if grid is None else None
    rows = rows_to_search(values, described) if described else np.arange(len(values))
    some = X if len(rows) == len(values) else _safe_indexing(as_frame(X), rows)
    with reuse_local_pca(), prefer_kernels(_USUAL_SETTINGS * len(rows) if described else 0):
        settings = method.settings(Dataset(some, None), blind=True)
        if grid is None and settings == [{}]:
            raise ValueError(
                f"corrlab has no grid for {method.name}. Give one, as grid={{parameter: values}}."
            )
        settings = within_budget(settings, 2 if quick else None)
        found = _search(method, settings, some, runs, by, verbose, also)
    runs.account("settings")
    assert found
    bits = _bits(found)
    if described and len(rows) < len(values):
        runs, factor = Runs(), len(values) / len(rows)
        tried = carried_over(described, found, factor, method.kept())
        # One by one, since a search would keep the local PCA of each.
        searches = (_search(method, [each], X, runs, by, verbose) for each in tried)
        on_all_rows = max(filter(None, searches), key=_bits, default=None)
        runs.account("settings on all rows")
        assert on_all_rows
        bits, found = _bits(on_all_rows), on_all_rows._replace(table=found.table)
    setattr(found.best, CHOSEN_BY, by)
    if not bits > 0:
        warnings.warn(found_nothing(len(values)), NoClustersWarning, stacklevel=2)
    return found


def _bits(search: Search) -> float:
    return float(search.table["bits saved"].max())


def _search(
    method: Entrant,
    settings: list[Setting],
    X: Matrix,
    runs: Runs,
    by: str,
    verbose: bool,
    also: Score | None = None,
) -> Search | None:
    background = Background.of(check_data(X))

    def score(model: Any) -> dict[str, float]:
        labels = numbered(predicted(model, X) if by == "predict" else model.labels_)
        with serial_blas:
            bits = background.bits_saved(labels)
        return {
            "bits saved": bits,
            "clusters": int(labels.max()) + 1,
            "coverage": float(np.mean(labels >= 0)),
        } | {k: v for k, v in (also(model) if also else {}).items() if k != "bits saved"}

    return search_settings(method, settings, X, score, runs, verbose=verbose)


def rows_to_search(X: Floats, method: Method) -> Ints:
    """All rows, or a sample that is the same in any row order."""
    n, d = X.shape
    most = min(method.most_rows, max(_FEWEST_ROWS, _MOST_FLOATS // d**2))
    if n <= most:
        return np.arange(n)
    return distinct_rows(X).order()[np.random.default_rng(0).choice(n, most, replace=False)]


def carried_over(
    method: Method, search: Search, factor: float, kept: Collection[str]
) -> list[Setting]:
    """What to try on `factor` times the rows that were searched.

    A neighbourhood of the same size suits thick flats, and one of the same rows suits thin flats
    that cross. So both are tried, and one between them.
    """
    most, tried = min(factor, _MOST_GROWTH), []
    for growth in (most, most**0.5, 1.0):
        factors = method.on_more_rows(final_step(search.best), factor, growth)
        setting = dict(search.best_parameters)
        for path, value in setting.items():
            if (name := path.rpartition("__")[2]) in factors and name not in kept:
                setting[path] = (kind_of(name) or Kind.FACTOR).times(value, factors[name])
        if setting not in tried:
            tried.append(setting)
    return tried
