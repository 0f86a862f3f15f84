"""One description for each method that we know. Nothing else in `search/` names a method."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, ClassVar

import numpy as np
from sklearn.cluster import HDBSCAN, OPTICS, KMeans, SpectralClustering
from sklearn.mixture import GaussianMixture

from corrlab._input.types import Floats
from corrlab.baselines import KFlats, LeastSquaresSubspaces, SequentialRANSAC
from corrlab.cluster import CASH, COPAC, ORCLUS, ERiC, FourC, HiCO
from corrlab.search._engine.fits import Setting
from corrlab.search._kinds import Kind, two_digits
from corrlab.search._sources import Table, Truth

Grid = Mapping[str, Sequence[Any]]
Kinds = dict[str, Kind]

_LOCAL = {"n_neighbors": Kind.COUNT, "min_samples": Kind.COUNT, "alpha": Kind.MAJORITY}
_LOCAL_TRIALS = 50  # of RANSAC. Among neighbours, so many do better than 200 among all rows.


class Method:
    """What a search needs to know of an estimator's class."""

    estimator: type
    kinds: ClassVar[Kinds]
    #: Our grids leave alone the second parameter of each pair, if the first is to stay.
    overruled_by: ClassVar[dict[str, str]] = {}
    most_rows = 4000  # that are searched blindly. A flat on a fortieth of them still has a hundred.

    def from_truth(self, truth: Truth) -> Grid:
        """24 settings. The first two parameters matter most."""
        raise NotImplementedError

    def from_table(self, table: Table) -> Iterator[Setting]:
        """The settings of a blind search."""
        raise NotImplementedError

    def on_more_rows(self, fitted: Any, factor: float, growth: float) -> dict[str, float]:
        """By how much parameters grow with `factor` times the rows in the table.

        A neighbourhood is to have `growth` times the rows. A slab has `factor` times.
        """
        return {"n_neighbors": growth, "min_samples": factor}


