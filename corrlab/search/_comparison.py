"""The result of `compare`: its tables, ranks and tests."""

import ast
from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import combinations
from typing import Any

import pandas as pd

from corrlab._input.parameters import check_choice
from corrlab._text.scores import mean_and_spread
from corrlab.search._latex import booktabs, escaped
from corrlab.search._scores import SCORES
from corrlab.search._significance import LEVEL, friedman, holm, tied_ranks, wilcoxon

_RUN = ["method", "data set", "seed"]
_ABOUT = ["error", "setting", "settings tried", "tuned on", "parameters", "group", "shape"]
#: Those of 0.5.0 keep their places.
COLUMNS = [*_RUN, *list(SCORES)[:6], *_ABOUT[:4], *list(SCORES)[6:], *_ABOUT[4:]]
ON_ITSELF = "the scored table"
#: Each is a note in a summary, and a mark with its note in LaTeX.
_TOO_GOOD = "tuned on it", r"$^\dag$", "Tuned on the table on which it is scored."
_AS_GIVEN = "untuned", r"$^\circ$", "Untuned: it had one setting."
_GAP = "–"


@dataclass(frozen=True, eq=False, repr=False)
class Comparison:
    """Methods on data sets. Every function takes any of the scores, and ARI by default.

    The ranks and the tests count each data set once, by its mean over the seeds, since samples of
    one generator are not independent evidence. So too each group of data sets. Where a method
    failed on any seed, it ranks last. Where it never ran, there is a gap: `ranks` and `friedman`
    use the data sets that all methods ran, and `pairwise` those that both did.

    Attributes
    ----------
    table : DataFrame
        A row for each `method`, `data set` and `seed`. It has the scores `ARI`, `AMI`, `accuracy`,
        `flats found`, `angle`, `seconds` and `edge F1` and your own, or else an `error`. It has
        the `setting` as text and its `parameters` as a dict, the number of `settings tried`, what
        the method was `tuned on`, and the data set's `group` and `shape`.
    tuning : DataFrame
        A row for each setting that was tried, on each tuning sample.
    """

    table: pd.DataFrame
    tuning: pd.DataFrame = field(default_factory=pd.DataFrame)

    def means(self, score: str = "ARI") -> pd.DataFrame:
        """Over the seeds that did not fail: a row for each method, a column for each data set."""
        return self._cells(self._checked(score), "mean").astype(float)

    def settings(self) -> pd.DataFrame:
        """As `means`, with each chosen setting as a dict."""
        if "parameters" in self.table:
            return self._cells("parameters", "first")
        return self._cells("setting", "first").map(
            _parsed, na_action="ignore"
        )  # as 0.5.0 kept them

    def untuned(self) -> list[str]:
        """The methods that had only one setting, on any data set."""
        return [
            name for name, runs in self.table.groupby("method", sort=False) if _is_untuned(runs)
        ]

    def summary(self, score: str = "ARI", decimals: int = 2) -> pd.DataFrame:
        """As `means`, but as text with the standard deviation, and with what a reader must know."""

        def text(runs: pd.DataFrame) -> str:
            notes = [note for note, _, _ in _marks(runs)]
            return _with_failures(runs, mean_and_spread(runs[score], decimals), notes)

        return self._texts(self._checked(score), text)

    def to_latex(
        self,
        score: str = "ARI",
        decimals: int = 2,
        *,
        transpose: bool = False,
        spread: bool = True,
        ranks: bool = False,
        against: str | None = None,
    ) -> str:
        """The summary as a `tabular` for the package booktabs. Each data set's best is in bold.

        A table that would be too large for a page goes on in further ones. With `transpose`, the
        data sets are the rows. Without `spread`, it has the means alone. `ranks` adds the mean
        ranks, with a star on each method that differs significantly from the one `against` which
        it is tested. By default that is the first in rank, and all pairs count as tested.
        """
        notes = {}

        def text(runs: pd.DataFrame) -> str:
            values = runs[score] if spread else pd.Series([runs[score].mean()])
            shown = escaped(_with_failures(runs, mean_and_spread(values, decimals), []))
            shown = f"$-${shown[1:]}" if shown.startswith("-") else shown
            if is_best.at[runs["method"].iloc[0], runs["data set"].iloc[0]]:
                shown = rf"\textbf{{{shown}}}"
            notes.update({mark: note for _, mark, note in _marks(runs)})
            return shown + "".join(mark for _, mark, _ in _marks(runs))

        means = self._turned(score).round(decimals).where(self._is_complete(score))
        is_best = means == means.max()
        cells = self._texts(score, text, gap="--")
        if ranks or against is not None:
            cells["mean rank"], note = self._starred_ranks(score, against)
            notes.update({"$^*$": note} if note else {})
        cells = cells.fillna("--").rename(index=escaped, columns=escaped)
        footer = [mark + note for mark, note in notes.items()]
        return booktabs(escaped(score), cells.T if transpose else cells, footer)

    def ranks(self, score: str = "ARI") -> pd.Series:
        """Each method's mean rank over the data sets, the best first. Equals share their ranks."""
        return self._ranks(score).mean(axis=1).sort_values(kind="stable").rename("mean rank")

    def n_ranked(self, score: str = "ARI") -> int:
        """The number of data sets, or groups of them, behind `ranks` and `friedman`."""
        return int(self._ranks(score).shape[1])

    def friedman(self, score: str = "ARI") -> pd.Series:
        """Friedman's `statistic`, and its `p`: the chance of such unlike ranks among equal methods.

        The p is that of the χ² approximation, which is rough with few data sets.
        """
        ranks = _testable(self._ranks(score))
        values = [*friedman(ranks.to_numpy()), *ranks.shape]
        return pd.Series(values, ["statistic", "p", "methods", "data sets"], dtype=object)

    def pairwise(self, score: str = "ARI", against: str | None = None) -> pd.DataFrame:
        """Wilcoxon's signed-rank test of each pair of methods, with Holm's correction.

        `wins` and `losses` are the `first` method's. If you ask about one method only, name it as
        `against`: fewer tests need less correction. Decide that before you see the results.
        """
        merits = self._merits(score)
        _testable(self._by_group(merits))
        has_ranks = merits.notna().all().any()
        pairs = list(combinations(self.ranks(score).index if has_ranks else merits.index, 2))
        if against is not None:
            check_choice("against", against, list(merits.index))
            pairs = [(against, other) for other in merits.index if other != against]
        rows = [
            [*pair, *wilcoxon(*self._by_group(merits.loc[list(pair)].dropna(axis=1)).to_numpy())]
            for pair in pairs
        ]
        table = pd.DataFrame(rows, columns=["first", "second", "wins", "losses", "p"])
        return table.assign(**{"corrected p": holm(table["p"])})

    def join(self, other: "Comparison") -> "Comparison":
        """One result from two, which may have other methods, data sets, seeds or scores.

        A run that stands in both is taken once, and refused if the two differ in it.
        """
        if not isinstance(other, Comparison):
            raise ValueError(f"Only a Comparison can be joined, and not a {type(other).__name__}.")
        table = pd.concat([self.table, other.table], ignore_index=True)
        for keys, columns, cure in (
            (["data set", "seed"], ["shape"], "two tables of other shapes. Rename one data set"),
            (_RUN, ["setting", "ARI"], "two runs with other results. Rename one method"),
        ):
            counts = table.round({"ARI": 6}).groupby(keys)[table.columns.intersection(columns)]
            if (differ := (counts.nunique() > 1).any(axis=1)).any():
                raise ValueError(f"{dict(zip(keys, differ.idxmax(), strict=True))} names {cure}.")
        once = table.sort_values("error", key=pd.notna, kind="stable").drop_duplicates(_RUN)
        for name in table.columns.difference(
            COLUMNS
        ):  # Each may have a score that the other lacks.
            once[name] = table.groupby(_RUN)[name].transform("first")
        tried = [each for each in (self.tuning, other.tuning) if len(each)]
        tuning = pd.concat(tried).drop_duplicates([*_RUN, "setting"]) if tried else self.tuning
        return Comparison(once.sort_index().reset_index(drop=True), tuning.reset_index(drop=True))

    def _checked(self, score: str) -> str:
        check_choice("score", score, [name for name in self.table if name not in _RUN + _ABOUT])
        return score

    def _cells(self, column: str, how: str) -> pd.DataFrame:
        """A row for each method and a column for each data set, in the order of the table."""
        groups = self.table.groupby(_RUN[:2], sort=False)
        return self._arranged(groups[column].agg(how))

    def _arranged(self, cells: pd.Series) -> pd.DataFrame:
        methods, sets = (pd.Index(self.table[name].unique(), name=name) for name in _RUN[:2])
        return cells.unstack().reindex(index=methods, columns=sets)

    def _texts(
        self, score: str, describe: Callable[[pd.DataFrame], str], gap: str = _GAP
    ) -> pd.DataFrame:
        texts = {key: describe(runs) for key, runs in self.table.groupby(_RUN[:2], sort=False)}
        return self._arranged(pd.Series(texts)).where(~self._is_gap(score), gap)

    def _turned(self, score: str) -> pd.DataFrame:
        """The means, so that more is better."""
        return self.means(score) * (1 if SCORES.get(score, True) else -1)

    def _n_failed(self) -> pd.DataFrame:
        """NaN where a method never ran."""
        return self._cells("error", "count")

    def _is_complete(self, score: str) -> pd.DataFrame:
        return self.means(score).notna() & (self._n_failed() == 0)

    def _is_gap(self, score: str) -> pd.DataFrame:
        """Where a method never ran, or the score does not apply. Only no `angle` is a loss."""
        failed, is_empty = self._n_failed(), self.means(score).isna()
        lacks = is_empty & (failed == 0) & (score != "angle")
        # If a method or a data set never has the score, a failure there says nothing about it.
        lacks.loc[is_empty.all(axis=1) & lacks.any(axis=1)] = True
        lacks.loc[:, is_empty.all() & lacks.any()] = True
        return failed.isna() | lacks

    def _merits(self, score: str) -> pd.DataFrame:
        """The turned means, with NaN in a gap. A failure is worse than any of them."""
        means = self._turned(score)
        merits = means.where(self._is_complete(score), means.fillna(0).min(axis=None) - 1)
        return merits.mask(self._is_gap(score)).dropna(how="all").dropna(axis=1, how="all")

    def _by_group(self, merits: pd.DataFrame) -> pd.DataFrame:
        """A column for each group, with the mean of its data sets."""
        sets = self.table["data set"]
        groups = self.table.get("group", sets).groupby(sets).first().dropna()
        names = [groups.get(name, name) for name in merits.columns]
        return merits.T.groupby(pd.factorize(pd.Series(names, dtype=object))[0]).mean().T

    def _ranks(self, score: str) -> pd.DataFrame:
        merits = self._by_group(self._merits(score).dropna(axis=1))
        if merits.empty:
            raise ValueError(f"No data set has the {score} of every method, so none can be ranked.")
        return merits.apply(lambda own: tied_ranks(-own.to_numpy(), own.abs().max()))

    def _starred_ranks(self, score: str, against: str | None) -> tuple[pd.Series, str]:
        """The mean ranks as LaTeX, and the note that explains their stars."""
        ranks = self.ranks(score)
        texts = ranks.map("{:.1f}".format)
        if min(len(ranks), self.n_ranked(score)) < 2:
            return texts, ""
        first, tests = against or ranks.index[0], self.pairwise(score, against)
        differ = tests.loc[(tests["first"] == first) & (tests["corrected p"] <= LEVEL), "second"]
        texts[differ.tolist()] += "$^*$"
        return texts, rf"Differs from {escaped(first)} (Wilcoxon and Holm, 5\%)."

    def __repr__(self) -> str:
        return f"ARI, as mean ± standard deviation over the seeds:\n{self.summary().to_string()}"

    def _repr_html_(self) -> str:
        caption = "<p>ARI, as mean ± standard deviation over the seeds:</p>"
        return caption + str(self.summary().to_html())


def _testable(table: pd.DataFrame) -> pd.DataFrame:
    if min(table.shape) < 2:
        raise ValueError(
            "A test needs at least two methods and two data sets, and here are {} and {}. "
            "More seeds do not count as more data sets.".format(*table.shape)
        )
    return table


def _marks(runs: pd.DataFrame) -> list[tuple[str, str, str]]:
    if runs["error"].notna().all():
        return []
    return [_TOO_GOOD] * (ON_ITSELF in runs["tuned on"].array) + [_AS_GIVEN] * _is_untuned(runs)


def _is_untuned(runs: pd.DataFrame) -> bool:
    return 1 in list(runs.get("settings tried", []))


def _with_failures(runs: pd.DataFrame, text: str, notes: list[str]) -> str:
    failed = runs["error"].notna().sum()
    if failed == len(runs):
        return "failed"
    notes = [f"{failed} of {len(runs)} failed"] * bool(failed) + notes
    return f"{text} ({'; '.join(notes)})" if notes else text


def _parsed(setting: str) -> Any:
    """One with an estimator among its values stays text."""
    try:
        return ast.literal_eval(setting)
    except (ValueError, SyntaxError):
        return setting
