"""Frames and arrays as people have them."""

import datetime

import numpy as np
import pandas as pd
import pytest

from corrlab import COPAC, CorrelationModel

LINE = np.c_[np.arange(30.0), 2 * np.arange(30.0)]


@pytest.mark.parametrize(
    ("columns", "names"),
    [
        ([2019, 2020], ["2019", "2020"]),
        (["a", 2020], ["a", "2020"]),
        (pd.MultiIndex.from_tuples([("gas", "in"), ("gas", "out")]), ["gas in", "gas out"]),
        (range(2), ["x1", "x2"]),
    ],
)
def test_names_that_are_not_text(columns, names):
    table = pd.DataFrame(LINE, columns=columns)
    model = COPAC().fit(table)
    assert model.models_[0].feature_names == names
    assert model.models_[0].solve_for(table.columns[1]).pivots == [1]
    assert (model.predict(table) == 0).all()
    if names[0] != "x1":
        with pytest.raises(ValueError, match="same order"):
            model.predict(table.iloc[:, ::-1])


@pytest.mark.parametrize(
    ("column", "message"),
    [
        (pd.Series([1.0, pd.NA] * 15, dtype=object), "missing value, first in row 1"),
        (pd.Series([1.0, pd.NA] * 15, dtype="Float64"), "NaN"),
        ([datetime.date(2020, 1, 1)] * 30, "dates"),
        (pd.period_range("2020-01", periods=30, freq="M"), "dates"),
        (pd.interval_range(0, 30), "no number"),
    ],
)
def test_a_column_of_other_things_is_named(column, message):
    with pytest.raises(ValueError, match=f"'odd'.*{message}"):
        COPAC().fit(pd.DataFrame(LINE, columns=["a", "b"]).assign(odd=column))


def test_a_series_is_matched_by_its_index():
    model = CorrelationModel.from_points(pd.DataFrame(LINE, columns=["a", "b"]))
    assert model.distance(pd.Series({"b": 8, "a": 4})) == pytest.approx(0)
    assert model.distance(pd.Series([4, 8])) == pytest.approx(0)
    with pytest.raises(ValueError, match="columns"):
        model.distance(pd.Series({"b": 8, "c": 4}))


def test_a_masked_value_is_missing():
    X = np.ma.masked_equal(np.where(LINE == 8, -999, LINE), -999)
    model = CorrelationModel.from_points(np.ma.masked_equal(LINE, -999))
    for use in (CorrelationModel.from_points, COPAC().fit, model.distance):
        with pytest.raises(ValueError, match=r"'x1' is masked, first in row 8"):
            use(X)
    with pytest.raises(ValueError, match="masked"):
        model.distance(X[8])
