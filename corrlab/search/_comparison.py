"""The result of `compare`: its tables, and the tests that Demšar (JMLR 2006) advises."""

from dataclasses import dataclass, field
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd
from scipy.stats import chi2, wilcoxon

from corrlab._input.parameters import check_choice
from corrlab._text.scores import booktabs, escaped, mean_and_spread

#: Each score, and whether more of it is better.
_SCORES = {
    "ARI": True,
    "AMI": True,
    "accuracy": True,
    "flats found": True,
    "angle": False,
    "seconds": False,
}
COLUMNS = ["method", "data set", "seed", *_SCORES, "error", "setting", "settings tried", "tuned on"]
ON_ITSELF = "the scored table"
_TIES = 9  # Means that agree in so many decimals differ only by rounding.


@dataclass(frozen=True, eq=False, repr=False)
class Comparison:
    """Methods on data sets. Every function takes any of the scores, and ARI by default.

    The ranks and the tests count each data set once, by its mean over the seeds, since samples of
    one generator are not independent evidence. Where a method failed on any seed, it ranks last.

    Attributes
    ----------
    table : DataFrame
        A row for each `method`, `data set` and `seed`. It has the scores `ARI`, `AMI`, `accuracy`,
        `flats found`, `angle` and `seconds`, or else an `error`. It also has the `setting`, the
        number of `settings tried`, and what the method was `tuned on`.
    tuning : DataFrame
        A row for each setting that was tried, on each tuning sample.
    """

    table: pd.DataFrame
    tuning: pd.DataFrame = field(default_factory=pd.DataFrame)

    def means(self, score: str = "ARI") -> pd.DataFrame:
        """Over the seeds that did not fail: a row for each method, a column for each data set."""
        check_choice("score", score, list(_SCORES))
        return self._cells(lambda runs: runs[score].mean()).astype(float)

    def summary(self, score: str = "ARI", decimals: int = 2) -> pd.DataFrame:
        """As `means`, but as text with the standard deviation, and with what a reader must know."""
        check_choice("score", score, list(_SCORES))

        def text(runs: pd.DataFrame) -> str:
            notes = ["tuned on it"] * _is_tuned_on_itself(runs)
            return _with_failures(runs, mean_and_spread(runs[score], decimals), notes)

        return self._cells(text)

    def to_latex(self, score: str = "ARI", decimals: int = 2) -> str:
        """The summary as a `tabular` for the package booktabs. Each column's best is in bold."""
        merits = self._merits(score, decimals)
        is_best = (merits == merits.max()) & self._is_complete(score)
        marked = self._cells(_is_tuned_on_itself).astype(bool)
        texts = self._cells(
            lambda runs: _with_failures(runs, mean_and_spread(runs[score], decimals), [])
        ).map(escaped)
        texts = texts.replace("^-", "$-$", regex=True)
        texts = texts.mask(is_best, r"\textbf{" + texts + "}").mask(
            marked, lambda t: t + r"$^\dag$"
        )
        rows = [[escaped(method), *cells] for method, *cells in texts.itertuples()]
        notes = [r"$^\dag$Tuned on the table on which it is scored."] * bool(marked.any(axis=None))
        return booktabs([escaped(name) for name in [score, *texts.columns]], rows, notes)

    def ranks(self, score: str = "ARI") -> pd.Series:
        """Each method's mean rank over the data sets, the best first. Equals share their ranks."""
        ranks = self._merits(score).rank(ascending=False).mean(axis=1)
        return ranks.sort_values(kind="stable").rename("mean rank")

    def friedman(self, score: str = "ARI") -> pd.Series:
        """Friedman's `statistic`, and its `p`: the chance of such unlike ranks among equal methods.

        The p is that of the χ² approximation, which is rough with few data sets.
        """
        ranks = self._testable(score).rank()
        k, n = ranks.shape
        ranks -= (k + 1) / 2
        # SciPy's `friedmanchisquare` has the same value, but refuses two methods.
        scatter = (ranks**2).to_numpy().sum()
        statistic = (k - 1) * (ranks.sum(axis=1) ** 2).sum() / scatter if scatter else 0.0
        values = {"statistic": statistic, "p": chi2.sf(statistic, k - 1)}
        return pd.Series(values | {"methods": k, "data sets": n}, dtype=object)

    def pairwise(self, score: str = "ARI", against: str | None = None) -> pd.DataFrame:
        """Wilcoxon's signed-rank test of each pair of methods, with Holm's correction.

        `wins` and `losses` are the `first` method's. If you ask about one method only, name it as
        `against`: fewer tests need less correction. Decide that before you see the results.
        """
        merits = self._testable(score)
        pairs = list(combinations(self.ranks(score).index, 2))
        if against is not None:
            check_choice("against", against, list(merits.index))
            pairs = [(against, other) for other in merits.index if other != against]
        rows = []
        for first, second in pairs:
            leads = (merits.loc[first] - merits.loc[second]).round(_TIES)
            p = wilcoxon(leads[leads != 0]).pvalue if leads.any() else 1.0
            rows.append([first, second, (leads > 0).sum(), (leads < 0).sum(), float(p)])
        table = pd.DataFrame(rows, columns=["first", "second", "wins", "losses", "p"])
        rising = table["p"].sort_values()
        table["corrected p"] = (rising * np.arange(len(rising), 0, -1)).cummax().clip(upper=1)
        return table

    def _cells(self, describe: Any) -> pd.DataFrame:
        groups = self.table.groupby(["method", "data set"], sort=False)
        cells = {key: describe(runs) for key, runs in groups}
        methods, sets = (pd.Index(self.table[name].unique(), name=name) for name in COLUMNS[:2])
        return pd.DataFrame([[cells.get((m, s)) for s in sets] for m in methods], methods, sets)

    def _is_complete(self, score: str) -> pd.DataFrame:
        has_failed = self._cells(lambda runs: runs["error"].notna().any()).astype(bool)
        return self.means(score).notna() & ~has_failed

    def _merits(self, score: str, decimals: int = _TIES) -> pd.DataFrame:
        """The means, turned so that more is better. A failure is worse than any of them."""
        means = self.means(score).round(decimals) * (1 if _SCORES[score] else -1)
        return means.where(self._is_complete(score), means.fillna(0).min(axis=None) - 1)

    def _testable(self, score: str) -> pd.DataFrame:
        merits = self._merits(score)
        if min(merits.shape) < 2:
            raise ValueError(
                "A test needs at least two methods and two data sets, and here are {} and {}. "
                "More seeds do not count as more data sets.".format(*merits.shape)
            )
        return merits

    def __repr__(self) -> str:
        return f"ARI, as mean ± standard deviation over the seeds:\n{self.summary().to_string()}"

    def _repr_html_(self) -> str:
        caption = "<p>ARI, as mean ± standard deviation over the seeds:</p>"
        return caption + str(self.summary().to_html())


def _is_tuned_on_itself(runs: pd.DataFrame) -> bool:
    return bool((runs["tuned on"] == ON_ITSELF).any())


def _with_failures(runs: pd.DataFrame, text: str, notes: list[str]) -> str:
    failed = runs["error"].notna().sum()
    if failed == len(runs):
        return "failed"
    notes = [f"{failed} of {len(runs)} failed"] * bool(failed) + notes
    return f"{text} ({'; '.join(notes)})" if notes else text
