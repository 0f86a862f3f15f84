"""One fair comparison of anybody's methods: tuned alike, and scored on other samples."""

import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import joblib
import numpy as np
import pandas as pd
from sklearn.exceptions import FitFailedWarning

from corrlab._input.parameters import check_choice, check_int
from corrlab._input.validation import check_data
from corrlab._runtime.progress import progress
from corrlab.datasets import Dataset, paper_sets
from corrlab.local_pca import reuse_local_pca
from corrlab.search._comparison import COLUMNS, ON_ITSELF, Comparison
from corrlab.search._fits import Setting, described, parameters_of
from corrlab.search._grids import Grid, grid_for, grids_by_method
from corrlab.search._settings import fixed_parameters, has_settings, settings_for
from corrlab.search._trials import Row, try_settings
from corrlab.search._tuning import TIE_BREAK, settings_in, within_budget

Source = Dataset | Callable[[int], Dataset]

_TUNED_BY = {"ARI": ["ARI", TIE_BREAK], "bits saved": ["bits saved"]}
_TUNING_SAMPLES = 2  # On one alone, a lucky setting often wins.
_TUNING_OFFSET = 1000  # The seeds of those samples lie so far above the scored ones, at least.


class _Samples(NamedTuple):
    """Of one data set, by seed."""

    tuning: dict[int, Dataset]
    scored: dict[int, Dataset]
    is_one_table: bool


class _Entry(NamedTuple):
    """A method on a data set. `error` says why it has no `settings`."""

    method: str
    data_set: str
    estimator: Any
    samples: _Samples
    settings: list[Setting]
    error: str | None

    def head(self, seed: int) -> Row:
        return {"method": self.method, "data set": self.data_set, "seed": seed}


def compare(
    methods: Mapping[str, Any],
    datasets: Mapping[str, Source] | Sequence[Source] | Source | None = None,
    *,
    grids: Mapping[str, Grid] | None = None,
    budget: int = 24,
    seeds: int = 5,
    n_jobs: int | None = None,
    tune_by: str = "ARI",
    first_seed: int = 0,
    verbose: bool = True,
) -> Comparison:
    """Tune each method on each data set, and score its best setting on other samples.

    A method or a setting that fails is recorded with its error, and the rest goes on.

    Parameters
    ----------
    methods : {name: estimator}
        Anything with `fit_predict`. Its `random_state` follows the seed of each run.
    datasets : {name: data set}, default=paper_sets()
        A data set is a function from a seed to a `Dataset`, or one `Dataset(X, labels)`. Methods
        are tuned on two samples of a function. One table must serve for both tuning and scoring,
        and the result says so.
    grids : {name of a method: {parameter: values}}, optional
        A method without one gets its entry in `equal_grids`, less the parameters that are not at
        their defaults. If it has no entry, or the grid `{}`, it runs as it is given.
    budget : int, default=24
        The most settings that any method may try. Of a larger grid, so many are drawn at random.
    seeds : int, default=5
        The number of scored runs, with seeds that count up from `first_seed`.
    n_jobs : int, optional
        As in joblib, whose `parallel_config(backend="dask")` sends the work to a cluster.
    tune_by : {"ARI", "bits saved"}, default="ARI"
        With "bits saved", tuning never sees the truth. Our methods then get the grids of
        `choose_setting` in place of `equal_grids`, and other methods need one of yours.
    first_seed : int, default=0
    verbose : bool, default=True
        Whether work of more than a few seconds shows its progress.

    Examples
    --------
    >>> from sklearn.cluster import KMeans
    >>> from corrlab import COPAC
    >>> from corrlab.datasets import make_flats
    >>> def cross(seed):
    ...     return make_flats(["x2 = x1", "x2 = 1 - x1"], 2, 100, random_state=seed)
    >>> result = compare({"COPAC": COPAC(), "k-means": KMeans()}, {"X": cross}, budget=4, seeds=2)
    >>> result.ranks().to_dict()
    {'COPAC': 1.0, 'k-means': 2.0}
    """
    _check_methods(methods)
    grids = grids_by_method(grids, methods)
    given = {name: _checked(name, methods[name], grid) for name, grid in grids.items()}
    budget, first_seed = check_int("budget", budget, 1), check_int("first_seed", first_seed, 0)
    scored = range(first_seed, first_seed + check_int("seeds", seeds, 1))
    check_choice("tune_by", tune_by, ["ARI", "bits saved", "bits_saved"])
    by = tune_by.replace("_", " ")

    entries = []
    for data_set, source in _named(datasets).items():
        samples = _samples(data_set, source, scored)
        with reuse_local_pca():
            for method, estimator in methods.items():
                planned = _plan(estimator, given.get(method), samples, by, budget)
                entries.append(_Entry(method, data_set, estimator, samples, *planned))
    loop = _Loop(entries, n_jobs, verbose)
    tuning = loop.tune(by)
    table = loop.score(tuning, by)
    _warn_of_failures(tuning, table)
    return Comparison(table, tuning.drop(columns=["entry", "number"]))


def _check_methods(methods: Mapping[str, Any]) -> None:
    if not isinstance(methods, Mapping) or not methods:
        raise ValueError("methods must name at least one estimator, as in {'mine': MyMethod()}.")
    for name, estimator in methods.items():
        if isinstance(estimator, type):
            raise ValueError(f"The method {name!r} is a class. Give {estimator.__name__}().")
        if not hasattr(estimator, "fit_predict"):
            raise ValueError(f"The method {name!r} has no fit_predict.")


