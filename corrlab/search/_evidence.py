"""Telling a real cluster from an artefact: does it save bits, and does it come back?"""

import warnings
from collections.abc import Iterator
from numbers import Integral, Real
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse
from sklearn.utils import _safe_indexing

from corrlab._bits import Background
from corrlab._geometry.flat import Flat
from corrlab._input.labels import final_step, labels_of, numbered
from corrlab._input.parameters import check_choice, check_int
from corrlab._input.rows import distinct_rows
from corrlab._input.types import Bools, Floats, Ints, Matrix
from corrlab._input.validation import as_frame, check_data
from corrlab._matching import cluster_names
from corrlab._runtime.progress import progress
from corrlab._runtime.route import prefer_kernels
from corrlab._runtime.threads import serial_blas
from corrlab.search._choose import CHOSEN_BY
from corrlab.search._engine.fits import Fit, fit_one, parameters_of, predicted
from corrlab.search._kinds import Kind
from corrlab.search._methods import kind_of
from corrlab.search._recurrence import joined, partner
from corrlab.search._runs import Runs
from corrlab.search._shape import clock_of, is_bent, is_thin, wanders

SERIES = (
    "The rows seem to be a series: neighbours deviate alike from a cluster's flat. A series that "
    "only wanders has straight stretches too, so distrust such clusters, or cluster its steps."
)

_SHARE = 0.8  # of the rows, in each refit
_NEARBY = 2**0.5  # A nearby value is up to so many times larger or smaller: half a step of a grid.
_ALPHA = 0.85  # the papers' own, for the dimension of a cluster that has no model


def evidence(
    fitted: Any,
    X: Matrix,
    *,
    n_refits: int = 20,
    random_state: Any = 0,
    verbose: bool = True,
    by: str | None = None,
) -> pd.DataFrame:
    """For each cluster of a clusterer that was fitted on `X`, whether to believe it.

    Parameters
    ----------
    fitted : clusterer
        Ours, or any other with `fit_predict`. It is not changed.
    X : array or DataFrame of shape (n, d)
    n_refits : int, default=20
        Each takes four fifths of the rows, a setting near the clusterer's, and another seed.
    random_state : int, Generator or None, default=0
    verbose : bool, default=True
        Whether work of more than a few seconds shows its progress.
    by : {"labels", "predict"}, optional
        Whether the clusters are those of `labels_` or of `predict(X)`. By default they are those
        that `choose_setting` chose this clusterer by, and otherwise those of `labels_`.

    Returns
    -------
    DataFrame, indexed by cluster
        `size` counts its rows. `bits saved` is its part of `metrics.bits_saved`. `recurrence` is
        the share of the refits in which it comes back as a flat: a cluster of mostly the same
        rows, which is thin and straight, and no piece of a cloud or of a series that wanders. It is
        `supported` if it saves something, and comes back in at least half of the refits.

    Examples
    --------
    >>> from corrlab import COPAC
    >>> noise = np.random.default_rng(0).normal(size=(500, 4))
    >>> evidence(COPAC().fit(noise), noise, n_refits=2)[["size", "supported"]].to_numpy().tolist()
    [[410, False]]
    """
    by = by or getattr(fitted, CHOSEN_BY, "labels")
    check_choice("by", by, ["labels", "predict"])
    check_int("n_refits", n_refits, 1)
    if by == "predict" and not hasattr(fitted, "predict"):
        raise ValueError(f"{type(fitted).__name__} has no predict. Choose by='labels'.")
    values = check_data(X)
    given = predicted(fitted, X) if by == "predict" else labels_of(fitted, X)
    if len(given) != len(values):
        raise ValueError(f"The clusterer was fitted on {len(given)} rows, and X has {len(values)}.")
    labels, names, background = numbered(given), cluster_names(given), Background.of(values)
    cells = background.cells
    table = _Table(
        values[:, np.ptp(values, axis=0) > 0], cells.points, cells.steps, clock_of(values)
    )
    dims = [_dimension(fitted, name, table.scaled[labels == i]) for i, name in enumerate(names)]
    comebacks, runs = np.zeros(len(names)), Runs()
    if names:
        refits = _refits(fitted, X, by, n_refits, np.random.default_rng(random_state), runs)
        with prefer_kernels(n_refits * len(values)):
            for rows, again in progress(refits, "evidence", n_refits, verbose):
                comebacks += table.take(rows).come_back(labels[rows], dims, again)
    runs.account("refits")
    bits, recurrence = background.bits_saved_by_each(labels), comebacks / n_refits
    order = np.arange(len(values)) if table.clock is None else np.argsort(table.clock)
    if any(wanders(table.scaled, labels == i, dims[i], order) for i in np.flatnonzero(bits > 0)):
        warnings.warn(SERIES, stacklevel=2)
    columns = {
        "size": np.bincount(labels + 1, minlength=len(names) + 1)[1:],
        "bits saved": bits,
        "recurrence": recurrence,
        "supported": (bits > 0) & (recurrence >= 1 / 2),
    }
    return pd.DataFrame(columns, pd.Index(names, name="cluster", dtype=None if names else int))


