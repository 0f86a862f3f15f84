"""No method presents as a finding what so few rows must satisfy."""

import warnings

import numpy as np
import pandas as pd
import pytest

from corrlab import CASH, FlatMixture
from corrlab._text.statements import TOO_FEW, statements
from tests.helpers import CLUSTERERS, make


def uniform(n, d, seed=0):
    return pd.DataFrame(np.random.default_rng(seed).uniform(size=(n, d))).add_prefix("c")


@pytest.mark.parametrize("shape", [(30, 30), (30, 60), (40, 38)])
@pytest.mark.parametrize("cls", [cls for cls in CLUSTERERS if cls is not CASH])
def test_random_cells_give_no_exact_equation(cls, shape):
    with warnings.catch_warnings(record=True) as said:
        warnings.simplefilter("always")
        fitted = make(cls).fit(uniform(*shape))
    forced = [m for m in fitted.models_.values() if m.sigma < 1e-9 and m.pivots]
    assert not [each for model in forced for each in statements(model) if each.is_equation]
    assert (fitted.summary()["equations"] == TOO_FEW).sum() >= len(forced)
    assert said or not forced


def test_the_warning_names_the_cause():
    with pytest.warns(UserWarning, match="rows are too few for 60 columns"):
        FlatMixture().fit(uniform(30, 60))


@pytest.mark.parametrize(("n", "d", "seed"), [(60, 100, 0), (100, 100, 1), (100, 150, 2)])
def test_a_true_sum_is_found_among_many_columns(n, d, seed):
    table = uniform(n, d, seed)
    table["c4"] = table["c2"] + table["c3"]
    assert FlatMixture().fit(table).summary(solved=True)["equations"].tolist() == ["c4 = c2 + c3"]