def _checked(name: str, estimator: Any, grid: Grid) -> list[Setting]:
    """A misspelt parameter is refused now, and not after the other methods have run."""
    settings, known = settings_in(grid), parameters_of(estimator)
    for parameter in dict.fromkeys(each for setting in settings for each in setting):
        step = parameter.partition("__")[0]
        if step not in known and not hasattr(estimator, step):
            raise ValueError(
                f"The grid of {name!r} has {parameter!r}, which is no parameter of it."
            )
    return settings


def _named(datasets: Any) -> dict[str, Source]:
    if datasets is None:
        return dict(paper_sets())
    if isinstance(datasets, Dataset) or callable(datasets):
        return {"data": datasets}
    if not len(datasets):
        raise ValueError("datasets is empty. Leave it out to get the papers' sets.")
    if isinstance(datasets, Mapping):
        return dict(datasets)
    return {f"data {i + 1}": each for i, each in enumerate(datasets)}


def _samples(name: str, source: Source, scored: range) -> _Samples:
    def sample(seed: int) -> Dataset:
        data = source(seed) if callable(source) else source
        if not isinstance(data, Dataset):
            kind = type(data).__name__
            raise ValueError(f"The data set {name!r} gave a {kind}. Give a Dataset(X, labels).")
        if np.shape(data.labels) != (len(data.X),):
            raise ValueError(f"The data set {name!r} needs one label for each of its rows.")
        return data

    start = scored.start + max(_TUNING_OFFSET, len(scored))
    tuning = {seed: sample(seed) for seed in range(start, start + _TUNING_SAMPLES)}
    runs = {seed: sample(seed) for seed in scored}
    # A function may ignore its seed, too.
    is_one_table = joblib.hash(tuning[start].X) == joblib.hash(runs[scored.start].X)
    return _Samples(tuning, runs, is_one_table)


def _plan(
    estimator: Any, given: list[Setting] | None, samples: _Samples, by: str, budget: int
) -> tuple[list[Setting], str | None]:
    """The settings that a method may try, or else why there are none."""
    data = next(iter(samples.tuning.values()))
    try:
        if given is not None:
            settings = given
        elif by == "ARI":
            settings = settings_in(grid_for(estimator, data, keep=True))
        elif has_settings(estimator):
            settings = settings_for(estimator, check_data(data.X), fixed_parameters(estimator))
        else:
            settings = [{}]
    except Exception as error:
        return [], described(error)
    return within_budget(settings, budget), None


class _Loop:
    """Both rounds of a comparison, as jobs for joblib."""

    def __init__(self, entries: list[_Entry], n_jobs: int | None, verbose: bool) -> None:
        self.entries, self.n_jobs, self.verbose = entries, n_jobs, verbose
        self.rows_in_all = sum(  # One route serves all fits, so that their times compare.
            len(entry.settings) * len(data.X)
            for entry in entries
            for data in entry.samples.tuning.values()
        )

    def run(self, title: str, jobs: list[tuple[Any, ...]]) -> Iterator[list[Row]]:
        calls = (joblib.delayed(try_settings)(*job, self.rows_in_all) for job in jobs)
        results = joblib.Parallel(self.n_jobs, return_as="generator")(calls)
        return iter(progress(results, title, len(jobs), self.verbose))

    def tune(self, by: str) -> pd.DataFrame:
        """A row for each setting on each tuning sample."""
        heads, jobs = [], []
        for i, entry in enumerate(self.entries):
            for seed, data in entry.samples.tuning.items() if len(entry.settings) > 1 else ():
                heads.append(entry.head(seed) | {"entry": i})
                jobs.append((entry.estimator, entry.settings, data, seed, by))
        rows = [
            head | {"number": number} | row
            for head, own in zip(heads, self.run("tuning", jobs), strict=True)
            for number, row in enumerate(own)
        ]
        names = ["entry", "number", "method", "data set", "seed", "setting", *_TUNED_BY[by]]
        return pd.DataFrame(rows, columns=[*names, "seconds", "error"])

    def score(self, tuning: pd.DataFrame, by: str) -> pd.DataFrame:
        """A row for each entry on each scored sample."""
        rows, due, jobs = [], [], []
        for i, entry in enumerate(self.entries):
            best = _best(tuning[tuning["entry"] == i], by)
            about = {"settings tried": len(entry.settings), "tuned on": _tuned_on(entry)}
            for seed, data in entry.samples.scored.items():
                rows.append(entry.head(seed) | about | {"error": entry.error})
                if entry.settings:
                    due.append(rows[-1])
                    jobs.append((entry.estimator, [entry.settings[best]], data, seed, "all"))
        for row, (result,) in zip(due, self.run("scoring", jobs), strict=True):
            row |= result
        return pd.DataFrame(rows, columns=COLUMNS)


def _best(tried: pd.DataFrame, by: str) -> int:
    """The number of the setting that fails least often and, among those, scores best."""
    if tried.empty:
        return 0
    groups = tried[_TUNED_BY[by]].astype(float).groupby(tried["number"])
    merits = pd.concat([groups[by].count().rename("runs"), groups.mean()], axis=1)
    return int(merits.sort_values(list(merits), ascending=False, kind="stable").index[0])


def _tuned_on(entry: _Entry) -> str:
    if len(entry.settings) < 2:
        return "nothing"
    return ON_ITSELF if entry.samples.is_one_table else "other samples"


def _warn_of_failures(tuning: pd.DataFrame, table: pd.DataFrame) -> None:
    for rows, what, where in ((table, "scored runs", "table"), (tuning, "tuning runs", "tuning")):
        if len(failed := rows.dropna(subset="error")):
            first = "{method!r} on {data set!r}, with {error}".format(**failed.iloc[0])
            count = f"{len(failed)} of {len(rows)} {what} failed, as `.{where}` shows"
            warnings.warn(f"{count}. The first is {first}", FitFailedWarning, 3)
            return
