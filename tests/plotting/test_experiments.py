import numpy as np
import pandas as pd

from corrlab import plotting


def test_a_heat_map_does_not_average_counts():
    table = pd.DataFrame(
        {"a": [1, 1, 1], "b": 2, "clusters": [4, 4, 6], "ARI": [0, 0.5, 1], "ok": [True] * 3}
    )
    texts = [
        plotting.plot_sensitivity(table, "a", "b", v).texts[0].get_text()
        for v in ("clusters", "ARI", "ok")
    ]
    assert texts == ["4–6", "0.50", "3 of 3"]


def test_the_time_of_a_failed_clustering_is_off_the_line():
    index = pd.MultiIndex.from_product([[5, 10, 20], ["COPAC"]], names=["columns", "method"])
    table = pd.DataFrame({"seconds": [1.0, 2, 3], "ARI": [0.1, 0.9, 0.9]}, index)
    line, hollow = plotting.plot_runtimes(table)[0].lines
    np.testing.assert_array_equal(line.get_ydata(), [np.nan, 2, 3])
    assert list(hollow.get_xdata()) == [5]
