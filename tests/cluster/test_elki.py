"""Against frozen output of ELKI 0.7.1. Each run in data/elki.json records its command."""

import json
from functools import partial

import numpy as np
import pytest

import corrlab
from tests.helpers import ROOT, same_partition

RUNS = json.loads((ROOT / "tests/data/elki.json").read_text("utf-8"))


def progressive_of_that_release(values):
    """The dimension by ELKI 0.7.1's progressive rule, for one neighbourhood.

    The share that it asks for stays at a half, and it calls only the eigenpair that reaches this
    share strong. If a weak eigenvalue comes first, that one and those after it are called strong.
    """
    for i in range(len(values) - 1):
        if values[i] < 0.95 * values.mean():
            return len(values) - i
        if values[: i + 1].sum() >= values.sum() / 2:
            break
    return 1


@pytest.mark.parametrize(
    ("values", "dim"),  # as its ProgressiveEigenPairFilter gave them
    [
        ([4, 3, 3], 2),
        ([7, 2, 1], 1),
        ([4.5, 4, 1.5], 1),
        ([4, 2.2, 2, 1.8], 3),
        ([2.4, 2.4, 2.2, 2, 1], 1),
        ([2.5, 2.4, 1.8, 1.7, 1.6], 3),
    ],
)
def test_the_progressive_rule_of_that_release(values, dim):
    assert progressive_of_that_release(np.array(values)) == dim


@pytest.mark.parametrize("run", RUNS, ids=lambda run: run["algorithm"])
def test_same_clusters_as_elki(run):
    X = np.loadtxt(ROOT / "tests/data/flats.csv", delimiter=",")
    model = getattr(corrlab, run["algorithm"])(**run["parameters"])
    if getattr(model, "dimension_rule", None) == "progressive":
        model.set_params(
            dimension_rule=partial(np.apply_along_axis, progressive_of_that_release, 1)
        )
    model.fit(X)
    theirs = np.array(run["labels"].split(), dtype=int)
    core = model.core_sample_indices_
    theirs[~np.isin(theirs, theirs[core])] = -1  # ELKI gives noise an ordinary number.
    assert len(model.models_) >= 2
    assert same_partition(model.labels_[core], theirs[core])
    # A border point that two clusters reach may fall either way, but is noise in neither.
    np.testing.assert_array_equal(model.labels_ == -1, theirs == -1)
