"""Against frozen output of ELKI 0.7.1. Each run in data/elki.json records its command."""

import json

import numpy as np
import pytest

import corrlab
from tests.helpers import ROOT, same_partition

RUNS = json.loads((ROOT / "tests/data/elki.json").read_text("utf-8"))


def progressive_of_that_release(values):
    """It rounds i / d down to 0, so the share that it asks for never rises."""
    total, d = values.sum(axis=1, keepdims=True), values.shape[1]
    passes = (values.cumsum(axis=1) >= total / 2) & (values >= 0.95 * total / d)
    return np.where(passes.any(axis=1), passes.argmax(axis=1) + 1, d)


@pytest.mark.parametrize("run", RUNS, ids=lambda run: run["algorithm"])
def test_same_clusters_as_elki(run):
    X = np.loadtxt(ROOT / "tests/data/flats.csv", delimiter=",")
    model = getattr(corrlab, run["algorithm"])(**run["parameters"])
    if getattr(model, "dimension_rule", None) == "progressive":
        model.set_params(dimension_rule=progressive_of_that_release)
    model.fit(X)
    theirs = np.array(run["labels"].split(), dtype=int)
    core = model.core_sample_indices_
    theirs[~np.isin(theirs, theirs[core])] = -1  # ELKI gives noise an ordinary number.
    assert len(model.models_) >= 2
    assert same_partition(model.labels_[core], theirs[core])
    # A border point that two clusters reach may fall either way, but is noise in neither.
    np.testing.assert_array_equal(model.labels_ == -1, theirs == -1)
