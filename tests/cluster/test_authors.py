"""Against frozen output of the authors' programs of 2006 and 2007. See docs/authors.md."""

import json

import numpy as np
import pandas as pd
import pytest
from sklearn.metrics import adjusted_rand_score

import corrlab
from corrlab.datasets import load_breast_cancer
from tests.data.freeze_authors import STORED, load, our_walk
from tests.helpers import same_partition

RUNS = json.loads(STORED.read_text("utf-8"))


def numbers(text):
    return [int(word) for word in text.split()]


def has_ties_that_matter(run):
    """Such a run was frozen a second time, without the ties."""
    same = ("table", "algorithm", "parameters")
    twins = [other for other in RUNS if all(other[key] == run[key] for key in same)]
    return len(twins) == 2 and not run["untied"]


@pytest.mark.parametrize("run", RUNS, ids=lambda run: f"{run['algorithm']}, {run['table']}")
def test_the_same_result_but_for_ties(run):
    X, parameters = load(run["table"], run["untied"]), run["parameters"]
    if run["algorithm"] == "HiCO":
        order, levels = numbers(run["order"]), numbers(run["levels"])[1:]
        our_order, our_levels = our_walk(X, parameters, order[0])
        steps = 445 if has_ties_that_matter(run) else len(X)  # of 534; a tie decides the next
        assert our_order[:steps] == order[:steps] and our_levels[: steps - 1] == levels[: steps - 1]
        return
    ours = getattr(corrlab, run["algorithm"])(**parameters).fit(X).labels_
    theirs = np.array(numbers(run["labels"]))
    assert len(set(theirs)) > 2
    if has_ties_that_matter(run):
        assert adjusted_rand_score(theirs, ours) > 0.9
    else:
        assert same_partition(theirs, ours)
        np.testing.assert_array_equal(theirs == -1, ours == -1)


def test_their_copac_has_pure_malignant_clusters_only_with_the_diagnosis():
    _, classes = load_breast_cancer("zero")

    def pure_sizes(table):
        run = next(run for run in RUNS if run["table"] == table and not run["untied"])
        counts = pd.crosstab(np.array(numbers(run["labels"])), classes).drop(-1)
        return sorted(counts["malignant"][counts["benign"] == 0])

    assert pure_sizes("nine scores") == []
    assert pure_sizes("nine scores and the diagnosis") == [114, 126]
