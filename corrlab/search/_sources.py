"""What a grid may be made from: the truth about a table, or the table alone."""

from collections.abc import Collection, Iterator
from functools import cached_property
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from corrlab._geometry.dimension import resolve_rule
from corrlab._geometry.pca import LocalFlats, auto_eps, decompose, resolve_n_neighbors
from corrlab._input.parameters import check_n_jobs
from corrlab._input.rows import Scaling, are_far, cube_width, distinct_rows, negligible_length
from corrlab._input.types import Floats
from corrlab._input.validation import check_data
from corrlab._runtime.threads import Workers
from corrlab.datasets import Dataset
from corrlab.local_pca import local_pca
from corrlab.models import derive_models
from corrlab.search._engine.fits import Setting
from corrlab.search._kinds import two_digits

_NEIGHBORS = (10, 20, 40, 80, 160)  # Four of them are tried: the larger ones on a large table.
_LARGE = 2500  # rows. On more, ten neighbours show little but the jitter.
_ALPHAS = (0.7, 0.85, 0.95)
_MOST_DIMS = 4  # values that are tried for a parameter which is a dimension


class Truth:
    """The help that every method gets: the true count, dimensions and thickness of the flats."""

    def __init__(self, data: Dataset, scale: str | None) -> None:
        data = data if data.models else data.with_true_models(scale=scale)
        if not data.models:
            raise ValueError("Every row's true label is noise, so the truth can suggest no grid.")
        values = check_data(data.X)
        self.X, self.labels = Scaling.fit(values, scale).apply(values), data.labels
        self.n, self.d = values.shape
        self.dims = {label: min(model.dim, self.d - 1) for label, model in data.models.items()}
        self.count, self.top = len(self.dims), max(2, *self.dims.values())
        self.neighbors = [
            min(self.n, round(k * max(1, self.n / 2000) ** 0.5)) for k in (15, 30, 60, 120)
        ]

    @cached_property
    def thickness(self) -> float:
        sigmas = [flat.sigma for flat in derive_models(self.X, self.labels, dim=self.dims).values()]
        return max(float(np.median(sigmas)), negligible_length(self.X))

    def widths(self, *multiples: float) -> list[float]:
        return [two_digits(self.thickness * each) for each in multiples]

    def radii(self) -> list[float]:
        return [
            two_digits(float(np.median(local_pca(self.X, k).radii))) for k in self.neighbors[1:]
        ]

    def counts(self, many: int, below: int = 2) -> list[int]:
        """Around the true count, which has the same place among them on every table."""
        around = range(self.count - below, self.count - below + many)
        return [count if count > 0 else count + many for count in around]

    def sizes(self, *shares: float) -> list[int]:
        """As shares of the rows that a cluster has on average."""
        return [max(self.d + 2, round(share * self.n / self.count)) for share in shares]


class Table(NamedTuple):
    """A table in the units of one scaling, and the parameters that stay as the user has them."""

    X: Floats
    estimator: Any
    kept: Collection[str]

    def values(self, name: str, tried: Collection[Any]) -> list[Any]:
        """What to try for a parameter, each once: the user's value, if it stays."""
        if name in self.kept:
            return [getattr(self.estimator, name, None)]
        return [*dict.fromkeys(tried)]

    def product(self, base: Setting, **tried: Collection[Any]) -> Iterator[Setting]:
        for values in product(*(self.values(name, each) for name, each in tried.items())):
            yield base | dict(zip(tried, values, strict=True))

    def neighbors(self) -> list[int]:
        """At least two more than the columns, and at most a third of the rows, if both can be."""
        n, d = self.X.shape
        usual = _NEIGHBORS[1:] if n > _LARGE else _NEIGHBORS[:-1]
        stretch = max(1, (d + 2) / usual[0])
        return [*dict.fromkeys(min(round(k * stretch), max(n // 3, min(n, d + 2))) for k in usual)]

    def pca(self, k: Any, alpha: float = 0.85) -> LocalFlats:
        rule = resolve_rule(getattr(self.estimator, "dimension_rule", None), alpha)
        workers = Workers.from_n_jobs(check_n_jobs(getattr(self.estimator, "n_jobs", None)))
        k, weights = resolve_n_neighbors(k, *self.X.shape), getattr(self.estimator, "weights", None)
        return decompose(distinct_rows(self.X), rule, workers, k=k, weights=weights or "uniform")

    def local(self) -> Iterator[tuple[Setting, int]]:
        """Each choice of the local PCA's parameters, and its number of neighbours."""
        has_own_rule = self.estimator.dimension_rule is not None
        alphas = [self.estimator.alpha] if has_own_rule else self.values("alpha", _ALPHAS)
        for k, alpha in product(self.values("n_neighbors", self.neighbors()), alphas):
            yield {"n_neighbors": k, "alpha": alpha}, resolve_n_neighbors(k, *self.X.shape)

    def around_auto_eps(self, local: Setting, factors: Collection[float]) -> list[float]:
        pca = self.pca(local["n_neighbors"], local["alpha"])
        return self.lengths(auto_eps(pca.eigenvalues, pca.dims, self.X), factors)

    def width(self) -> float:
        return cube_width(self.X[~are_far(self.X)])

    def lengths(self, unit: float, factors: Collection[float]) -> list[float]:
        return [two_digits(max(unit * each, negligible_length(self.X))) for each in factors]

    def counts(self) -> list[int]:
        """The numbers of clusters for which there are enough rows."""
        n, d = self.X.shape
        return [
            count for count in (1, 2, 3, 4, 5, 6, 7, 8, 10, 12) if count <= max(1, n // (d + 2))
        ]

    def dims(self) -> list[int]:
        """The dimensions that a flat may have: all of them, or those that neighbourhoods show."""
        d = self.X.shape[1]
        if d - 1 <= _MOST_DIMS:
            return list(range(1, max(d, 2)))
        shown = np.quantile(self.pca("auto").dims, np.linspace(0.1, 0.9, _MOST_DIMS))
        return np.clip(shown.round(), 1, d - 1).astype(int).tolist()
