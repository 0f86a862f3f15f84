"""What every clusterer shares: validation, models, `predict`, `score_samples` and `summary`."""

import copy
import warnings
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple, Self

import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator, ClusterMixin
from sklearn.utils.validation import check_is_fitted

from corrlab._geometry.flat import Flat, likeliest_flat
from corrlab._input.fitting import all_or_nothing, shows_html
from corrlab._input.parameters import check_n_jobs
from corrlab._input.rows import DistinctRows, Scaling, distinct_rows, negligible_length
from corrlab._input.types import Floats, Ints, Matrix
from corrlab._input.validation import check_data, column_names, find_column
from corrlab._released import Upgradable
from corrlab._runtime.threads import Workers, serial_blas
from corrlab._text.statements import TOO_FEW
from corrlab._text.summary import summary_html
from corrlab._text.words import counted
from corrlab.cluster.hierarchy import Hierarchy
from corrlab.models import CorrelationModel


class NoClustersWarning(UserWarning):
    """A fit labelled every row as noise, or found only flats that any such rows would fit."""


class Data(NamedTuple):
    """Validated input in working units."""

    X: Floats
    rows: DistinctRows
    workers: Workers


class FlatClusterer(Upgradable, ClusterMixin, BaseEstimator):
    """A subclass gives `_prepare` and `_cluster`, which ends by calling `_set_clusters`."""

    scale: str | None
    n_jobs: int | None
    verbose: bool

    @all_or_nothing
    def fit(self, X: Matrix, y: Any = None) -> Self:
        """Cluster the rows of `X`, an array or DataFrame of shape (n, d). `y` is ignored."""
        workers = Workers.from_n_jobs(check_n_jobs(self.n_jobs), self.verbose)
        values = check_data(X, self)
        self._prepare(values)
        self._names = column_names(X, values.shape[1])
        self._scaling = self._fit_scaling(values)
        scaled = self._scaling.apply(values)
        self._floor = negligible_length(scaled)
        with serial_blas:
            self._cluster(Data(scaled, distinct_rows(scaled), workers))
        self.advice_ = ""
        if 2 * (noise := int((self.labels_ == -1).sum())) > len(values):
            rows = f"{noise:,} of {len(values):,} rows" if self.models_ else "every row"
            self.advice_ = f"{type(self).__name__} labelled {rows} as noise. {self._advice(scaled)}"
        on_forced_flats = sum(f.size for f in self._flats.values() if f.has_too_few_rows)
        if not self.models_:
            warnings.warn(self.advice_, NoClustersWarning, stacklevel=3)
        elif 2 * on_forced_flats > len(values) - noise:  # most of the clustered rows
            self.advice_ = (
                f"The clusters' rows are too few for {counted(values.shape[1], 'column')}: any "
                "rows would fit such flats. Choose fewer columns, or ask for larger clusters."
            )
            warnings.warn(self.advice_, NoClustersWarning, stacklevel=3)
        return self

    def predict(self, X: Matrix) -> Ints:
        """The cluster whose model makes each row likeliest, or -1 when far from all.

        A model's flat is unbounded, and only the models are asked, so on the training rows
        the answer can differ from `labels_`. `score_samples` also looks along the flat.
        """
        return likeliest_flat(self._working_units(X), list(self._flats.values()), self._floor)

    def score_samples(self, X: Matrix) -> Floats:
        """How well each row fits the clusters: its log density, which is low for an odd row.

        Each cluster is a Gaussian with its flat's extent and thickness, weighted by its rows. So a
        row that obeys the equations far beyond the cluster's own rows scores low, though `predict`
        takes it. Compare with the scores of the training rows. Without clusters, all get -inf.
        """
        points = self._working_units(X)
        scores = np.full(len(points), -np.inf)
        n_clustered = sum(flat.size for flat in self._flats.values())
        for flat in self._flats.values():
            own = np.log(flat.size / n_clustered) + flat.log_density(points, self._floor)
            scores = np.logaddexp(scores, own)
        return np.asarray(scores - np.log(self._scaling.unit).sum())

    def summary(self, *, solved: bool = False) -> pd.DataFrame:
        """One row per cluster, indexed by label: size, dimension, sigma and equations."""
        check_is_fitted(self, "models_")
        rows = [
            (
                m.size,
                m.dim,
                m.sigma,
                TOO_FEW if m.has_too_few_rows else "; ".join(m.equations(solved=solved)),
            )
            for m in self.models_.values()
        ]
        index = pd.Index(list(self.models_), name="cluster", dtype=int)
        return pd.DataFrame(rows, index=index, columns=["size", "dimension", "sigma", "equations"])

    def solve_for(self, *columns: str | int) -> Self:
        """A copy in which each model is solved for those of the columns that play a part in it."""
        check_is_fitted(self, "models_")
        for column in columns:
            find_column(column, self._names, "solve_for")
        solved = copy.copy(self)
        solved.models_ = {i: m.solve_for(*columns, strict=False) for i, m in self.models_.items()}
        return solved

    @property
    def _repr_html_(self) -> Any:
        """In a notebook, a fitted clusterer shows its equations in place of its parameters."""
        is_ours = hasattr(self, "models_") and shows_html()
        return partial(summary_html, self) if is_ours else super()._repr_html_

    def _repr_mimebundle_(self, **options: Any) -> dict[str, str]:
        if hasattr(self, "models_") and shows_html():
            return {"text/plain": repr(self), "text/html": summary_html(self)}
        return dict(super()._repr_mimebundle_(**options))

    def _prepare(self, X: Floats) -> None:
        """Refuse bad parameters and input that is too large, before any long work."""
        raise NotImplementedError

    def _cluster(self, data: Data) -> None:
        """Run the algorithm."""
        raise NotImplementedError

    def _advice(self, X: Floats) -> str:
        """The likely cause of so much noise, and what to try."""
        return "Try other parameters."

    def _fit_scaling(self, X: Floats) -> Scaling:
        return Scaling.fit(X, self.scale)

    def _fit_flat(self, points: Floats, dim: int) -> Flat:
        return Flat.fit(points, dim)

    def _working_units(self, X: Matrix) -> Floats:
        check_is_fitted(self, "models_")
        return self._scaling.apply(check_data(X, self, reset=False))

    def _set_clusters(self, data: Data, groups: Ints, dims: Sequence[int] | Ints) -> Ints:
        """Set `labels_` and `models_` from each row's group (-1 for noise) and their `dims`.

        Labels go by rising dimension, then falling size; empty groups get none. Returns the
        label of each group, and a last entry of -1 for noise.
        """
        order = np.lexsort((data.rows.inverse, groups))  # The same sums in any row order.
        bounds = np.searchsorted(groups[order], np.arange(len(dims) + 1))
        sizes = np.diff(bounds)
        ranked = [g for g in np.lexsort((-sizes, np.asarray(dims))) if sizes[g]]
        new_label = np.full(len(dims) + 1, -1)
        new_label[ranked] = np.arange(len(ranked))
        self.labels_ = new_label[groups]
        self._flats = {}
        for label, g in enumerate(ranked):
            rows = order[bounds[g] : bounds[g + 1]]
            repeats = np.count_nonzero(np.diff(data.rows.inverse[rows]) == 0)
            flat = self._fit_flat(data.X[rows], int(dims[g]))
            self._flats[label] = replace(flat, repeats=int(repeats))
        self.models_ = {
            label: CorrelationModel(flat, self._scaling, self._names)
            for label, flat in self._flats.items()
        }
        return new_label

    def _make_hierarchy(self, inclusions: Iterable[tuple[int, int]]) -> Hierarchy:
        dims = {label: model.dim for label, model in self.models_.items()}
        sizes = {label: model.size for label, model in self.models_.items()}
        noise = int((self.labels_ == -1).sum())
        return Hierarchy(dims | {-1: self.n_features_in_}, inclusions, sizes | {-1: noise})
