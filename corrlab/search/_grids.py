"""Grids that give every method the same help, and the values beyond their edges."""

from collections.abc import Mapping, Sequence
from inspect import signature
from numbers import Integral
from typing import Any

import numpy as np
from sklearn.base import clone
from sklearn.pipeline import Pipeline

from corrlab._input.rows import Scaling, negligible_length
from corrlab._input.validation import check_data
from corrlab.datasets import Dataset
from corrlab.local_pca import local_pca
from corrlab.models import derive_models
from corrlab.search._scaled import Scaled

Grid = Mapping[str, Sequence[Any]]

_OF_THE_PAPERS = ("COPAC", "ERiC", "HiCO", "FourC", "ORCLUS", "CASH", "OPTICS")
_OTHERS = ("SequentialRANSAC", "GaussianMixture", "KMeans", "HDBSCAN", "SpectralClustering")
_COUNTS_OF_PARTS = ("n_clusters", "n_components", "max_dim", "subspace_dim", "dim")
_LENGTHS = ("eps", "max_eps", "jitter", "kappa", "gamma")  # These may be written as whole numbers.


def equal_grids(data: Dataset, scale: str | None = None, quick: bool = False) -> dict[str, Grid]:
    """24 settings for each method (4 if `quick`), by class name, for a labelled data set.

    Every method gets the same help from the truth: distances follow the true thickness and
    density, and counts and dimensions bracket the true ones. Besides the papers' methods, there
    are SequentialRANSAC and scikit-learn's GaussianMixture, KMeans, HDBSCAN and SpectralClustering.
    """
    data = data if data.models else data.with_true_models(scale=scale)
    if not data.models:
        raise ValueError("Every row's true label is noise, so the truth can suggest no grid.")
    X = Scaling.fit(check_data(data.X), scale).apply(check_data(data.X))
    n, d = X.shape
    dims = {label: min(model.dim, d - 1) for label, model in data.models.items()}
    sigma = np.median([m.sigma for m in derive_models(X, data.labels, dim=dims).values()])
    thickness = max(float(sigma), negligible_length(X))
    ks = [min(n, round(k * max(1, n / 2000) ** 0.5)) for k in (15, 30, 60, 120)]
    radii = [float(f"{np.median(local_pca(X, k).radii):.2g}") for k in ks[1:]]
    top, count = max(2, *dims.values()), len(dims)
    highest = min(top, max(d - 1, 1))

    def widths(*multiples: float) -> list[float]:
        return [float(f"{thickness * each:.2g}") for each in multiples]

    def counts(many: int, below: int = 2) -> list[int]:
        return list(range(max(1, count - below), max(1, count - below) + many))

    def sizes(*shares: float) -> list[int]:
        return [max(d + 2, round(share * n / count)) for share in shares]

    # ORCLUS counts tight directions where the papers mean the flat's dimension: try both.
    tight = sorted({max(1, d - top), top} if d != 2 * top else {top, top + 1})
    nesting: Grid = {"n_neighbors": ks[:3], "alpha": [0.85, 0.95], "delta": [0.1, 0.3]}
    eps, lowest = widths(3, 9), max(1, min(dims.values()))
    grids: dict[str, Grid] = {
        "COPAC": {"n_neighbors": ks, "alpha": [0.7, 0.85, 0.95], "eps": eps, "min_samples": [15]},
        "ERiC": {**nesting, "eps": eps, "min_samples": [15]},
        "HiCO": {**nesting, "min_samples": [10, 30]},
        "FourC": {
            "eps": radii,
            "delta": [0.05, 0.2],
            "max_dim": [top - 1, top],
            "min_samples": [5, 15],
        },
        "ORCLUS": {
            "n_clusters": counts(6),
            "subspace_dim": tight,
            "n_seeds": [4 * count, 30 * count],
        },
        "CASH": {
            "jitter": widths(3, 6, 9, 18),
            "min_samples": sizes(0.2, 0.4, 0.6),
            "min_dim": sorted({1, highest}),
        },
        "OPTICS": {"min_samples": [5, 10, 20, 40], "xi": [0.01, 0.02, 0.05, 0.1, 0.2, 0.3]},
        "SequentialRANSAC": {
            "eps": widths(2, 3, 6, 12),
            "dim": [min(lowest, highest - 1), highest],
            "n_clusters": counts(3, below=1),
        },
        "GaussianMixture": {
            "n_components": counts(6),
            "init_params": ["kmeans", "k-means++"],
            "n_init": [1, 5],
        },
        "KMeans": {"n_clusters": counts(6), "init": ["k-means++", "random"], "n_init": [1, 5]},
        "HDBSCAN": {
            "min_cluster_size": sizes(0.05, 0.1, 0.2, 0.4),
            "min_samples": [5, 15, 45],
            "cluster_selection_method": ["leaf", "eom"],
        },
        "SpectralClustering": {
            "n_clusters": counts(6),
            "n_neighbors": [min(n, k) for k in (5, 10, 20, 40)],
            "affinity": ["nearest_neighbors"],
        },
    }
    return {name: _four_of(grid) for name, grid in grids.items()} if quick else grids


