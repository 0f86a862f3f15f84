from functools import partial

import numpy as np
import pandas as pd
import pytest
from sklearn.exceptions import FitFailedWarning
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import MinMaxScaler

from corrlab import COPAC, FlatMixture, FourC
from corrlab.claims import exactly, within
from corrlab.datasets import load_crabs, make_flats
from corrlab.metrics import scores
from corrlab.search import (
    equal_grids,
    grid_search,
    nearest_setting,
    tune,
)
from tests.search.guests import Slopes, cross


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


@pytest.mark.parametrize("values", [np.array([0.01, 0.02]), [1, 2], (0.01, 0.02)], ids=str)
def test_lengths_are_widened_however_they_are_written(values):
    def score(model):
        return {"score": -abs(np.log(model.eps / 0.16))}

    best = grid_search(COPAC(), {"eps": values}, cross().X, score, widen=True).best_parameters
    assert 0.11 < best["eps"] < 0.22


def test_a_step_in_a_grid_is_copied():
    data, step = cross(), COPAC()
    grid = {"copac": [step], "copac__n_neighbors": [10, 100]}
    search = grid_search(
        make_pipeline(MinMaxScaler(), COPAC()), grid, data.X, partial(scores, data)
    )
    assert search.best[-1].n_neighbors == 10 and step.n_neighbors == "auto"
    assert scores(data, search.best)["ARI"] == search.table["ARI"].max()


def test_a_setting_that_fails_costs_no_other():
    data = cross()
    with pytest.warns(FitFailedWarning, match="1 of 2 settings failed"):
        search = grid_search(COPAC(), {"n_neighbors": [999, 10]}, data.X, partial(scores, data))
    assert search.best.n_neighbors == 10 and "too large" in search.table["error"][0]
    with pytest.raises(ValueError, match="too large"):
        grid_search(COPAC(), {"n_neighbors": [999]}, data.X, partial(scores, data))


@pytest.mark.parametrize("seed", range(3))
def test_finding_nothing_never_wins(seed):
    data = make_flats(["x2 = x1"], 2, 80, 0.003, random_state=seed)
    search = tune({"m": Slopes()}, data, {"m": {"width": [0, 0.006]}})["m"]
    assert search.best.width == 0.006 and search.table["ARI"].tolist() == [0, 0]


def test_tune_takes_real_tables_and_methods_without_a_grid():
    searches = tune({"a": COPAC(), "b": FlatMixture()}, load_crabs(), quick=True)
    assert [len(search.table) for search in searches.values()] == [4, 1]


def test_a_grid_for_no_method_is_refused_unless_it_is_all_of_equal_grids():
    with pytest.raises(ValueError, match=r"no method of that name\. The methods are '4C'"):
        tune({"4C": FourC()}, cross(), {"FourC": {"eps": [0.1]}})
    grids = equal_grids(cross()) | {"FourC": {"eps": [0.1]}}
    assert tune({"4C": FourC()}, cross(), grids, quick=True)["4C"].best.eps == 0.1
