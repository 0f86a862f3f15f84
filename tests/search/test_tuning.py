import numpy as np
import pandas as pd

from corrlab import COPAC
from corrlab.claims import exactly, within
from corrlab.datasets import make_flats
from corrlab.search import (
    grid_search,
    nearest_setting,
)


def test_the_setting_nearest_to_a_paper():
    table = pd.DataFrame(
        {
            "k": [1, 2, 3, 4, 5],
            "purity": [0.9, 1.0, 0.995, 0.991, np.nan],
            "count": [3, 1, 2, 2, 3],
            "coverage": [1.0, 0.9, 0.2, 0.5, 1.0],
        }
    )
    pure, three, grid = {"purity": (1, within(0.01))}, {"count": (3, exactly())}, {"k": []}
    assert nearest_setting(table, grid, pure) == {"k": 2}
    assert nearest_setting(table, grid, pure | three) == {"k": 4}
    assert nearest_setting(table, grid, three | pure, k=None, eps=7) == {"k": 1, "eps": 7}


def test_a_search_goes_on_beyond_an_edge_until_the_best_is_inside():
    def score(model):
        return {"score": -abs(np.log(model.eps / 0.08)) - abs(model.alpha - 0.99)}

    X, grid = make_flats().X, {"eps": [0.005, 0.01], "alpha": [0.85, 0.9], "scale": [None]}
    assert grid_search(COPAC(), grid, X, score).best.eps == 0.01
    search = grid_search(COPAC(), grid, X, score, widen=True)
    assert search.best.eps == 0.08 and search.table["eps"].max() == 0.16
    assert 0.98 <= search.best.alpha < search.table["alpha"].max() < 1
