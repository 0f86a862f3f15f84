import numpy as np
import pandas as pd
import pytest

from corrlab import plotting
from corrlab.search import Search
from tests.search.guests import cross
from tests.search.test_comparison import made

NAME = "from $5^ to $6"  # It is no valid mathematics.
TABLE = pd.DataFrame({NAME: [NAME, "b"], "k": [1, 2], f"{NAME} score": [0.1, 0.2]})
TIMES = pd.MultiIndex.from_product([[1, 2], [NAME], [0]], names=[NAME, "method", "data set"])
FIGURES = {
    "scores": lambda: plotting.plot_scores({NAME: [1, 2]}, NAME),
    "sensitivity": lambda: plotting.plot_sensitivity(TABLE, NAME, "k", f"{NAME} score"),
    "settings": lambda: plotting.plot_settings(Search(TABLE, None, {NAME: 1}), f"{NAME} score"),
    "runtimes": lambda: plotting.plot_runtimes(pd.DataFrame({"seconds": 1, "ARI": 1}, TIMES)),
    "ranks": lambda: plotting.plot_ranks(made({NAME: [1, 2], "b": [0, 1]})),
    "assignments": lambda: plotting.plot_assignments(cross(), {0: NAME}, {NAME: cross().labels}),
    "comparison": lambda: plotting.plot_comparison(cross().X, {NAME: cross().labels}),
}


@pytest.mark.parametrize("name", FIGURES)
def test_dollar_signs_are_drawn_as_they_are(name):
    figure = np.ravel(FIGURES[name]())[0].figure
    figure.canvas.draw()
    assert figure.findobj(lambda each: NAME in getattr(each, "get_text", str)())
