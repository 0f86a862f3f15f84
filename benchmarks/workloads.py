"""What is timed."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from corrlab.datasets import Dataset, load_pendigits, make_flats, make_scalability


class Case(NamedTuple):
    """One algorithm on one data set."""

    data: str
    n: int
    algorithm: str
    parameters: dict[str, Any]

    def load(self) -> NDArray[np.float64]:
        return np.ascontiguousarray(_DATA[self.data](self.n))


def hyperplanes_in_noise(d: int, seed: int = 0) -> Dataset:
    """Three of 80 rows each, among 400 rows of noise."""
    return make_flats([d - 1] * 3, d, 80, 0.001, 400, seed)


def cash_parameters(d: int) -> dict[str, Any]:
    return {"min_samples": 55, "jitter": 0.008, "max_level": 10 * (d - 1), "min_dim": d - 1}


_DATA: dict[str, Callable[[int], NDArray[np.float64]]] = {
    "flats, d = 10": lambda n: make_scalability(n).X,
    "flats, d = 3": lambda n: make_scalability(n, 3).X,
    "flats, d = 50": lambda n: make_scalability(n, 50).X,
    "flats, d = 300": lambda n: make_scalability(n, 300).X,
    "pendigits": lambda n: load_pendigits().X.to_numpy()[:n] / 100,
    "noise, d = 10": lambda n: np.random.default_rng(0).uniform(size=(n, 10)),
}


def _cases(data: str, n: int, n_hico: int, tight: int = 5, radius: float = 0.3) -> list[Case]:
    local = {"n_neighbors": 30, "min_samples": 30}
    ball = {"eps": radius, "min_samples": 10, "max_dim": tight, "delta": 0.1, "kappa": 50}
    orclus = {"n_clusters": 9, "subspace_dim": tight, "n_seeds": 270, "n_init": 1}
    return [
        Case(data, n, "COPAC", local | {"eps": 0.02}),
        Case(data, n, "ERiC", local | {"eps": 0.02, "delta": 0.1}),
        Case(data, n_hico, "HiCO", local),
        Case(data, n, "ORCLUS", orclus),
        Case(data, n, "FourC", ball),
    ]


MAIN = _cases("flats, d = 10", 10_000, 2000)
OTHER = [
    *_cases("pendigits", 7494, 500, radius=0.6),
    *_cases("flats, d = 3", 10_000, 2000, tight=2, radius=0.1),
    *_cases("flats, d = 50", 2000, 200),
    *_cases("noise, d = 10", 10_000, 500, radius=0.6),
]
GROWTH = [[case._replace(n=n) for n in (10_000, 100_000, 1_000_000)] for case in MAIN[:2]]
WIDE = [
    Case("flats, d = 300", 20_000, c.algorithm, c.parameters | {"n_neighbors": 40})
    for c in MAIN[:2]
]
LARGE_HICO = MAIN[2]._replace(n=20_000)


def ordinary_table(n: int, d: int) -> pd.DataFrame:
    """Of every five columns, one is a sum with typos, and one a trend in a column with gaps."""
    random = np.random.default_rng(0)
    values = random.lognormal(3, 0.5, (d, n)).round(2)
    for j in range(0, d - 4, 5):
        values[j + 2] = (values[j] + values[j + 1] + 10 * (random.random(n) < 0.01)).round(2)
        values[j + 4] = (2 * values[j + 3] + random.normal(0, 5, n)).round(2)
        values[j + 3, random.random(n) < 0.05] = np.nan
    return (
        pd.DataFrame(values.T).add_prefix("c").assign(kind=random.integers(3, size=n).astype(str))
    )
