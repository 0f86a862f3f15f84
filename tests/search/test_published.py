"""The runs that ship with the package, and a guest beside them."""

import numpy as np
import pytest
from sklearn.cluster import KMeans

from corrlab import COPAC
from corrlab.search import compare_as_published, published
from corrlab.search._published import COLLECTIONS, CONDITIONS

SIZES = {"generated": (9, 9), "videos": (155, 50), "objects": (19, 19), "walls": (16, 16)}
SET = "models' DS3"


@pytest.mark.parametrize("condition", CONDITIONS)
@pytest.mark.parametrize("name", COLLECTIONS)
def test_every_method_ran_on_every_table_within_the_budget(name, condition):
    runs = published(name, condition).table
    assert (runs["data set"].nunique(), runs["group"].nunique()) == SIZES[name]
    counts = runs.groupby("method")["data set"].nunique().drop("CASH", errors="ignore")
    assert len(counts) == 14 and set(counts) == {SIZES[name][0]}
    assert runs["settings tried"].max() == 12
    assert all(isinstance(setting, dict) for setting in runs["parameters"].dropna())


@pytest.mark.parametrize("condition", ["told", "blind"])
def test_todays_code_gives_the_published_runs(condition):
    methods = {"COPAC": COPAC(), "k-means": KMeans()}
    keep = {"COPAC": ["scale"]}
    again = compare_as_published(methods, "generated", condition, sets=[SET], keep=keep).table
    runs = published("generated", condition).table
    runs = runs[(runs["data set"] == SET) & runs["method"].isin(methods)]
    assert len(runs) == len(again) > 0
    for method in methods:
        old, new = (table.loc[table["method"] == method, "ARI"] for table in (runs, again))
        np.testing.assert_allclose(new, old, atol=0.01)


def test_a_guest_joins_them_and_its_other_sets_are_gaps():
    guest = compare_as_published({"mine": KMeans()}, sets=[SET])
    means = published().join(guest).means()
    assert means.loc["mine"].notna().sum() == 1
    assert means.at["mine", SET] == pytest.approx(means.at["k-means", SET], abs=0.01)


def test_wrong_names_are_refused():
    with pytest.raises(ValueError, match="videos"):
        published("films")
    with pytest.raises(ValueError, match="blind"):
        compare_as_published({"mine": KMeans()}, condition="refined")
    with pytest.raises(ValueError, match=SET):
        compare_as_published({"mine": KMeans()}, sets=["DS9"])
