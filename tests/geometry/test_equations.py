"""Equations as people write them, and how sure they are."""

import numpy as np
import pandas as pd
import pytest

from corrlab import CorrelationModel, FlatMixture
from corrlab.datasets import load_wages
from tests.geometry.houses import houses
from tests.mixture import tables

from_points = CorrelationModel.from_points
seeds = pytest.mark.parametrize("seed", range(10))


@pytest.mark.parametrize("scale", [None, "minmax", "standard"])
def test_exact_equations_are_rounded_after_solving(scale):
    model = from_points(houses(0, 0), dim=2, scale=scale)
    assert model.equations(solved=True) == ["price = 30 size + 500"]
    assert model.equations(2, solved=True) == ["price = 30.00 size + 500.00"]
    assert model.equations()[0].startswith("size - 0.0333")
    assert model.solve_for("size").equations(solved=True)[0].startswith("size = 0.0333")
    assert model.equation_table().iloc[0, 2:].tolist() == [0, pytest.approx(1)]


def test_a_term_that_is_only_noise_is_left_out():
    """Nearly always: now and then chance gives it four standard errors."""
    models = [from_points(houses(seed, 40), dim=2, scale="standard") for seed in range(100)]
    assert sum("age" in model.equations(solved=True)[0] for model in models) <= 2
    slope, constant = map(float, models[0].equations(solved=True)[0][8:].split(" size + "))
    assert (slope, constant) == (pytest.approx(30, abs=0.2), pytest.approx(500, abs=25))
    row = models[0].equation_table().iloc[0]
    assert row.typical_error == pytest.approx(40, rel=0.15)
    assert row.explained == pytest.approx(0.9993, abs=3e-4)


@seeds
def test_rates_through_the_origin(seed):
    table = tables.tax_rates(np.random.default_rng(seed))[0]
    table = table.assign(tax=(table["net"] * 0.19).round(2)).eval("total = net + tax")
    assert from_points(table, dim=1, scale="minmax").equations(solved=True) == [
        "tax = 0.19 net",
        "total = 1.19 net",
    ]


@pytest.mark.parametrize("solved", [False, True])
def test_zero_is_printed_as_zero(solved):
    table = pd.DataFrame({"goods": np.arange(1.0, 60), "extra": 0.0})
    table.loc[::2, "extra"] = 1.7 + table["goods"] / 9
    flats = FlatMixture().fit(table).summary(solved=solved)["equations"].tolist()
    assert "extra = 0" in flats


def test_a_falling_line_starts_with_its_constant():
    assert from_points([[t, 70 - 4 * t] for t in range(9)]).equations(solved=True) == [
        "x2 = 70 - 4 x1"
    ]
    assert from_points([[t, -t - 1] for t in range(9)]).equations(solved=True) == ["x2 = -x1 - 1"]


def test_a_column_that_plays_no_part_is_not_solved_for():
    model = FlatMixture().fit(load_wages())
    assert model.models_[0].equations(solved=True) == ["age = education + experience + 6"]
    solved = model.solve_for("wage", "experience")
    assert solved.models_[0].equations(solved=True) == ["experience = -education + age - 6"]
    assert model.models_[0].equations() == ["education + experience - age = -6"]
    with pytest.raises(ValueError, match="no column 'pay'"):
        model.solve_for("pay")


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("X", "dim", "rows"), [([[0, 1], [1, 3]], 1, 2), ([[1, 2]] * 5, 0, 2), (np.eye(3)[:, :2], 2, 0)]
)
def test_flats_without_scatter_or_without_equations(X, dim, rows):
    model = from_points(X, dim=dim)
    assert len(model.coefficient_table()) == rows
    assert len(model.equation_table()) == len(model.equations(solved=True)) == 2 - dim
