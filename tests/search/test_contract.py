"""What every public function of `search` owes to any method, ours or a guest."""

import warnings
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import partial

import joblib
import numpy as np
import pandas as pd
import pytest
from sklearn.cluster import KMeans
from sklearn.exceptions import FitFailedWarning
from sklearn.mixture import GaussianMixture
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from corrlab import COPAC
from corrlab.metrics import scores
from corrlab.search import (
    Guests,
    choose_setting,
    compare,
    evaluate,
    evidence,
    grid_search,
    over_conditions,
    time_fits,
    tune,
)
from tests.search.guests import Slopes, cross

pytestmark = pytest.mark.filterwarnings("ignore:.*(had no grid|shows no flats)")

#: Each runs a method `m` on the data `d`, with the grid `g`, and gives a table.
SEARCHES = {
    "tune": lambda m, d, g, **k: tune({"m": m}, d, {"m": g}, quick=True, **k)["m"].table,
    "guests": lambda m, d, g, **k: Guests({"m": m}).tune({}, d, {"m": g}, True, **k)["m"].table,
    "choose_setting": lambda m, d, g, **k: choose_setting(m, d.X, g, quick=True, **k).table,
    "compare": lambda m, d, g, **k: (
        compare({"m": m}, d, grids={"m": g}, budget=3, seeds=1, **k).tuning
    ),
    "time_fits": lambda m, d, g, **k: time_fits(
        {"m": m}, {1: [d]}, "n", widen=False, grids={"m": g}, **k
    ),
    "over_conditions": lambda m, d, g, **k: over_conditions(
        m, lambda *_: d, [1], [0], [0], retune=True, grids=g, **k
    ),
    "grid_search": lambda m, d, g: grid_search(m, g, d.X, partial(scores, d)).table,
}
ALL = SEARCHES | {
    "evaluate": lambda m, d, g: evaluate({"m": m}, [d]),
    "evidence": lambda m, d, g: evidence(
        grid_search(m, {}, d.X, partial(scores, d)).best, d.X, n_refits=2
    ),
}
each_function = pytest.mark.parametrize("run", ALL.values(), ids=ALL)
each_search = pytest.mark.parametrize("run", SEARCHES.values(), ids=SEARCHES)
WITH_OUR_GRIDS = {name: run for name, run in SEARCHES.items() if name != "grid_search"}
ESTIMATORS = {
    "ours": (COPAC(), {"n_neighbors": [8, 12]}),
    "plain": (Slopes(), {"width": [0.01, 0.02]}),
    "mixture": (GaussianMixture(2, random_state=0), {"n_init": [1, 2]}),
    "pipeline": (make_pipeline(StandardScaler(), KMeans(2)), {"kmeans__n_init": [1, 2]}),
}


@each_function
@pytest.mark.parametrize("kind", ESTIMATORS)
def test_it_takes_any_estimator_and_leaves_it_unfitted(run, kind):
    estimator, grid = ESTIMATORS[kind]
    before, table = joblib.hash(estimator), run(estimator, cross(), grid)
    assert len(table) and table.reindex(columns=["error"])["error"].isna().all()
    assert joblib.hash(estimator) == before and "untuned" not in table


class Vandal(Slopes):
    def fit_predict(self, X):
        labels = super().fit_predict(X)
        X *= 0
        return labels

    predict = fit_predict


@each_function
@pytest.mark.parametrize("form", [np.array, pd.DataFrame], ids=["array", "frame"])
def test_the_table_is_untouched(run, form):
    data, grid = replace(cross(), X=form(cross().X)), {"width": [0.01, 0.02]}
    fair, rough = (run(each, data, grid) for each in (Slopes(), Vandal()))
    assert np.array_equal(data.X, cross().X)
    same = fair.columns.difference(["seconds", "ARI of predict"])
    pd.testing.assert_frame_equal(rough[same], fair[same])


