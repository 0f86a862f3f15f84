"""Telling a real cluster from an artefact: does it save bits, and does it come back?"""

from collections.abc import Iterator
from numbers import Integral, Real
from typing import Any

import numpy as np
import pandas as pd
from sklearn.utils import _safe_indexing

from corrlab._bits import Background
from corrlab._geometry.flat import Flat
from corrlab._input.labels import labels_of, numbered
from corrlab._input.parameters import check_int
from corrlab._input.rows import distinct_rows
from corrlab._input.types import Floats, Ints, Matrix
from corrlab._input.validation import as_frame, check_data
from corrlab._runtime.progress import progress
from corrlab._runtime.route import prefer_kernels
from corrlab._runtime.threads import serial_blas
from corrlab.search._engine.fits import fit_one, parameters_of
from corrlab.search._kinds import Kind
from corrlab.search._methods import kind_of
from corrlab.search._recurrence import is_bent, joined, partner
from corrlab.search._runs import Runs

_SHARE = 0.8  # of the rows, in each refit
_NEARBY = 2**0.5  # A nearby value is up to so many times larger or smaller: half a step of a grid.
_ALPHA = 0.85  # the papers' own, for the dimension of a cluster that has no model


def evidence(
    fitted: Any, X: Matrix, *, n_refits: int = 20, random_state: Any = 0, verbose: bool = True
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

    Returns
    -------
    DataFrame, indexed by cluster
        `size` counts its rows. `bits saved` is `metrics.bits_saved` if it were the only cluster.
        `recurrence` is the share of the refits in which it comes back: as a cluster of mostly the
        same rows, which is no piece of a larger cloud and is not bent. It is `supported` if it
        saves something, and comes back in at least half of the refits.

    Examples
    --------
    >>> from corrlab import COPAC
    >>> noise = np.random.default_rng(0).normal(size=(500, 4))
    >>> evidence(COPAC().fit(noise), noise, n_refits=2)[["size", "supported"]].to_numpy().tolist()
    [[410, False]]
    """
    values, given = check_data(X), labels_of(fitted, X)
    if len(given) != len(values):
        raise ValueError(f"The clusterer was fitted on {len(given)} rows, and X has {len(values)}.")
    check_int("n_refits", n_refits, 1)
    labels, background = numbered(given), Background.of(values)
    names = pd.Index(given[labels >= 0], name="cluster").unique().sort_values()
    dims = [
        _dimension(fitted, name, background.points[labels == i]) for i, name in enumerate(names)
    ]
    comebacks = np.zeros(len(names))
    if len(names):
        refits = _refits(fitted, X, values, n_refits, np.random.default_rng(random_state))
        with prefer_kernels(n_refits * len(values)):
            for rows, again in progress(refits, "evidence", n_refits, verbose):
                comebacks += _come_back(labels[rows], dims, again, background, rows)
    bits, recurrence = background.bits_saved_by_each(labels), comebacks / n_refits
    columns = {
        "size": np.bincount(labels + 1, minlength=len(names) + 1)[1:],
        "bits saved": bits,
        "recurrence": recurrence,
        "supported": (bits > 0) & (recurrence >= 1 / 2),
    }
    return pd.DataFrame(columns, names)


def _dimension(fitted: Any, label: Any, points: Floats) -> int:
    """Among the columns that vary. A flat cannot run along the others, whatever its model says."""
    if label in getattr(fitted, "models_", ()):
        return min(int(fitted.models_[label].dim), points.shape[1])
    return Flat.derive(points, _ALPHA, None).dim if points.shape[1] else 0


def _refits(
    fitted: Any, X: Matrix, values: Floats, count: int, random: np.random.Generator
) -> Iterator[tuple[Ints, Ints]]:
    """Some rows, and their new labels. A refit that fails finds nothing, unless all fail."""
    order = distinct_rows(values).order()
    size, runs = max(1, round(_SHARE * len(order))), Runs()
    for _ in range(count):
        rows = random.choice(order, size, replace=False)
        setting = dict(_nearby(fitted, size, random))
        fit = fit_one(fitted, _safe_indexing(as_frame(X), rows), setting)
        runs.add(repr(type(fitted).__name__), {}, fit, lambda fit: {})
        if fit.error is None:
            yield rows, numbered(fit.model.labels_)
    runs.account("refits")


def _nearby(fitted: Any, n_rows: int, random: np.random.Generator) -> Iterator[tuple[str, Any]]:
    """Other values for the parameters whose meaning we know by their names."""
    for path, given in parameters_of(fitted).items():
        name, value = path.rpartition("__")[2], getattr(fitted, f"{path}_", given)  # for "auto"
        if name == "random_state":
            yield path, int(random.integers(2**31))
        elif kind_of(name) is Kind.COUNT and isinstance(value, Integral):
            moved = round(int(value) * _SHARE * _NEARBY ** random.uniform(-1, 1))
            yield path, min(max(moved, min(int(value), 3)), n_rows)  # Some methods need three.
        elif kind_of(name) in (Kind.LENGTH, Kind.SHARE) and isinstance(value, Real):
            width = float(value) * _NEARBY ** random.uniform(-1, 1)
            yield path, width if kind_of(name) is Kind.LENGTH or width < 1 else value


def _come_back(
    labels: Ints, dims: list[int], again: Ints, background: Background, rows: Ints
) -> list[bool]:
    """For each cluster of `labels`, whether the labels `again` have it too."""
    points = background.points[rows]
    with serial_blas:
        again = joined(again, points, background.steps)
        partners = (partner(label, labels, again) for label in range(len(dims)))
        return [
            own is not None and not is_bent(points[own], dim)
            for own, dim in zip(partners, dims, strict=True)
        ]
