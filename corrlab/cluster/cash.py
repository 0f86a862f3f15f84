"""CASH: clustering in arbitrary subspaces, by the Hough transform."""

import math
import warnings
from collections.abc import Iterator
from typing import Any, Self

import numpy as np
from sklearn.exceptions import ConvergenceWarning

from corrlab._geometry.flat import Flat
from corrlab._geometry.pca import check_matrix_memory
from corrlab._input.parameters import check_int, check_real, is_auto
from corrlab._input.rows import TIE, Scaling, are_far, cube_width
from corrlab._input.types import Bools, Floats, Ints, Matrix
from corrlab._runtime.progress import PATIENCE, bar
from corrlab.cluster._base import Data, FlatClusterer
from corrlab.cluster._cash.search import Budget, OutOfBudget, Search
from corrlab.cluster._cash.spots import fullest_spots

__all__ = ["CASH"]

_AUTO_JITTER = 0.01  # of the data's width
#: By default a flat needs this share of the rows. That is about five times what evenly spread
#: noise puts into a slab of the default thickness.
_AUTO_SHARE = 1 / 12
_AUTO_ROWS_A_COLUMN = 5  # Any d rows lie on a hyperplane, so a small table needs several times d.
_MOST_HALVINGS = 30  # of one angle. Offsets are not compared more finely.
_MOST_COLUMNS = 100  # Each is one level of the recursion.
_KEPT = 0.9  # A refitted hyperplane must keep this share of its box's rows, or the box stands.
_INSIDE = 0.9  # A flat lies in another if more than this share of its rows do.


