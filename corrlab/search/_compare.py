"""One fair comparison of anybody's methods: tuned alike, and scored on other samples."""

import os
import warnings
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from sklearn.exceptions import FitFailedWarning

from corrlab._input.parameters import check_choice, check_int, check_n_jobs, check_real
from corrlab.datasets import Dataset, paper_sets
from corrlab.local_pca import reuse_local_pca
from corrlab.search._comparison import COLUMNS, ON_ITSELF, Comparison
from corrlab.search._engine.fingerprint import fingerprint
from corrlab.search._engine.fits import Job, Setting
from corrlab.search._engine.parallel import Engine, started
from corrlab.search._engine.store import Store
from corrlab.search._plans import AnyGrid, Entrant, GridError, Keep, entrants, within_budget
from corrlab.search._runs import BY_TRUTH, Row, Runs, merit
from corrlab.search._scores import BITS, SCORES, OwnScores, Scorer

Source = Dataset | Callable[[int], Dataset]

_SAMPLES, _TABLES = "other samples", "other tables"
_TUNING_SAMPLES = 2  # On one alone, a lucky setting often wins.
_TUNING_OFFSET = 1000  # The seeds of those samples lie so far above the scored ones, at least.


class _Set(NamedTuple):
    """A data set, with its samples by seed."""

    name: Any
    group: Any
    tuning: dict[int, Dataset]
    scored: dict[int, Dataset]
    tuned_on: str


class _Entry(NamedTuple):
    """A method on a data set. `error` says why it has no `settings`."""

    method: Entrant
    data_set: _Set
    settings: list[Setting]
    error: Exception | None = None

    @property
    def who(self) -> str:
        return f"{self.method.name!r} on {self.data_set.name!r}"

    def head(self, seed: int, setting: Setting | None) -> Row:
        about = {"method": self.method.name, "data set": self.data_set.name, "seed": seed}
        return about | {
            "setting": None if setting is None else repr(setting),
            "parameters": setting,
        }


