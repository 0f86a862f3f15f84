from dataclasses import replace

import pytest
from sklearn.cluster import KMeans
from sklearn.exceptions import FitFailedWarning

from corrlab import COPAC
from corrlab.search import Guests, evaluate, grids_tried
from tests.search.guests import Slopes, cross

SLOPES = {"class": "tests.search.guests.Slopes"}
MIXTURE = {"class": "sklearn.mixture.GaussianMixture"}


def test_guests_are_scaled_seeded_and_tuned_like_the_others():
    data = replace(cross(), X=cross().X * [1000, 1])
    described = {
        "mine": SLOPES | {"grid": {"width": [i / 100 for i in range(1, 40)]}},
        "mixture": MIXTURE,
        "ours": {"class": "corrlab.ERiC"},
    }
    guests = Guests(described, "minmax", seed=3)
    assert guests.methods["mixture"].get_params()["random_state"] == 3
    assert guests.methods["ours"].scale == "minmax"
    searches = guests.tune({"COPAC": COPAC(scale="minmax")}, data, quick=True)
    assert [len(search.table) for search in searches.values()] == [4] * 4
    assert evaluate(searches, [data]).loc["mine", "ARI"].item() > 0.6
    assert evaluate(Guests({"mine": SLOPES}).methods, [data])["ARI"].item() < 0.1


def test_a_guest_that_fails_or_is_of_another_kind_is_left_out():
    tree = {"class": "sklearn.tree.DecisionTreeClassifier"}
    with pytest.warns(UserWarning, match="'tree' is left out"):
        guests = Guests({"bad": SLOPES | {"parameters": {"width": -1}}, "tree": tree})
    with pytest.warns(FitFailedWarning, match="a negative width"):
        assert list(guests.tune({"COPAC": COPAC()}, cross(), {"COPAC": {}})) == ["COPAC"]
    assert list(Guests({"tree": tree}, classifiers=True).methods) == ["tree"]


@pytest.mark.parametrize(
    ("description", "message"),
    [
        ("sklearn.cluster.KMeans", "The form is"),
        (MIXTURE | {"params": {}}, "The form is"),
        ({"class": "sklearn.cluster.Kmeans"}, "cannot be imported"),
        (MIXTURE | {"parameters": {"k": 2}}, "'k'"),
        (MIXTURE | {"grid": {"k": [2]}}, "'k'"),
        ({"class": "sklearn.decomposition.PCA"}, "no fit_predict"),
    ],
)
def test_a_bad_description_is_refused(description, message):
    with pytest.raises(ValueError, match=message):
        Guests({"mine": description})


def test_a_guest_cannot_take_the_place_of_a_papers_method():
    with pytest.raises(ValueError, match="another name"):
        Guests({"COPAC": MIXTURE}).beside({"COPAC": COPAC()})


def test_a_class_or_an_instance_can_enter_and_given_parameters_stay():
    mine = Slopes(0.03)
    guests = Guests(
        {"a": Slopes, "b": mine, "c": {"class": KMeans, "parameters": {"n_clusters": 8}}}
    )
    assert guests.methods["b"] is not mine and guests.methods["b"].width == 0.03
    searches = guests.tune({}, cross(), quick=True)
    assert searches["c"].best.n_clusters == 8
    assert grids_tried(searches).loc["c", "values tried"].tolist() == ["k-means++, random", "5"]