class _Table(NamedTuple):
    """The columns that vary, as they are and as the score scales them."""

    values: Floats
    scaled: Floats
    steps: Floats
    clock: Floats | None

    def take(self, rows: Ints) -> "_Table":
        clock = None if self.clock is None else self.clock[rows]
        return _Table(self.values[rows], self.scaled[rows], self.steps, clock)

    def come_back(self, labels: Ints, dims: list[int], again: Ints) -> list[bool]:
        """For each cluster of `labels`, whether the labels `again` have it too, as a flat."""
        with serial_blas:
            again = joined(again, self.scaled, self.steps)
            partners = (partner(label, labels, again) for label in range(len(dims)))
            return [
                own is not None and self._is_a_flat(own, dim)
                for own, dim in zip(partners, dims, strict=True)
            ]

    def _is_a_flat(self, own: Bools, dim: int) -> bool:
        # Scaling stretches a round blob, and so do unlike units. A flat is thin either way.
        if not (
            self.steps.size and is_thin(self.values[own], dim) and is_thin(self.scaled[own], dim)
        ):
            return False
        if self.clock is not None and wanders(self.scaled, own, dim, np.argsort(self.clock)):
            return False
        return not is_bent(self.scaled, own, dim)


def _dimension(fitted: Any, label: Any, points: Floats) -> int:
    """It is less than the columns that vary, or it would have no equation to judge."""
    most = max(points.shape[1] - 1, 0)
    if label in (models := getattr(final_step(fitted), "models_", {})):
        return min(int(models[label].dim), most)
    return min(Flat.derive(points, _ALPHA, None).dim, most) if most else 0


def _refits(
    fitted: Any, X: Matrix, by: str, count: int, random: np.random.Generator, runs: Runs
) -> Iterator[tuple[Ints, Ints]]:
    """Some rows, and their new labels. A refit that fails finds nothing."""
    order = distinct_rows(check_data(X)).order()
    for _ in range(count):
        rows = random.choice(order, max(1, round(_SHARE * len(order))), replace=False)
        some = _safe_indexing(as_frame(X), rows)

        def labelled(fit: Fit, some: Matrix = some) -> dict[str, Ints]:
            model = fit.model
            return {
                "labels": numbered(predicted(model, some) if by == "predict" else model.labels_)
            }

        fit = fit_one(fitted, some, dict(_nearby(fitted, rows, len(order), random)))
        if "labels" in (row := runs.add(repr(type(fitted).__name__), {}, fit, labelled)):
            yield rows, row.pop("labels")


def _nearby(
    fitted: Any, rows: Ints, n: int, random: np.random.Generator
) -> Iterator[tuple[str, Any]]:
    """The parameters for a refit on these `rows` of `n`: other values, where we know the kind."""
    parameters = parameters_of(fitted)
    for path, given in parameters.items():
        step, _, name = path.rpartition("__")
        value, kind = (
            getattr(parameters.get(step, fitted), f"{name}_", given),
            kind_of(name),
        )  # for "auto"
        if name == "random_state":
            yield path, int(random.integers(2**31))
        elif getattr(given, "shape", None) == (n, n):  # It has a cell for each pair of rows.
            pairs = given.tocsr() if sparse.issparse(given) else np.asarray(given)
            yield path, pairs[rows][:, rows]
        elif kind is Kind.COUNT and isinstance(value, Integral):
            moved = round(int(value) * _SHARE * _NEARBY ** random.uniform(-1, 1))
            yield path, min(max(moved, min(int(value), 3)), len(rows))  # Some methods need three.
        elif kind in (Kind.LENGTH, Kind.SHARE) and isinstance(value, Real):
            width = float(value) * _NEARBY ** random.uniform(-1, 1)
            yield path, width if kind is Kind.LENGTH or width < 1 else value
