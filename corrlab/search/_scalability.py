"""The papers' run-time experiments: their sets, the tuned settings, and three programs.

Tuning takes far longer than the timed fits, and ELKI needs Java. So the settings and ELKI's times
ship as data, which `python -m benchmarks.scalability` writes.
"""

import ast
import time
from collections.abc import Mapping, Sequence
from functools import partial
from importlib.resources import files
from typing import Any, NamedTuple

import pandas as pd

from corrlab._input.parameters import check_choice
from corrlab._runtime.compile import NO_COMPILER
from corrlab._runtime.route import on_route
from corrlab.cluster import COPAC, ORCLUS, ERiC, FourC, HiCO
from corrlab.datasets import Dataset, make_scalability
from corrlab.search._engine.fits import Fit, Setting, configured, fit_one
from corrlab.search._evaluation import times
from corrlab.search._guests import Guests
from corrlab.search._runs import Row, Runs
from corrlab.search._tuning import tune

#: As the papers' programs ran: on scaled columns and one thread, and ORCLUS from one start.
TIMED = {
    "COPAC": COPAC(scale="minmax", n_jobs=1),
    "ERiC": ERiC(scale="minmax", n_jobs=1),
    "HiCO": HiCO(scale="minmax", n_jobs=1),
    "4C": FourC(scale="minmax", n_jobs=1),
    "ORCLUS": ORCLUS(n_init=1, scale="minmax", n_jobs=1),
}
_ROUTES = ["plain"] if NO_COMPILER else ["plain", "compiled"]
_TUNING_SEED = 1000  # No timed set has it, unless the user asks for that.
_FIXED_DIMS = (1, 2, 3)  # so that 3, 9 and 18 clusters have the same mixture
WARM_UP_ROWS = 600
_REPEATS = 3
_STEADY_SECONDS = 0.8  # A cold cache can add a quarter of this to a fit.


class Point(NamedTuple):
    """One place in a figure."""

    varied: str
    rows: int
    columns: int
    clusters: int = 9

    def sample(self, seed: int = _TUNING_SEED) -> Dataset:
        dims: dict[str, Any] = {"dims": _FIXED_DIMS} if self.varied == "clusters" else {}
        return make_scalability(self.rows, self.columns, self.clusters, random_state=seed, **dims)


def recorded(name: str) -> pd.DataFrame:
    with files("corrlab.search").joinpath(f"published/{name}.csv").open("rb") as file:
        return pd.read_csv(file)


def _recorded_at(name: str, point: Point, method: str) -> list[Row]:
    table = recorded(name)
    key = [*Point._fields, "method"]
    return list(table[(table[key] == [*point, method]).all(axis=1)].to_dict("records"))


def tuned(method: str, point: Point, quick: bool = False) -> Setting:
    """The recorded setting or, at any other point, that of a new search."""
    for row in _recorded_at("settings", point, method):
        return dict(ast.literal_eval(row["setting"]))
    return search_anew(method, point, quick)


def search_anew(method: str, point: Point, quick: bool = False) -> Setting:
    return tune({method: TIMED[method]}, point.sample(), quick=quick)[method].best_parameters


def time_programs(
    methods: Sequence[str],
    varied: str,
    values: Sequence[int],
    *,
    rows: int = 10_000,
    columns: int = 10,
    seeds: Sequence[int] = (0,),
    settings: Mapping[str, Setting] | None = None,
    guests: Guests | None = None,
    quick: bool = False,
) -> pd.DataFrame:
    """The processor's seconds beside ARI, indexed by value, method, program and data set.

    Parameters
    ----------
    methods : some of "COPAC", "ERiC", "HiCO", "4C" and "ORCLUS"
    varied : {"rows", "columns", "clusters"}
        It takes the `values` in `make_scalability`. While the clusters vary, they have one, two
        and three dimensions in turn.
    rows, columns : int
        The size of the sets, unless it is varied.
    seeds : one for each data set
    settings : {method: {parameter: value}}
        These methods are not tuned. The others, and the `guests`, get the best setting that
        `tune` finds at each value, on a sample of its own.
    quick : bool
        A search has only four settings, and no fit is repeated.

    Notes
    -----
    The program "plain" compares all pairs in NumPy, and "compiled" skips most of them. Both run
    now, on one thread, and a short fit counts with the least of up to three runs. "ELKI" has
    recorded runs of version 0.7.1 without an index, on the set of seed 0, at the points of the
    papers' notebooks. Its seconds are from our machine, so compare them only with each other.
    """
    check_choice("varied", varied, ["rows", "columns", "clusters"])
    settings, guests, runs = settings or {}, guests or Guests(None), Runs()
    for name in [*methods, *settings]:
        check_choice("A method's name", name, list(TIMED))
    for value in values:
        point = Point(varied, rows, columns)._replace(**{varied: value})  # type: ignore[arg-type]
        chosen = {m: settings[m] if m in settings else tuned(m, point, quick) for m in methods}
        entered = guests.beside({m: configured(TIMED[m], chosen[m]) for m in methods})
        searches = tune({}, point.sample(), quick=quick, guests=guests) if guests.methods else {}
        entered |= {name: search.best for name, search in searches.items()}
        chosen |= {name: search.best_parameters for name, search in searches.items()}
        sets = [point.sample(seed) for seed in seeds]
        for name, estimator in entered.items():
            head = {varied: value, "method": name, "setting": repr(chosen.get(name, {}))}
            head["untuned"] = name in settings or not chosen.get(name)
            _time_routes(estimator, sets, head, runs, repeats=1 if quick else _REPEATS)
            for row in [] if name in settings else _recorded_at("elki", point, name):
                found = {key: row[key] for key in ("seconds", "ARI")}
                runs.rows.append(head | {"program": "ELKI", "data set": 0} | found)
    runs.account()
    return runs.table().set_index([varied, "method", "program", "data set"])


def _time_routes(
    estimator: Any, sets: Sequence[Dataset], head: Row, runs: Runs, repeats: int
) -> None:
    for route in _ROUTES:
        with on_route(route):
            if route == "compiled":  # The first fit would include loading the kernels.
                fit_one(estimator, sets[0].X[:WARM_UP_ROWS])
            for i, data in enumerate(sets):
                own = head | {"program": route, "data set": i}
                fit = _fastest_fit(estimator, data, repeats)
                runs.add(repr(head["method"]), own, fit, partial(times, data))


def _fastest_fit(estimator: Any, data: Dataset, repeats: int) -> Fit:
    """With the processor's seconds. A short fit is repeated, since its time varies most."""
    fits: list[Fit] = []
    while len(fits) < repeats and sum(fit.seconds for fit in fits) < _STEADY_SECONDS:
        began = time.process_time()
        fits.append(fit_one(estimator, data.X)._replace(seconds=time.process_time() - began))
    return min(fits, key=lambda fit: fit.seconds)
