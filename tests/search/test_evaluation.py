import pandas as pd
import pytest
from sklearn.cluster import HDBSCAN
from sklearn.exceptions import FitFailedWarning
from sklearn.mixture import GaussianMixture
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from corrlab import COPAC
from corrlab.datasets import make_flats
from corrlab.search import (
    evaluate,
    lead,
    over_conditions,
    spread,
    time_fits,
)
from tests.search.guests import Slopes, cross


def test_the_ceiling_and_predict_stand_beside_the_labels():
    def make(size, jitter, seed):
        return make_flats(["x2 = x1", "x2 = 1 - x1"], 2, size, jitter, 0, seed)

    table = over_conditions(COPAC(), make, [200], [0.001, 0.02], [0, 1])
    assert table.index.tolist() == [(0.001, "200"), (0.02, "200")]
    thin, thick = (row for _, row in table.iterrows())
    assert (
        thin["ARI"] < thin["ARI of predict"] <= thin["ceiling"]
        and thick["ceiling"] < 0.95 < thin["ceiling"]
    )


GUESTS = {
    "plain": Slopes(),
    "mixture": GaussianMixture(2, random_state=0),
    "pipeline": make_pipeline(StandardScaler(), HDBSCAN(copy=True)),
}


@pytest.mark.parametrize("name", GUESTS)
def test_the_released_functions_take_anybodys_method(name):
    method, data = {name: GUESTS[name]}, cross()
    assert evaluate(method, [data])["clusters"].item() >= 2
    assert time_fits(method, {1: [data]}, "size", widen=False)["seconds"].item() > 0
    table = over_conditions(GUESTS[name], lambda n, jitter, seed: cross(seed, n), [40], [0], [0])
    assert table["ARI of predict"].notna().item() == (name == "mixture")


def test_a_failed_fit_costs_no_other_result():
    with pytest.warns(FitFailedWarning, match="'bad', with RuntimeError"):
        table = evaluate({"bad": Slopes(-1), "good": Slopes()}, [cross()])
    assert spread(table)["flats found"].tolist() == ["none", "2.00"]
    with pytest.raises(RuntimeError):
        evaluate({"bad": Slopes(-1)}, [cross()])


def test_a_lead_can_leave_guests_out():
    index = pd.MultiIndex.from_product([["a", "b", "guest"], [0]], names=["method", "data set"])
    table = pd.DataFrame({"ARI": [0.75, 0.5, 1]}, index)
    assert (lead(table, "a").item(), lead(table, "a", against=["a", "b"]).item()) == (-0.25, 0.25)