@pytest.mark.parametrize("run", WITH_OUR_GRIDS.values(), ids=WITH_OUR_GRIDS)
def test_a_step_that_works_in_place_leaves_the_table(run):
    run(make_pipeline(StandardScaler(copy=False), COPAC()), data := cross(), None)
    assert np.array_equal(data.X, cross().X)


@pytest.fixture
def fitted(monkeypatch):
    """The parameters of every COPAC that is fitted."""
    seen, fit = [], COPAC.fit
    monkeypatch.setattr(COPAC, "fit", lambda m, X: seen.append(m.get_params()) or fit(m, X))
    return lambda name: {each[name] for each in seen}


@pytest.mark.parametrize("run", WITH_OUR_GRIDS.values(), ids=WITH_OUR_GRIDS)
@pytest.mark.parametrize("keep", [[], ["alpha"]], ids=str)
def test_our_grids_leave_what_was_set_or_is_to_be_kept(run, keep, fitted):
    run(COPAC(n_neighbors=11, alpha=0.85), cross(), None, keep=keep)
    assert fitted("n_neighbors") == {11} and fitted("eps") - {"auto"}
    assert (fitted("alpha") == {0.85}) == bool(keep)
    with pytest.raises(ValueError, match="'alhpa' is not a parameter"):
        run(COPAC(), cross(), None, keep=["alhpa"])


@each_search
def test_the_users_grid_wins_and_may_be_a_function(run, fitted):
    run(COPAC(n_neighbors=11), cross(), lambda data: {"n_neighbors": [len(data.X) // 10, 9]})
    assert {13, 9} <= fitted("n_neighbors")


@each_search
def test_a_misspelt_parameter_is_refused(run):
    pipeline = make_pipeline(StandardScaler(), KMeans())
    for estimator, name in ((Slopes(), "wdith"), (pipeline, "kmeans__n_cluster")):
        with pytest.raises(ValueError, match=f"'{name}', which is no parameter"):
            run(estimator, cross(), {name: [1, 2]})


@each_search
def test_a_failure_is_reported_once_and_costs_no_other_setting(run):
    told = r"\d+ of \d+ [a-z ]+ failed. The first is '.*, with RuntimeError: a negative width"
    with pytest.warns(FitFailedWarning, match=told) as caught:
        table = run(Slopes(), cross(), {"width": [-1, 0.02]})
    assert len(caught) == 1 and table.filter(["ARI", "bits saved"]).max().item() > 0.7


def test_a_score_that_fails_costs_only_its_setting():
    def score(model):
        return {"score": 1 / int((model.labels_ >= 0).sum())}

    with pytest.warns(FitFailedWarning, match="ZeroDivisionError"):
        search = grid_search(Slopes(), {"width": [0, 0.02]}, cross().X, score)
    assert search.best_parameters == {"width": 0.02}


def test_a_method_without_a_grid_is_marked_in_every_table():
    methods, data = {"guest": Slopes(), "ours": COPAC()}, cross()
    with pytest.warns(UserWarning, match="'guest' had no grid"):
        times = time_fits(methods, {1: [data]}, "n", widen=False)
    scored = evaluate(tune(methods, data, quick=True), [data])
    assert times["untuned"].tolist() == scored["untuned"].tolist() == [True, False]
    assert SEARCHES["over_conditions"](Slopes(), data, None)["untuned"].item()
    result = compare(methods, cross, budget=2, seeds=1)
    assert ["untuned" in text for text in result.summary()["data"]] == [True, False]
    assert result.to_latex().count(r"\circ") == 2 and result.untuned() == ["guest"]


def test_threads_leave_the_filters_of_warnings_as_they_were():
    def run(seed):
        with joblib.parallel_config(backend="threading"):
            compare({"a": Slopes(), "b": COPAC()}, cross, budget=2, seeds=4, n_jobs=3)

    before = list(warnings.filters)
    with ThreadPoolExecutor(3) as pool:
        list(pool.map(run, range(3)))
    assert warnings.filters == before
