import pickle

import numpy as np
import pytest

from corrlab import COPAC, ERiC, HiCO
from corrlab.datasets import make_flats
from corrlab.local_pca import Progressive, Relative, local_pca

X = make_flats([1, 2], 3, 120, 0.004, 40).X
each_method = pytest.mark.parametrize("cls", [COPAC, ERiC, HiCO])


def test_the_two_rules_as_loops():
    def relative(e):
        return max((i for i in range(1, 5) if e[i - 1] >= 1.4 * e[i - 1 :].mean()), default=5)

    def progressive(e):
        for i in range(1, 5):
            if e[i - 1] < 0.8 * e.mean():
                return 5
            if e[:i].sum() / e.sum() >= 0.4 + 0.6 * i / 5:
                return i
        return 5

    values = -np.sort(-np.random.default_rng(0).lognormal(0, 0.9, (500, 5)))
    for rule, loop in ((Relative(1.4), relative), (Progressive(0.4, 0.8), progressive)):
        dims = pickle.loads(pickle.dumps(rule))(values)
        assert dims.tolist() == [*map(loop, values)] and len(set(dims)) > 3
        assert rule(np.array([[1.0, 0, 0], [0, 0, 0]])).tolist() == [1, 0]


@each_method
def test_a_rule_of_ones_own(cls):
    expected = (local_pca(X, 20).eigenvalues > 0.2 * local_pca(X, 20).eigenvalues[:, :1]).sum(1)
    for rule in (lambda e: (e > 0.2 * e[:, :1]).sum(axis=1), lambda e: (e > 0.2 * e[0]).sum()):
        np.testing.assert_array_equal(cls(20, dimension_rule=rule).fit(X).local_dims_, expected)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"weights": "gauss"}, "weights must be one of"),
        ({"dimension_rule": "elbow"}, "dimension_rule must be"),
        ({"dimension_rule": Relative}, "dimension_rule must be"),
        ({"dimension_rule": Relative(0.5)}, "ratio must be"),
        ({"dimension_rule": lambda e: np.full(len(e), 4)}, "from 0 to 3"),
        ({"dimension_rule": lambda e: e[:, 0]}, "whole number"),
    ],
)
def test_errors_name_their_cause(options, message):
    with pytest.raises(ValueError, match=message):
        COPAC(**options).fit(X)
