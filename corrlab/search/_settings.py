"""The settings to try for each of our methods, made from the table alone."""

from collections.abc import Callable, Collection, Iterator
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from corrlab._geometry.dimension import resolve_rule
from corrlab._geometry.pca import LocalFlats, auto_eps, decompose, resolve_n_neighbors
from corrlab._input.parameters import check_n_jobs, is_auto
from corrlab._input.rows import Scaling, are_far, cube_width, distinct_rows, negligible_length
from corrlab._input.types import Floats
from corrlab._runtime.threads import Workers
from corrlab.cluster import CASH, COPAC, ORCLUS, ERiC, FourC, HiCO
from corrlab.search._fits import Setting

_NEIGHBORS = (10, 20, 40, 80, 160)  # Four of them are tried: the larger ones on a large table.
_LARGE = 2500  # rows. On more, ten neighbours show little but the jitter.
_ALPHAS = (0.7, 0.85, 0.95)
_UNLIKE_RANGES = 2  # If one column's range is so many times another's, scaling is tried too.
_MOST_DIMS = 4  # values that are tried for a parameter which is a dimension


class _Table(NamedTuple):
    """A table in the units of one scaling, and the parameters that the user has fixed."""

    X: Floats
    estimator: Any
    fixed: Collection[str]

    def values(self, name: str, tried: Collection[Any]) -> list[Any]:
        """What to try for a parameter, each once: the user's value, if there is one."""
        return [getattr(self.estimator, name)] if name in self.fixed else [*dict.fromkeys(tried)]

    def neighbors(self) -> list[int]:
        """At least two more than the columns, and at most a third of the rows, if both can be."""
        n, d = self.X.shape
        usual = _NEIGHBORS[1:] if n > _LARGE else _NEIGHBORS[:-1]
        stretch = max(1, (d + 2) / usual[0])
        return [*dict.fromkeys(min(round(k * stretch), max(n // 3, min(n, d + 2))) for k in usual)]

    def pca(self, k: Any, alpha: float = 0.85) -> LocalFlats:
        rule = resolve_rule(getattr(self.estimator, "dimension_rule", None), alpha)
        workers = Workers.from_n_jobs(check_n_jobs(self.estimator.n_jobs))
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

    def lengths(self, unit: float, factors: Collection[float]) -> list[float]:
        return [float(f"{max(unit * each, negligible_length(self.X)):.2g}") for each in factors]

    def dims(self) -> list[int]:
        """The dimensions that a flat may have: all of them, or those that neighbourhoods show."""
        d = self.X.shape[1]
        if d - 1 <= _MOST_DIMS:
            return list(range(1, max(d, 2)))
        shown = np.quantile(self.pca("auto").dims, np.linspace(0.1, 0.9, _MOST_DIMS))
        return np.clip(shown.round(), 1, d - 1).astype(int).tolist()

    def product(self, base: Setting, **tried: Collection[Any]) -> Iterator[Setting]:
        for values in product(*(self.values(name, each) for name, each in tried.items())):
            yield base | dict(zip(tried, values, strict=True))


def _copac(table: _Table) -> Iterator[Setting]:
    for local, k in table.local():
        eps = table.around_auto_eps(local, [1 / 8, 1 / 4, 1 / 2, 1, 2])
        yield from table.product(local, eps=eps, min_samples=[max(2, k // 2), 3 * k // 2])


def _eric(table: _Table) -> Iterator[Setting]:
    for local, k in table.local():
        eps = table.around_auto_eps(local, [1 / 4, 1, 3])
        yield from table.product(
            local, eps=eps, delta=[0.05, 0.15, 0.4], min_samples=[max(2, k // 2)]
        )


def _hico(table: _Table) -> Iterator[Setting]:
    for local, k in table.local():
        yield from table.product(local, delta=[0.05, 0.15, 0.4], min_samples=[max(2, k // 2)])


def _fourc(table: _Table) -> Iterator[Setting]:
    for k in table.neighbors():
        eps = table.lengths(float(np.median(table.pca(k).radii)), [1.5])
        yield from table.product(
            {},
            eps=eps,
            delta=[0.03, 0.1, 0.3],
            kappa=[10, 100, 1000],
            min_samples=[max(2, k // 4), max(2, k // 2)],
        )


def _orclus(table: _Table) -> Iterator[Setting]:
    n, d = table.X.shape
    counts = [count for count in (1, 2, 3, 4, 5, 6, 7, 8, 10, 12) if count <= max(1, n // (d + 2))]
    yield from table.product(
        {}, n_clusters=counts, subspace_dim=[max(1, d - i) for i in table.dims()]
    )


def _cash(table: _Table) -> Iterator[Setting]:
    n, d = table.X.shape
    width = cube_width(table.X[~are_far(table.X)])
    tried = {
        "jitter": table.lengths(width, [0.005, 0.01, 0.02, 0.04, 0.08]),
        "min_samples": [max(5 * d, n // share) for share in (20, 8)],
        "min_dim": [1, max(1, d - 1)],
    }
    # All settings together get the budget of one fit, or a wide table would take hours.
    count = len([*table.product({}, **tried)])
    yield from table.product({}, **tried, budget=[round(table.estimator.budget / count)])


_SETTINGS: dict[type, Callable[[_Table], Iterator[Setting]]] = {
    COPAC: _copac,
    ERiC: _eric,
    HiCO: _hico,
    FourC: _fourc,
    ORCLUS: _orclus,
    CASH: _cash,
}


def has_settings(estimator: Any) -> bool:
    return isinstance(estimator, tuple(_SETTINGS))


def _kind(estimator: Any) -> type:
    return next(kind for kind in _SETTINGS if isinstance(estimator, kind))


def fixed_parameters(estimator: Any, keep: Collection[str] = ()) -> set[str]:
    """Those to `keep`, and any that is not at its default."""
    defaults = _kind(estimator)().get_params()
    keep = [keep] if isinstance(keep, str) else keep
    if unknown := sorted(set(keep) - set(defaults)):
        raise ValueError(f"keep: {unknown[0]!r} is not a parameter of {type(estimator).__name__}.")
    return {*keep, *(name for name in defaults if _was_set(estimator, name, defaults[name]))}


def settings_for(estimator: Any, X: Floats, fixed: Collection[str]) -> list[Setting]:
    """In all of them, the `fixed` parameters have the estimator's own values."""
    kind = _kind(estimator)
    ranges = np.ptp(X, axis=0)[np.ptp(X, axis=0) > 0]
    are_unlike = len(ranges) > 0 and ranges.max() > _UNLIKE_RANGES * ranges.min()
    scales = [None, "minmax"] if are_unlike and "scale" not in fixed else [estimator.scale]
    settings = [
        ({"scale": scale} if len(scales) > 1 else {}) | setting
        for scale in scales
        for setting in _SETTINGS[kind](_Table(Scaling.fit(X, scale).apply(X), estimator, fixed))
    ]
    return list({tuple(setting.items()): setting for setting in settings}.values())


def _was_set(estimator: Any, name: str, default: Any) -> bool:
    value = getattr(estimator, name)
    return not is_auto(value) if is_auto(default) else bool(value != default)
