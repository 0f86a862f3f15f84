"""Nothing that is printed is false: an equation has the error that stands beside it."""

import re

import numpy as np
import pandas as pd
import pytest

from corrlab import CorrelationModel
from corrlab._text.statements import statements
from tests.helpers import CLUSTERERS, make

pytestmark = pytest.mark.filterwarnings("ignore::corrlab.NoClustersWarning", "ignore:.*too few")


def awkward_table(seed):
    """Columns of unlike sizes, far from the origin, of which some follow others more or less."""
    r = np.random.default_rng(seed)
    n, d = r.choice([8, 30, 200]), r.integers(2, 6)
    X = r.normal(size=(n, d)) ** r.choice([1, 3])
    X[:, -1] = (
        X[:, :-1] @ r.choice([0, 1e-4, 0.05, 1, -2], d - 1) + r.choice([0, 0.01, 1]) * X[:, -1]
    )
    X = (X + r.choice([0, 3, 300], d)) * 10.0 ** r.integers(-3, 5, d)
    return pd.DataFrame(X, columns=list("abcdf")[:d])


def check(model, table):
    if model.has_too_few_rows:
        assert [said.is_equation for said in statements(model)] == [False]
        return
    rows = {name: column.to_numpy() for name, column in table.items()}
    for said, row in zip(statements(model), model.equation_table().itertuples(), strict=True):
        right = re.sub(r"(\d) ([a-z])", r"\1 * \2", row.text.split(" = ")[1])
        column = rows[row.equation]
        error = np.sqrt(np.mean((column - eval(right, dict(rows))) ** 2))
        slack = 0 if row.typical_error else 1e-3 * column.std(ddof=1) + 1e-12 * np.abs(column).max()
        assert error == pytest.approx(
            row.typical_error, rel=1e-3, abs=slack + 1e-11 * np.abs(column).max()
        )
        if said.is_equation:  # It does no worse than the column's mean would.
            assert row.typical_error <= 1.1 * column.std(ddof=1) + 1e-12 * np.abs(column).max()


@pytest.mark.slow
@pytest.mark.parametrize("scale", [None, "standard"])
def test_models_of_any_dimension(scale):
    for table in map(awkward_table, range(150)):
        for dim in range(table.shape[1]):
            check(CorrelationModel.from_points(table, dim=dim, scale=scale), table)


@pytest.mark.parametrize("cls", CLUSTERERS)
def test_every_clusterer(cls):
    checked = 0
    for table in map(awkward_table, range(12)):
        fitted = make(cls).fit(table)
        for label, model in fitted.models_.items():
            check(model, table[fitted.labels_ == label])
            checked += 1
    assert checked >= 4


def solved(table, dim):
    return CorrelationModel.from_points(table, dim=dim, scale="standard").equations(solved=True)


@pytest.mark.parametrize("seed", range(10))
def test_a_level_far_from_the_origin_is_no_slope_through_it(seed):
    r = np.random.default_rng(seed)
    table = pd.DataFrame({"year": r.integers(1980, 1988, 60), "school": r.normal(12, 0.02, 60)})
    (text,) = CorrelationModel.from_points(table, dim=1).equations(solved=True)
    assert float(text.removeprefix("school = ")) == pytest.approx(12, abs=0.02)


def test_faint_terms_are_neither_printed_nor_solved_for():
    table = pd.DataFrame(np.random.default_rng(0).normal(size=(50, 2)), columns=["a", "c"])
    assert solved(table.assign(b=2 * table.a + 2e-9 * table.c), 2) == ["b = 2 a"]
    assert solved(table.assign(b=2 * table.a + 0.001 * table.c)[["a", "b", "c"]], 2) == [
        "b = 2 a + 0.001 c"
    ]


def test_a_weak_relation_is_told_in_words():
    table = pd.DataFrame(np.random.default_rng(0).normal(size=(400, 2)), columns=["a", "b"])
    (said,) = statements(CorrelationModel.from_points(table.eval("b = b - a / 2"), dim=1))
    assert not said.is_equation and re.match("[ab] falls with [ab], but too loosely", said.text)


def test_names_that_look_like_numbers_are_quoted():
    assert solved(pd.DataFrame({2010: [1, 2, 4], 2011: [3, 6, 12]}), 1) == ['"2011" = 3 "2010"']
