"""A total of many parts, among skewed columns and with many exceptions."""

import numpy as np
import pandas as pd
import pytest

from corrlab import EquationFinder
from tests.helpers import draws


def accounts(seed, n_columns):
    random = np.random.default_rng(seed)
    size = random.lognormal(0, 1.5, (600, 1))  # A large firm is large in every column.
    cells = (1000 * size * random.lognormal(0, 1, (600, n_columns))).round()
    return pd.DataFrame(cells).add_prefix("c"), random


@pytest.mark.slow
@pytest.mark.parametrize("seed", draws(3))
@pytest.mark.parametrize(("n_parts", "n_columns"), [(7, 40), (4, 12)])
def test_it_is_found_with_its_exceptions(seed, n_parts, n_columns):
    table, random = accounts(seed, n_columns)
    parts, broken = random.choice(list(table), n_parts, replace=False), random.random(600) < 0.17
    table["total"] = (table[parts].sum(axis=1) * (1 + broken * random.uniform(0.1, 2, 600))).round()
    (rule,) = (each for each in EquationFinder().fit(table).equations_ if each.exact)
    assert (rule.column, rule.coefficients) == ("total", dict.fromkeys(parts, 1))
    assert rule.exceptions["row"].tolist() == np.flatnonzero(broken).tolist()


def test_such_columns_alone_give_no_rule():
    assert not [each for each in EquationFinder().fit(accounts(0, 12)[0]).equations_ if each.exact]