def _four_of(grid: Grid) -> Grid:
    """The middle two values of the first two parameters, and the last value of the others."""
    return {
        name: values[(len(values) - 1) // 2 :][:2] if i < 2 else values[-1:]
        for i, (name, values) in enumerate(grid.items())
    }


def shrunk(grid: Grid, quick: bool = True) -> Grid:
    """If `quick`, every fourth value of each parameter, starting from the second."""
    if not quick:
        return grid
    return {name: values[1::4] if len(values) > 1 else values for name, values in grid.items()}


def name_of_grid(estimator: Any) -> str | None:
    """Its key in `equal_grids`. A class of another library that only shares the name has none."""
    for kind in type(estimator).__mro__:
        is_known = kind.__module__.startswith(("corrlab.", "sklearn."))
        if is_known and kind.__name__ in _OF_THE_PAPERS + _OTHERS:
            return kind.__name__
    return None


def grid_for(estimator: Any, data: Dataset, quick: bool = False, *, keep: bool = False) -> Grid:
    """Its entry in `equal_grids`, or that of a pipeline's last step. Otherwise it has one setting.

    A parameter that is not at its default is left alone; in the papers' methods only with `keep`.
    """
    if isinstance(estimator, Scaled):
        scaled = Dataset(estimator.scaled(data.X), data.labels, data.models)
        return grid_for(estimator.estimator, scaled, quick, keep=True)
    if isinstance(estimator, Pipeline):
        step, last = estimator.steps[-1]
        if len(estimator) > 1 and name_of_grid(last):
            data = Dataset(clone(estimator[:-1]).fit_transform(data.X), data.labels, data.models)
        grid = grid_for(last, data, quick, keep=True)
        return {f"{step}__{name}": values for name, values in grid.items()}
    if (kind := name_of_grid(estimator)) is None:
        return {}
    grid = equal_grids(data, getattr(estimator, "scale", None), quick)[kind]
    if kind in _OF_THE_PAPERS and not keep:
        return grid
    return {name: values for name, values in grid.items() if _is_default(estimator, name)}


def _is_default(estimator: Any, name: str) -> bool:
    parameter = signature(type(estimator)).parameters.get(name)
    return parameter is not None and repr(getattr(estimator, name)) == repr(parameter.default)


def grids_by_method(
    grids: Mapping[str, Grid] | None, methods: Mapping[str, Any]
) -> dict[str, Grid]:
    """Without those that are None. A grid that no method would get is refused.

    All that `equal_grids` returns may be given too, and then goes by class.
    """
    grids = dict(grids or {})
    if grids.keys() >= set(_OF_THE_PAPERS):
        by_class = {name: grids.get(name_of_grid(each) or "") for name, each in methods.items()}
        own = {k: v for k, v in grids.items() if k in methods or k not in _OF_THE_PAPERS + _OTHERS}
        grids = {name: grid for name, grid in by_class.items() if grid is not None} | own
    if unknown := [name for name in grids if name not in methods]:
        raise ValueError(
            f"There is a grid for {unknown[0]!r}, but no method of that name. "
            f"The methods are {', '.join(map(repr, methods))}."
        )
    return {name: grid for name, grid in grids.items() if grid is not None}


def beyond(name: str, value: float, up: bool, tried: Sequence[float]) -> float:
    """The next value of a parameter past the edge of those `tried`. It may be out of range."""
    name = name.rpartition("__")[2]  # as a pipeline names the parameters of its steps
    if name in _COUNTS_OF_PARTS:
        return value + (1 if up else -1)
    if name not in _LENGTHS and all(isinstance(each, Integral) for each in tried):
        return 2 * value if up else value // 2
    if name == "alpha":
        return round((2 + value) / 3 if up else value - 0.1, 3)
    most = (1 + value) / 2 if name in ("delta", "xi") else np.inf
    return float(f"{min(2 * value, most) if up else value / 2:.2g}")
