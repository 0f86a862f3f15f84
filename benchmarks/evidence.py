"""Print how many clusters `evidence` supports: where there are flats, and where there are none.

Every method has its defaults, except that ORCLUS is told the number of flats, or three.
"""

import sys
import warnings
from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from benchmarks.markdown import header, row
from corrlab import CASH, COPAC, ORCLUS, ERiC, FlatMixture, FourC, HiCO, datasets
from corrlab._input.types import Floats
from corrlab.datasets import Dataset, make_flats
from corrlab.metrics import flats_found
from corrlab.search import evidence

_CASH_COLUMNS = 3  # With more, it takes too long.
_PIECE = 0.6  # A cluster is a piece of a shape if it has no more than this share of its rows.


def independent(random: np.random.Generator) -> Iterator[Floats]:
    for size in ((80, 2), (500, 3), (300, 6)):
        yield random.normal(size=size)
        yield random.uniform(size=size)
        yield random.lognormal(0, 1.5, size)
        yield random.standard_cauchy(size)
        yield random.normal(20 * random.integers(2, size=size))  # two modes
        yield random.normal(random.integers(5, size=size), 0.01)  # five sharp peaks
        yield random.poisson(2, size).astype(float)
        yield random.exponential(size=size) * random.integers(2, size=size)  # half of it zeros


def shuffled(random: np.random.Generator) -> Iterator[Floats]:
    loaders = (datasets.load_crabs, datasets.load_breast_cancer, datasets.load_dystrophy)
    tables = [datasets.load_wages(), datasets.load_tao().X, *(load().X for load in loaders)]
    return (random.permuted(np.asarray(table, dtype=float), axis=0) for table in tables)


def clouds(random: np.random.Generator) -> Iterator[Floats]:
    for d, correlation in ((2, 0.7), (2, 0.95), (3, 0.8), (5, 0.6)):
        yield random.multivariate_normal([0] * d, correlation + (1 - correlation) * np.eye(d), 400)


def curves(random: np.random.Generator) -> Iterator[Floats]:
    t = random.uniform(-1, 1, 400)
    circle = [np.cos(np.pi * t), np.sin(np.pi * t)]
    for columns in (circle, [*circle, t], [t, t**2], [t, np.sin(3 * t)], [t, np.exp(2 * t) / 4]):
        yield random.normal(np.column_stack(columns), 0.01)


def wide(random: np.random.Generator) -> Iterator[Floats]:
    for size in ((40, 100), (30, 30), (100, 64), (12, 5)):
        yield random.normal(size=size)
        yield random.uniform(size=size)


def blobs(random: np.random.Generator) -> Iterator[Floats]:
    for d in (2, 3, 3, 5):
        yield random.normal(8 * random.normal(size=(3, d))[np.arange(300) % 3])


def walks(random: np.random.Generator) -> Iterator[Floats]:
    for columns in (1, 1, 1, 1, 2):
        yield np.c_[np.arange(300), random.normal(size=(300, columns)).cumsum(axis=0)]


def planted(random: np.random.Generator) -> Iterator[Dataset]:
    for dims, d, jitter in (([1, 1, 1], 2, 0.005), ([1, 2], 3, 0.003), ([1, 2, 3], 5, 0.003)):
        yield make_flats(dims, d, 150, jitter, 50, random)
    yield make_flats([2, 2], 3, 200, 0.01, 40, random)
    yield datasets.make_hico_ds1(random_state=random)
    yield datasets.make_eric_ds1(random_state=random)


def faint(random: np.random.Generator) -> Iterator[Dataset]:
    """A small table, a small line in many columns, and thick lines that cross."""
    yield make_flats(["x2 = 0.3 x1", "x2 = 1 - 0.2 x1"], 2, 25, 0.01, 0, random)
    yield make_flats([1], 64, 30, 0.01, 300, random)
    yield make_flats(["x2 = x1", "x2 = 1 - x1"], 2, 500, 0.06, 0, random)


def fits(X: Any, count: int = 3) -> Iterator[Any]:
    methods = [cls(scale="minmax") for cls in (COPAC, ERiC, HiCO, FourC)]
    methods += [ORCLUS(count, scale="minmax"), FlatMixture()]
    methods += [CASH(scale="minmax")] * (X.shape[1] <= _CASH_COLUMNS)
    return (method.fit(X) for method in methods)


def judged(fit: Any, X: Any) -> pd.DataFrame:
    """Refits take long, and cannot support a cluster that saves nothing."""
    table = evidence(fit, X, n_refits=1, verbose=False)
    return evidence(fit, X, verbose=False) if (table["bits saved"] > 0).any() else table


def main(seed: int) -> None:
    warnings.simplefilter("ignore")
    random = np.random.default_rng(seed)
    verdicts: dict[str, dict[str, list[bool]]] = defaultdict(lambda: defaultdict(list))
    artefacts = (independent, wide, shuffled, blobs, clouds, curves, walks)
    for kind in artefacts:
        for X in kind(random):
            for fit in fits(X):
                table = judged(fit, X)
                if kind in (clouds, curves):
                    table = table[table["size"] <= _PIECE * len(X)]
                verdicts[type(fit).__name__][kind.__name__] += table["supported"].tolist()
    for real in (planted, faint):
        for data in (each for _ in range(2) for each in real(random)):
            for fit in fits(data.X, len(data.models)):
                supported = judged(fit, data.X)["supported"]
                found = list(flats_found(data, fit).values())
                verdicts[type(fit).__name__][real.__name__] += supported[found].tolist()
    kinds = [kind.__name__ for kind in (*artefacts, planted, faint)]
    verdicts["all"] = {k: [v for own in verdicts.values() for v in own[k]] for k in kinds}
    header("method", *kinds)
    for method, own in verdicts.items():
        row(method, *(f"{sum(own[kind])} of {len(own[kind])}" for kind in kinds))


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 0)
