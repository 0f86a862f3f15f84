import numpy as np
import pytest

from corrlab.equations._trends.splits import promising_splits, segmented_regression
from tests.equations.samples import fit_on, target_of

RANDOM = np.random.default_rng(0)
X, NOISE = RANDOM.uniform(0, 100, 300).round(2), RANDOM.normal(size=300)
KIND = np.tile(["a", "b", "c"], 100)


def segments(y):
    target = target_of(x=X, y=(y + NOISE).round(2), kind=KIND)
    (line,) = fit_on(target, X >= 0).lines
    found = [segmented_regression(target, line, split) for split in promising_splits(target, line)]
    best = max(filter(None, found), key=lambda each: each.saving, default=None)
    return best and {str(c): e.weights[0] for c, e in zip(best.conditions, best.lines, strict=True)}


def test_kinds_that_one_line_fits_share_it():
    found = segments(np.where(KIND == "b", 3, 1) * X)
    assert found == pytest.approx({"kind = a or c": 1, "kind = b": 3}, abs=0.02)


def test_a_bend_is_split_at_a_threshold():
    (below, gentle), (above, steep) = segments(np.maximum(X, 3 * X - 80)).items()
    assert (gentle, steep) == pytest.approx((1, 3), abs=0.05)
    assert above == below.replace("≤", ">") and float(below[4:]) == pytest.approx(40, abs=2)


def test_one_line_is_not_split():
    assert segments(2 * X) is None