def compare(
    methods: Mapping[str, Any],
    datasets: Mapping[Any, Source] | Sequence[Source] | Source | None = None,
    *,
    grids: Mapping[str, AnyGrid] | None = None,
    budget: int = 24,
    seeds: int = 5,
    n_jobs: int | None = None,
    tune_by: str = "ARI",
    first_seed: int = 0,
    verbose: bool = True,
    keep: Keep = (),
    scores: OwnScores | None = None,
    tune_on: str = _SAMPLES,
    store: str | os.PathLike[str] | None = None,
    timeout: float | None = None,
) -> Comparison:
    """Tune each method on each data set, and score its best setting on other samples.

    A method or a setting that fails is recorded with its error, and the rest goes on.

    Parameters
    ----------
    methods : {name: estimator}
        Anything with `fit_predict`. Its `random_state` follows the seed of each run.
    datasets : {name: data set}, default=paper_sets()
        A data set is a function from a seed to a `Dataset`, or one `Dataset(X, labels)`.
    grids : {name of a method: grid}, optional
        A grid is {parameter: values}, a list of such, or a function from a `Dataset` to either.
        A method without one gets its entry in `equal_grids`. If it has no entry, or the grid `{}`,
        it runs as it is given, and is marked as untuned.
    budget : int, default=24
        The most settings that any method may try. Of a larger grid, so many are drawn at random.
    seeds : int, default=5
        The number of scored runs, with seeds that count up from `first_seed`.
    n_jobs : int, optional
        As in joblib, whose `parallel_config(backend="dask")` sends the work to a cluster.
    tune_by : str, default="ARI"
        It may also be "AMI", "accuracy", one of your `scores`, or "bits saved". With the last,
        tuning never sees the truth: the grids of `choose_setting` replace `equal_grids`, and a
        function that makes a grid gets no labels.
    first_seed : int, default=0
    verbose : bool, default=True
        Whether work of more than a few seconds shows its progress.
    keep : list of parameters, or {name of a method: such a list}, default=()
        Our grids leave alone each parameter that is not at its default, and these too.
    scores : {name: function}, optional
        More columns. A function gets the true labels and the found ones, both numbered from 0
        with -1 for noise, and more is better.
    tune_on : {"other samples", "other tables"}, default="other samples"
        The first tunes on two samples of the data set's function. One table must then serve for
        both tuning and scoring, and the result says so. With the second, each data set takes the
        place in its grid that did best on the data sets of other groups (see `Dataset.group`).
    store : folder, optional
        It keeps each finished fit, which no later comparison then makes again.
    timeout : float, optional
        A fit that takes more seconds is stopped, and recorded as an error.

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
    entered, own = entrants(methods, grids, keep), _checked_scores(scores)
    if lacking := [each.name for each in entered if not hasattr(each.estimator, "fit_predict")]:
        raise ValueError(f"The method {lacking[0]!r} has no fit_predict.")
    budget, first_seed = check_int("budget", budget, 1), check_int("first_seed", first_seed, 0)
    scored = range(first_seed, first_seed + check_int("seeds", seeds, 1))
    tune_by = BITS if tune_by == "bits_saved" else tune_by
    check_choice("tune_by", tune_by, ["ARI", "AMI", "accuracy", BITS, *own])
    check_choice("tune_on", tune_on, [_SAMPLES, _TABLES])
    timeout = None if timeout is None else check_real("timeout", timeout, 0)
    is_blind = tune_by == BITS

    sets = [_sampled(*each, scored, tune_on, is_blind) for each in _named(datasets).items()]
    if tune_on == _TABLES and len({each.group for each in sets}) < 2:
        raise ValueError("Tuning on other tables needs data sets of at least two groups.")
    entries = []
    for data_set in sets:
        with reuse_local_pca():
            entries += [_planned(method, data_set, is_blind, budget) for method in entered]

    rows_in_all = sum(
        len(entry.settings) * len(data.X)
        for entry in entries
        for data in entry.data_set.tuning.values()
    )
    folder = None if store is None else Store.open(store)
    by = BY_TRUTH if tune_by == "ARI" else (tune_by,)
    with started(check_n_jobs(n_jobs), timeout, folder, rows_in_all) as engine:
        rounds = _Rounds(engine, own, verbose)
        rounds.score(entries, _winners(entries, rounds.tune(entries, by), tune_on))
    if not rounds.scored.account("scored runs", may_all_fail=True):
        rounds.tuning.account("tuning runs", may_all_fail=True)
    if rounds.complaints:
        warnings.warn(rounds.complaints[0], FitFailedWarning, stacklevel=2)
    tried = ["method", "data set", "seed", "setting", *by, "seconds", "error", "parameters"]
    return Comparison(
        pd.DataFrame(rounds.scored.rows, columns=[*COLUMNS, *own]),
        pd.DataFrame(rounds.tuning.rows, columns=tried),
    )


def _checked_scores(scores: OwnScores | None) -> OwnScores:
    if not isinstance(scores or {}, Mapping) or not all(map(callable, (scores or {}).values())):
        raise ValueError("scores must be {name: a function of the true and the found labels}.")
    if taken := [name for name in scores or {} if name in (*COLUMNS, BITS)]:
        raise ValueError(f"There is a column {taken[0]!r} already. Give your score another name.")
    return dict(scores or {})


def _named(datasets: Any) -> dict[Any, Source]:
    if datasets is None:
        return dict(paper_sets())
    if isinstance(datasets, Dataset) or callable(datasets):
        return {"data": datasets}
    if not len(datasets):
        raise ValueError("datasets is empty. Leave it out to get the papers' sets.")
    if isinstance(datasets, Mapping):
        return dict(datasets)
    return {f"data {i + 1}": each for i, each in enumerate(datasets)}


def _sampled(name: Any, source: Source, scored: range, tune_on: str, is_blind: bool) -> _Set:
    def sample(seed: int) -> Dataset:
        data = source(seed) if callable(source) else source
        if not isinstance(data, Dataset):
            kind = type(data).__name__
            raise ValueError(f"The data set {name!r} gave a {kind}. Give a Dataset(X, labels).")
        if np.shape(data.labels) != (len(data.X),):
            raise ValueError(f"The data set {name!r} needs one label for each of its rows.")
        return data

    start = scored.start + max(_TUNING_OFFSET, len(scored))
    tuning, runs = {start: sample(start)}, {seed: sample(seed) for seed in scored}
    first = runs[scored.start]
    # A function may ignore its seed, too.
    if tune_on == _SAMPLES and fingerprint(tuning[start].X) == fingerprint(first.X):
        tune_on = "the table, blindly" if is_blind else ON_ITSELF
    if tune_on in (_SAMPLES, ON_ITSELF):
        tuning |= {seed: sample(seed) for seed in range(start + 1, start + _TUNING_SAMPLES)}
    return _Set(name, name if first.group is None else first.group, tuning, runs, tune_on)


def _planned(method: Entrant, data_set: _Set, is_blind: bool, budget: int) -> _Entry:
    try:
        settings = method.settings(next(iter(data_set.tuning.values())), blind=is_blind)
    except GridError:
        raise
    except Exception as error:
        return _Entry(method, data_set, [], error)
    return _Entry(method, data_set, within_budget(settings, budget))


class _Rounds:
    """The two rounds of a comparison, and their runs."""

    def __init__(self, engine: Engine, own: OwnScores, verbose: bool) -> None:
        self._engine, self._own, self._verbose = engine, own, verbose
        self.tuning, self.scored = Runs(), Runs()
        self.complaints: list[str] = []

    def tune(self, entries: list[_Entry], by: Sequence[str]) -> list[Any]:
        """For each entry, the mean merit of each of its settings, or None if it has no choice."""
        due = [
            (i, seed, data)
            for i, entry in enumerate(entries)
            for seed, data in entry.data_set.tuning.items()
            if len(entry.settings) > 1
        ]
        jobs = [Job(entries[i].method.estimator, entries[i].settings, d.X, s) for i, s, d in due]
        merits = defaultdict(list)
        results = self._engine.run(jobs, "tuning", self._verbose)
        for fits, (i, seed, data) in zip(results, due, strict=True):
            entry, score = entries[i], partial(Scorer(data, self._own, self.complaints), by)
            rows = (
                self.tuning.add(entry.who, entry.head(seed, setting), fit, score)
                for setting, fit in zip(entry.settings, fits, strict=True)
            )
            merits[i].append([merit(row, by) for row in rows])
        return [np.mean(merits[i], axis=0) if i in merits else None for i in range(len(entries))]

    def score(self, entries: list[_Entry], winners: list[int | None]) -> None:
        """Run each entry's winner on each scored sample. Without one, its first setting runs."""
        jobs = [
            Job(entry.method.estimator, [entry.settings[winner or 0]], data.X, seed)
            for entry, winner in zip(entries, winners, strict=True)
            for seed, data in entry.data_set.scored.items()
            if entry.settings
        ]
        results = self._engine.run(jobs, "scoring", self._verbose)
        for entry, winner in zip(entries, winners, strict=True):
            tried = entry.settings[:1] if winner is None else entry.settings
            about = {
                "settings tried": len(tried),
                "tuned on": "nothing" if winner is None else entry.data_set.tuned_on,
                "group": entry.data_set.group,
            }
            for seed, data in entry.data_set.scored.items():
                about["shape"] = " × ".join(map(str, np.shape(data.X)))
                if entry.error:
                    self.scored.fail(entry.who, entry.head(seed, None) | about, entry.error)
                    continue
                head, (fit,) = entry.head(seed, entry.settings[winner or 0]), next(results)
                score = partial(Scorer(data, self._own, self.complaints), [*SCORES, *self._own])
                self.scored.add(entry.who, head | about, fit, score)
        next(results, None)  # This lets the engine end.


def _winners(entries: list[_Entry], merits: list[Any], tune_on: str) -> list[int | None]:
    """The place of each entry's best setting. On other tables, each of their groups counts once."""
    if tune_on == _SAMPLES:
        return [None if own is None else _best(own) for own in merits]
    most = max((len(own) for own in merits if own is not None), default=0)
    tables: dict[str, dict[Any, list[Any]]] = defaultdict(lambda: defaultdict(list))
    for entry, own in zip(entries, merits, strict=True):
        if own is not None:  # A place that a shorter grid lacks counts as a failure there.
            padded = np.pad(own, [(0, most - len(own)), (0, 0)])
            tables[entry.method.name][entry.data_set.group].append(padded)
    groups = {
        method: {group: np.mean(own, axis=0) for group, own in by_group.items()}
        for method, by_group in tables.items()
    }
    winners = []
    for entry, own in zip(entries, merits, strict=True):
        by_group = groups[entry.method.name] if own is not None else {}
        others = [each for group, each in by_group.items() if group != entry.data_set.group]
        winners.append(_best(np.mean(others, axis=0)[: len(own)]) if others else None)
    return winners


def _best(merits: Any) -> int:
    return max(range(len(merits)), key=lambda place: merits[place].tolist())