class CASH(FlatClusterer):
    """Find flats in heavy noise and at crossings, without neighbourhoods.

    Each row stands for all hyperplanes through it. CASH looks for a hyperplane that many rows
    share, and then for flats within it. Its time grows exponentially with the columns, so it suits
    two to four.

    Parameters
    ----------
    min_samples : int or "auto", default="auto"
        The rows that a flat needs. "auto" is a twelfth of all, and at least 5·d.
    jitter : float or "auto", default="auto"
        The full thickness of a hyperplane, in the units after scaling. About six standard
        deviations of the scatter is right. "auto" is a hundredth of the data's width,
        without a few very far rows.
    max_level : int or "auto", default="auto"
        How often a box is halved, along its d - 1 angles in turn. "auto" goes on until turning a
        hyperplane within its box moves no row by more than half the jitter.
    min_dim : int, default=1
        The lowest dimension that is sought.
    scale : {None, "minmax", "standard"}, default=None
        Scaling before clustering. Equations are in the original units in any case.
    budget : float, default=1e9
        The most tests of a row against an angle of a box. The default takes under a minute. A
        search that needs more stops with a `ConvergenceWarning`, and keeps what it has found.
    n_jobs : int or None, default=-1
        It is accepted as by the other clusterers, but the search runs on one thread.
    verbose : bool, default=False
        Show the progress bar at once, and not only after a few seconds.

    Attributes
    ----------
    labels_ : ndarray of shape (n,)
        Clusters by rising dimension, then falling size. Noise is -1.
    models_ : dict of CorrelationModel, by label
    hierarchy_ : Hierarchy
        A flat lies in another if over nine tenths of its rows do.
    is_complete_ : bool
        Whether the search ended within its budget.
    n_tests_ : int
        How much of the budget it took.
    min_samples_, jitter_, max_level_
        The values that were used.

    Notes
    -----
    Achtert, Böhm, David, Kröger and Zimek, "Robust Clustering in Arbitrarily Oriented Subspaces",
    SDM 2008. The result is the same in any row order. docs/elki.md lists the departures from ELKI.

    Examples
    --------
    >>> X = [[t, 2 * t] for t in range(30)] + [[t, 99 - t] for t in range(30)]
    >>> sorted(CASH().fit(X).summary().equations)
    ['x1 + x2 = 99', 'x1 - 0.5 x2 = 0']
    """

    def __init__(
        self,
        min_samples: int | str = "auto",
        jitter: float | str = "auto",
        max_level: int | str = "auto",
        min_dim: int = 1,
        scale: str | None = None,
        *,
        budget: float = 1e9,
        n_jobs: int | None = -1,
        verbose: bool = False,
    ) -> None:
        self.min_samples = min_samples
        self.jitter = jitter
        self.max_level = max_level
        self.min_dim = min_dim
        self.scale = scale
        self.budget = budget
        self.n_jobs = n_jobs
        self.verbose = verbose

    def _flats_in(self, X: Floats, budget: Budget) -> Iterator[tuple[Ints, int]]:
        """The rows and the dimension of each flat in the space of `X`."""
        dim, free = X.shape[1] - 1, np.ones(len(X), dtype=bool)
        if dim < self.min_dim or len(X) < self.min_samples_:
            return
        levels = min(self.max_level_, _MOST_HALVINGS * dim)
        search = Search(X, self.min_samples_, self.jitter_, levels, budget)
        while free.sum() >= self.min_samples_:
            # Find the hyperplane that most rows share: a small box in which their functions meet.
            is_flat = self._within(Flat.fit(X[free], dim), X[free]).all()
            rows = np.flatnonzero(free) if is_flat else search.fullest(free)
            if rows is None:
                return
            rows = self._refitted(X, rows, free)

            # Any d spots lie on a hyperplane, so it must rest on rows besides theirs.
            spots = fullest_spots(X[rows], dim + 1, self.jitter_)
            if 2 * (len(rows) - np.sum(spots)) < self.min_samples_:
                free[rows[spots[0]]] = False
                if spots[0].sum() >= self.min_samples_:
                    yield rows[spots[0]], 0
                continue

            # Search within it, in one dimension less.
            plane, left = Flat.fit(X[rows], dim), np.ones(len(rows), dtype=bool)
            for own, lower in self._flats_in((X[rows] - plane.centroid) @ plane.strong.T, budget):
                left[own], free[rows[own]] = False, False
                yield rows[own], lower

            # The rows that no lower flat took stay with the hyperplane, if they are enough.
            if left.sum() >= self.min_samples_:
                free[rows] = False
                yield rows[left], dim

    def _near_then_far(self, X: Floats, far: Bools, budget: Budget) -> Iterator[tuple[Ints, int]]:
        """Far rows stay out of the search. They join a flat that they lie on, or form their own."""
        near, left = np.flatnonzero(~far), np.flatnonzero(far)
        for own, dim in self._flats_in(X[near], budget):
            joins = self._within(Flat.fit(X[near[own]], dim), X[left])
            yield np.r_[near[own], left[joins]], dim
            left = left[~joins]
        for own, dim in self._flats_in(X[left], budget):
            yield left[own], dim

    def _cluster(self, data: Data) -> None:
        order = data.rows.order()
        X, groups = data.X[order], np.full(len(order), -1)
        dims: list[int] = []
        far = are_far(X)
        self._resolve_sizes(X[~far])
        delay, self.is_complete_ = 0 if self.verbose else PATIENCE, True
        with bar(
            desc="CASH's budget",
            total=self.budget,
            unit=" tests",
            unit_scale=True,
            delay=delay,
        ) as shown:
            budget = Budget(self.budget, shown)
            try:
                for rows, dim in self._near_then_far(X, far, budget):
                    groups[order[rows]] = len(dims)
                    dims.append(min(dim, Flat.fit(X[rows], dim).rank))  # 0 for identical rows
            except OutOfBudget:
                self.is_complete_ = False
        self.n_tests_ = budget.spent
        self._set_clusters(data, groups, dims)
        self.hierarchy_ = self._make_hierarchy(
            (parent, child)
            for parent, outer in self._flats.items()
            for child, inner in self._flats.items()
            if inner.dim < outer.dim
            and self._within(outer, data.X[self.labels_ == child]).mean() > _INSIDE
        )

    def fit(self, X: Matrix, y: Any = None) -> Self:
        """Cluster the rows of `X`, an array or DataFrame of shape (n, d). `y` is ignored."""
        super().fit(X)
        if not self.is_complete_:
            self.advice_ = self._out_of_budget()
            warnings.warn(self.advice_, ConvergenceWarning, stacklevel=2)
        return self

    def _within(self, flat: Flat, X: Floats) -> Bools:
        return np.asarray(flat.distance(X) <= self.jitter_ / 2 * (1 + TIE))

    def _refitted(self, X: Floats, rows: Ints, free: Bools) -> Ints:
        """The rows near the hyperplane that fits those of a box best."""
        near = np.flatnonzero(free & self._within(Flat.fit(X[rows], X.shape[1] - 1), X))
        return near if len(near) >= max(_KEPT * len(rows), self.min_samples_) else rows

    def _prepare(self, X: Floats) -> None:
        n, d = X.shape
        check_matrix_memory(X)
        if d > _MOST_COLUMNS:
            raise ValueError(f"CASH suits two to four columns, and this table has {d}. Try COPAC.")
        check_int("min_dim", self.min_dim, 1, max(d - 1, 1), "the columns less one, ")
        check_real("budget", self.budget, 0)
        auto = max(_AUTO_ROWS_A_COLUMN * d, int(_AUTO_SHARE * n))
        self.min_samples_ = (
            auto if is_auto(self.min_samples) else check_int("min_samples", self.min_samples, 2)
        )

    def _fit_scaling(self, X: Floats) -> Scaling:
        return Scaling.fit(X[~are_far(X)], self.scale)

    def _resolve_sizes(self, X: Floats) -> None:
        auto = max(_AUTO_JITTER * cube_width(X), self._floor)
        self.jitter_ = auto if is_auto(self.jitter) else check_real("jitter", self.jitter, 0)
        if is_auto(self.max_level):
            reach = max(np.linalg.norm(X - X.mean(axis=0), axis=1).max(), self.jitter_)
            halvings = math.ceil(math.log2(2 * math.pi * reach / self.jitter_))
            self.max_level_ = min(halvings, _MOST_HALVINGS) * max(X.shape[1] - 1, 1)
        else:
            self.max_level_ = check_int("max_level", self.max_level, 1)

    def _out_of_budget(self) -> str:
        return (
            f"CASH stopped at its budget of {self.budget:.3g} tests, so flats may be missing. "
            "Its search grows exponentially with the columns, and there are "
            f"{self.n_features_in_}. Try fewer columns, a larger min_samples or budget, or COPAC."
        )

    def _advice(self, X: Floats) -> str:
        if not self.is_complete_:
            return self._out_of_budget()
        if len(X) < self.min_samples_:
            return f"There are fewer rows ({len(X)}) than min_samples ({self.min_samples_})."
        advice = "Too few rows share a hyperplane. Try a larger jitter or a smaller min_samples"
        return advice + (', or scale="minmax" if units differ.' if self.scale is None else ".")
