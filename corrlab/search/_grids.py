"""Grids that give every method the same help, and the values beyond their edges."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from corrlab._input.rows import Scaling
from corrlab.datasets import Dataset
from corrlab.local_pca import local_pca
from corrlab.models import derive_models

Grid = Mapping[str, Sequence[Any]]


def equal_grids(data: Dataset, scale: str | None = None, quick: bool = False) -> dict[str, Grid]:
    """24 settings for each method (4 if `quick`), by class name, for a generated data set.

    Every method gets the same help from the truth: distances follow the true thickness and
    density, and counts and dimensions bracket the true ones.
    """
    X = Scaling.fit(np.asarray(data.X), scale).apply(np.asarray(data.X))
    (n, d), dims = X.shape, {label: model.dim for label, model in data.models.items()}
    thickness = np.median([m.sigma for m in derive_models(X, data.labels, dim=dims).values()])
    ks = [min(n, round(k * max(1, n / 2000) ** 0.5)) for k in (15, 30, 60, 120)]
    radii = [float(np.median(local_pca(X, k).radii)) for k in ks[1:]]
    eps, radii = ([float(f"{x:.2g}") for x in xs] for xs in (thickness * np.r_[3, 9], radii))
    top, count = max(2, *dims.values()), len(dims)
    # ORCLUS counts tight directions where the papers mean the flat's dimension: try both.
    tight = sorted({max(1, d - top), top} if d != 2 * top else {top, top + 1})
    nesting: Grid = {"n_neighbors": ks[:3], "alpha": [0.85, 0.95], "delta": [0.1, 0.3]}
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
            "n_clusters": list(range(max(1, count - 2), max(1, count - 2) + 6)),
            "subspace_dim": tight,
            "n_seeds": [4 * count, 30 * count],
        },
        "CASH": {
            "jitter": [float(f"{x:.2g}") for x in thickness * np.r_[3, 6, 9, 18]],
            "min_samples": [max(d + 2, round(share * n / count)) for share in (0.2, 0.4, 0.6)],
            "min_dim": sorted({1, min(top, max(d - 1, 1))}),
        },
        "OPTICS": {"min_samples": [5, 10, 20, 40], "xi": [0.01, 0.02, 0.05, 0.1, 0.2, 0.3]},
    }
    return {name: _shrunk(grid) for name, grid in grids.items()} if quick else grids


def _shrunk(grid: Grid) -> Grid:
    """The middle two values of the first two parameters, and the last value of the others."""
    return {
        name: values[(len(values) - 1) // 2 :][:2] if i < 2 else values[-1:]
        for i, (name, values) in enumerate(grid.items())
    }


def beyond(name: str, value: float, up: bool) -> float:
    """The next value of a parameter past the edge of its grid. It may be one that is refused."""
    if name in ("n_clusters", "max_dim", "subspace_dim"):
        return value + (1 if up else -1)
    if isinstance(value, int):
        return 2 * value if up else value // 2
    if name == "alpha":
        return round((2 + value) / 3 if up else value - 0.1, 3)
    most = (1 + value) / 2 if name in ("delta", "xi") else np.inf
    return float(f"{min(2 * value, most) if up else value / 2:.2g}")