class _Copac(Method):
    estimator = COPAC
    kinds: ClassVar[Kinds] = _LOCAL | {"eps": Kind.LENGTH}

    def from_truth(self, truth: Truth) -> Grid:
        return {
            "n_neighbors": truth.neighbors,
            "alpha": [0.7, 0.85, 0.95],
            "eps": truth.widths(3, 9),
            "min_samples": [15],
        }

    def from_table(self, table: Table) -> Iterator[Setting]:
        for local, k in table.local():
            eps = table.around_auto_eps(local, [1 / 8, 1 / 4, 1 / 2, 1, 2])
            yield from table.product(local, eps=eps, min_samples=[max(2, k // 2), 3 * k // 2])


def _nesting(truth: Truth) -> dict[str, Any]:
    return {"n_neighbors": truth.neighbors[:3], "alpha": [0.85, 0.95], "delta": [0.1, 0.3]}


class _Eric(Method):
    estimator = ERiC
    kinds: ClassVar[Kinds] = _LOCAL | {"eps": Kind.LENGTH, "delta": Kind.SHARE}

    def from_truth(self, truth: Truth) -> Grid:
        return _nesting(truth) | {"eps": truth.widths(3, 9), "min_samples": [15]}

    def from_table(self, table: Table) -> Iterator[Setting]:
        for local, k in table.local():
            eps = table.around_auto_eps(local, [1 / 4, 1, 3])
            yield from table.product(
                local, eps=eps, delta=[0.05, 0.15, 0.4], min_samples=[max(2, k // 2)]
            )


class _Hico(Method):
    estimator = HiCO
    kinds: ClassVar[Kinds] = _LOCAL | {"delta": Kind.SHARE}
    most_rows = 2500  # Its time grows with their square.

    def from_truth(self, truth: Truth) -> Grid:
        return _nesting(truth) | {"min_samples": [10, 30]}

    def from_table(self, table: Table) -> Iterator[Setting]:
        for local, k in table.local():
            yield from table.product(local, delta=[0.05, 0.15, 0.4], min_samples=[max(2, k // 2)])

    def on_more_rows(self, fitted: Any, factor: float, growth: float) -> dict[str, float]:
        """Its `min_samples` counts nearest neighbours too."""
        return {"n_neighbors": growth, "min_samples": growth}


class _FourC(Method):
    estimator = FourC
    kinds: ClassVar[Kinds] = {
        "eps": Kind.LENGTH,
        "min_samples": Kind.COUNT,
        "delta": Kind.SHARE,
        "max_dim": Kind.PARTS,
        "kappa": Kind.FACTOR,
    }

    def from_truth(self, truth: Truth) -> Grid:
        return {
            "eps": truth.radii(),
            "delta": [0.05, 0.2],
            "max_dim": [truth.top - 1, truth.top],
            "min_samples": [5, 15],
        }

    def from_table(self, table: Table) -> Iterator[Setting]:
        for k in table.neighbors():
            yield from table.product(
                {},
                eps=table.lengths(float(np.median(table.pca(k).radii)), [1.5]),
                delta=[0.03, 0.1, 0.3],
                kappa=[10, 100, 1000],
                min_samples=[max(2, k // 4), max(2, k // 2)],
            )

    def on_more_rows(self, fitted: Any, factor: float, growth: float) -> dict[str, float]:
        """Its neighbourhood is a ball, in which `min_samples` counts."""
        dim = max(1.0, float(np.median(fitted.local_dims_)))
        return {"eps": (growth / factor) ** (1 / dim), "min_samples": growth}


class _Orclus(Method):
    estimator = ORCLUS
    kinds: ClassVar[Kinds] = {"n_clusters": Kind.PARTS, "subspace_dim": Kind.PARTS}

    def from_truth(self, truth: Truth) -> Grid:
        # It counts tight directions where the papers mean the flat's dimension, so both are tried.
        tight, top = max(1, truth.d - truth.top), truth.top
        return {
            "n_clusters": truth.counts(6),
            "subspace_dim": sorted({tight, top}) if tight != top else [top, top + 1],
            "n_seeds": [4 * truth.count, 30 * truth.count],
        }

    def from_table(self, table: Table) -> Iterator[Setting]:
        tight = [max(1, table.X.shape[1] - dim) for dim in table.dims()]
        return table.product({}, n_clusters=table.counts(), subspace_dim=tight)


class _Cash(Method):
    estimator = CASH
    kinds: ClassVar[Kinds] = {
        "jitter": Kind.LENGTH,
        "min_samples": Kind.COUNT,
        "min_dim": Kind.PARTS,
    }

    def from_truth(self, truth: Truth) -> Grid:
        if truth.d > 2:
            shares, dims = [0.2, 0.4, 0.6], [1, min(truth.top, truth.d - 1)]
        else:  # There are only lines, which leaves room for more sizes.
            shares, dims = [0.1, 0.2, 0.3, 0.4, 0.6, 0.8], [1]
        sizes = truth.sizes(*shares)
        return {"jitter": truth.widths(3, 6, 9, 18), "min_samples": sizes, "min_dim": dims}

    def from_table(self, table: Table) -> Iterator[Setting]:
        n, d = table.X.shape
        tried = {
            "jitter": table.lengths(table.width(), [0.005, 0.01, 0.02, 0.04, 0.08]),
            "min_samples": [max(5 * d, n // share) for share in (20, 8)],
            "min_dim": [1, max(1, d - 1)],
        }
        # All settings together get the budget of one fit, or a wide table would take hours.
        count = len([*table.product({}, **tried)])
        return table.product({}, **tried, budget=[round(table.estimator.budget / count)])


class _Optics(Method):
    estimator = OPTICS
    kinds: ClassVar[Kinds] = {"min_samples": Kind.COUNT, "xi": Kind.SHARE, "max_eps": Kind.LENGTH}

    def from_truth(self, truth: Truth) -> Grid:
        return {"min_samples": [5, 10, 20, 40], "xi": [0.01, 0.02, 0.05, 0.1, 0.2, 0.3]}

    def from_table(self, table: Table) -> Iterator[Setting]:
        return table.product({}, min_samples=table.neighbors(), xi=[0.01, 0.05, 0.2])

    def on_more_rows(self, fitted: Any, factor: float, growth: float) -> dict[str, float]:
        return {"min_samples": growth}


class _Ransac(Method):
    estimator = SequentialRANSAC
    kinds: ClassVar[Kinds] = {
        "eps": Kind.LENGTH,
        "dim": Kind.PARTS,
        "n_clusters": Kind.PARTS,
        "n_neighbors": Kind.COUNT,
    }
    overruled_by: ClassVar[dict[str, str]] = {"n_clusters": "dim"}  # A list would replace it.

    def from_truth(self, truth: Truth) -> Grid:
        return {
            "eps": truth.widths(1, 1.5, 2, 3, 4.5, 7, 10, 15),
            "n_neighbors": truth.neighbors[:3],
            "n_trials": [_LOCAL_TRIALS],
            "dim": [tuple(sorted(truth.dims.values()))],
            "n_clusters": [truth.count],
        }

    def from_table(self, table: Table) -> Iterator[Setting]:
        eps = table.lengths(table.width(), [0.003, 0.01, 0.03])
        local = {"n_neighbors": table.neighbors()[:2][-1:], "n_trials": [_LOCAL_TRIALS]}
        return table.product({}, n_clusters=table.counts(), dim=table.dims(), eps=eps, **local)


class _KFlats(Method):
    estimator = KFlats
    kinds: ClassVar[Kinds] = {
        "n_clusters": Kind.PARTS,
        "dim": Kind.PARTS,
        "n_neighbors": Kind.COUNT,
    }

    def from_truth(self, truth: Truth) -> Grid:
        highest = max(1, *truth.dims.values())
        dims = [highest - 1, highest] if highest > 1 else [highest]
        return {
            "n_clusters": truth.counts(6),
            "n_neighbors": truth.neighbors[:: len(dims)],
            "dim": dims,
        }

    def from_table(self, table: Table) -> Iterator[Setting]:
        return table.product({}, n_clusters=table.counts(), dim=table.dims())


class _LeastSquares(Method):
    estimator = LeastSquaresSubspaces
    kinds: ClassVar[Kinds] = {"n_clusters": Kind.PARTS, "ridge": Kind.FACTOR}
    most_rows = 2500  # Its time grows with their square.

    def _ridges(self, X: Floats, *shares: float) -> list[float]:
        """As shares of the table's sum of squares, since a ridge has its unit."""
        return [two_digits(each * (float(np.sum(X**2)) or 1.0)) for each in shares]

    def from_truth(self, truth: Truth) -> Grid:
        return {
            "ridge": self._ridges(truth.X, 1e-7, 1e-6, 1e-5, 1e-4),
            "n_clusters": truth.counts(3, below=1),
            "affine": [True, False],
        }

    def from_table(self, table: Table) -> Iterator[Setting]:
        return table.product({}, n_clusters=table.counts(), ridge=self._ridges(table.X, 1e-6))

    def on_more_rows(self, fitted: Any, factor: float, growth: float) -> dict[str, float]:
        return {"ridge": factor}


class _GaussianMixture(Method):
    estimator = GaussianMixture
    kinds: ClassVar[Kinds] = {"n_components": Kind.PARTS}

    def from_truth(self, truth: Truth) -> Grid:
        return {
            "n_components": truth.counts(6),
            "init_params": ["kmeans", "k-means++"],
            "reg_covar": [two_digits(width**2) for width in truth.widths(1, 0.1)],
            "n_init": [5],
        }

    def from_table(self, table: Table) -> Iterator[Setting]:
        floor = two_digits(table.lengths(table.width(), [0.001])[0] ** 2)
        return table.product({}, n_components=table.counts(), reg_covar=[floor], n_init=[3])


class _KMeans(Method):
    estimator = KMeans
    kinds: ClassVar[Kinds] = {"n_clusters": Kind.PARTS}

    def from_truth(self, truth: Truth) -> Grid:
        return {"n_clusters": truth.counts(6), "init": ["k-means++", "random"], "n_init": [1, 5]}

    def from_table(self, table: Table) -> Iterator[Setting]:
        return table.product({}, n_clusters=table.counts())


class _Hdbscan(Method):
    estimator = HDBSCAN
    kinds: ClassVar[Kinds] = {"min_cluster_size": Kind.COUNT, "min_samples": Kind.COUNT}

    def from_truth(self, truth: Truth) -> Grid:
        return {
            "min_cluster_size": truth.sizes(0.05, 0.1, 0.2, 0.4),
            "min_samples": [5, 15, 45],
            "cluster_selection_method": ["leaf", "eom"],
        }

    def from_table(self, table: Table) -> Iterator[Setting]:
        return table.product(
            {},
            min_cluster_size=[max(2, len(table.X) // share) for share in (50, 20, 8)],
            min_samples=table.neighbors()[:2],
            cluster_selection_method=["leaf", "eom"],
        )

    def on_more_rows(self, fitted: Any, factor: float, growth: float) -> dict[str, float]:
        return {"min_cluster_size": factor, "min_samples": growth}


class _Spectral(Method):
    estimator = SpectralClustering
    kinds: ClassVar[Kinds] = {
        "n_clusters": Kind.PARTS,
        "n_neighbors": Kind.COUNT,
        "gamma": Kind.FACTOR,
    }

    def from_truth(self, truth: Truth) -> Grid:
        return {
            "n_clusters": truth.counts(6),
            "n_neighbors": [min(truth.n, k) for k in (5, 10, 20, 40)],
            "affinity": ["nearest_neighbors"],
        }

    def from_table(self, table: Table) -> Iterator[Setting]:
        neighbors, graph = table.neighbors()[:1], ["nearest_neighbors"]
        return table.product({}, n_clusters=table.counts(), n_neighbors=neighbors, affinity=graph)


#: By the name of the estimator's class.
METHODS = {each.estimator.__name__: each() for each in Method.__subclasses__()}
#: Those of the first `equal_grids`. A mapping with all of them is taken for its result.
OF_THE_PAPERS = {"COPAC", "ERiC", "HiCO", "FourC", "ORCLUS", "CASH", "OPTICS"}
_KINDS = {name: kind for method in METHODS.values() for name, kind in method.kinds.items()}


def description_of(estimator: Any) -> Method | None:
    return next((each for each in METHODS.values() if isinstance(estimator, each.estimator)), None)


def kind_of(parameter: str) -> Kind | None:
    """A name means the same in all our descriptions, and a guest's is taken to mean that too."""
    return _KINDS.get(parameter.rpartition("__")[2])  # as a pipeline names those of its steps
