import numpy as np
import pandas as pd
import pytest
from scipy.stats import friedmanchisquare

from corrlab.plotting import plot_curves, plot_ranks
from corrlab.search import Comparison


def made(means, seeds=2):
    rows = [
        {"method": method, "data set": f"set_{i}", "seed": seed, "ARI": value + seed / 100}
        | {"seconds": value, "error": "E" if np.isnan(value) else None, "tuned on": "nothing"}
        for method, values in means.items()
        for i, value in enumerate(values)
        for seed in range(seeds)
    ]
    return Comparison(pd.DataFrame(rows))


RANDOM = np.random.default_rng(0)
MEANS = {
    "a": RANDOM.uniform(0.8, 0.9, 9),
    "b": RANDOM.uniform(0, 0.5, 9),
    "c": RANDOM.uniform(0, 0.5, 9),
}


def test_the_tests_count_data_sets_and_not_seeds():
    expected = friedmanchisquare(*MEANS.values())
    for result in (made(MEANS, 1), made(MEANS, 20)):
        assert result.friedman()[["statistic", "p"]].tolist() == pytest.approx(list(expected))
        pairs = result.pairwise()
        assert pairs["p"][:2].tolist() == [2 / 2**9] * 2  # nine wins of nine
        assert pairs["corrected p"].tolist() == [6 / 2**9, 6 / 2**9, pairs["p"][2]]
        assert pairs["p"][2] > 0.05
    assert made(MEANS).pairwise(against="a")["corrected p"].tolist() == [4 / 2**9] * 2
    with pytest.raises(ValueError, match="More seeds do not count"):
        made({"a": [0.9], "b": [0.1]}, 30).friedman()


def test_equal_methods_do_not_differ():
    result = made({"a": [0.1, 0.5], "b": [0.1, 0.5]})
    assert result.friedman()["p"] == result.pairwise()["corrected p"][0] == 1
    assert result.ranks().tolist() == [1.5, 1.5]


def test_a_failure_ranks_last_even_if_its_other_seeds_are_best():
    result = made({"a": [0.9], "b": [0.2]})
    result.table.loc[0, ["ARI", "error"]] = np.nan, "E"
    assert list(result.ranks().index) == ["b", "a"]
    assert result.summary()["set_0"].tolist() == ["0.91 (1 of 2 failed)", "0.21 ± 0.01"]


def test_latex_has_the_best_in_bold_and_names_escaped():
    result = made({"R&D_50%": [0.9, -0.2], "[k]^2": [0.3, np.nan]}, 1)
    assert result.to_latex().splitlines() == [
        r"\begin{tabular}{lcc}",
        r"\toprule",
        r"ARI & set\_0 & set\_1 \\",
        r"\midrule",
        r"R\&D\_50\% & \textbf{0.90} & \textbf{$-$0.20} \\",
        r"{[}k{]}\textasciicircum{}2 & 0.30 & failed \\",
        r"\bottomrule",
        r"\end{tabular}",
    ]
    assert r"\textbf{0.30}" in result.to_latex("seconds")


def test_the_diagram_joins_only_methods_that_do_not_differ():
    ax = plot_ranks(made(MEANS))
    assert ax.get_yticklabels()[0].get_text() == "a" and "too few" not in ax.get_title()
    assert [list(line.get_ydata()) for line in ax.lines] == [[1, 2]]
    assert "too few" in plot_ranks(made({k: v[:3] for k, v in MEANS.items()})).get_title()
    assert not plot_ranks(made({"a": [0.9], "b": [0.1]})).lines


def test_a_set_that_a_method_never_ran_is_a_gap():
    joined = made({"b": MEANS["b"], "c": MEANS["c"]}).join(made({"a": MEANS["a"][:6]}))
    assert joined.ranks()["a"] == 1 and joined.friedman()["data sets"] == 6
    assert joined.summary().loc["a", "set_8"] == "–" and "failed" not in joined.to_latex()
    pairs = joined.pairwise()
    assert (pairs["wins"] + pairs["losses"]).tolist() == [6, 6, 9]
    assert joined.join(joined).table.equals(joined.table)
    with pytest.raises(ValueError, match="Rename one method"):
        joined.join(made({"a": MEANS["b"]}))


def test_a_group_counts_once():
    result = made(MEANS)
    result.table["group"] = result.table["data set"].str[-1].astype(int) // 3
    assert result.friedman()["data sets"] == 3 and result.pairwise()["p"][0] == 2 / 2**3


def test_curves_have_their_spread_and_rising_values():
    result = made({"a": [0.1, 0.9], "$b^$": [0.3, 0.2]})
    result.table["data set"] = result.table["data set"].map({"set_0": 8, "set_1": 2})
    ax = plot_curves(result, "$x_$")
    assert ax.lines[0].get_xydata() == pytest.approx(np.array([[2, 0.905], [8, 0.105]]))
    assert ax.collections[0].get_paths()[0].vertices[:, 1].max() == pytest.approx(0.912, abs=1e-3)
    ax.figure.canvas.draw()
