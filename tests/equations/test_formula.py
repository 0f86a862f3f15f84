"""`EquationFinder` on the formulas that people put in their tables, and on what only looks so."""

import pickle

import numpy as np
import pandas as pd
import pytest

from corrlab import EquationFinder
from tests.equations.tables import finder_of_orders, found, orders, said

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
each_seed = pytest.mark.parametrize("seed", range(2))


def texts(table):
    equations = [e for e in found(table) if e.exact]
    assert not [e for e in equations if len(e.exceptions)]
    return {str(e) for e in equations}


def account(seed, n=200):
    r = np.random.default_rng(seed)
    amount, is_in = r.lognormal(4, 1, n).round(2), r.random(n) < 0.5
    table = pd.DataFrame({"deposit": amount * is_in, "withdrawal": amount * ~is_in})
    return table.assign(balance=(900 + (table.deposit - table.withdrawal).cumsum()).round(2))


BALANCE = "balance = previous balance + deposit - withdrawal"


@each_seed
def test_a_running_balance_also_newest_first_and_by_account(seed):
    table = account(seed)
    assert texts(table) == {BALANCE}
    assert texts(table[::-1]) == {f"{BALANCE}, from the bottom up"}
    assert texts(table.sample(frac=1, random_state=0)) == set()
    several = pd.concat(account(seed + i, 60).assign(owner=name) for i, name in enumerate("abcd"))
    by_date = several.sort_index(kind="stable").sample(frac=1, random_state=0).sort_index()
    for panel in (several, by_date):
        assert texts(panel.reset_index(drop=True)) == {f"{BALANCE}, within each owner"}


@each_seed
def test_changes_lags_growth_and_moving_means(seed):
    r = np.random.default_rng(seed)
    t = pd.DataFrame({"total": r.integers(0, 900, 150).cumsum()})
    t["new"] = t.total.diff()
    t["price"] = (80 * np.exp(r.normal(0, 0.05, 150).cumsum())).round(2)
    t["growth"] = (100 * t.price.pct_change()).round(2)
    t["year_ago"] = t.price.shift(12)
    t["rain"] = r.gamma(2, 9, 150).round(1)
    t["smooth"] = t.rain.rolling(7).mean().round(2)
    assert texts(t) == {
        "new = total - previous total",
        "growth = 100 × (price - previous price) / previous price",
        "year_ago = (price 12 rows before)",
        "smooth = mean(rain, last 7 rows)",
    }


@each_seed
def test_sums_mixed_with_products(seed):
    r = np.random.default_rng(seed)
    t = pd.DataFrame(r.integers(20, 500, (200, 4)), columns=list("abcd"))
    t["price"], t["discount"] = r.uniform(1, 90, 200).round(2), r.choice([0, 0.1, 0.25], 200)
    t["flag"] = r.integers(0, 2, 200)
    columns = {
        "change = 100 × (a - b) / b": (100 * (t.a - t.b) / t.b).round(1),
        "due = c × price × (1 - discount)": (t.c * t.price * (1 - t.discount)).round(2),
        "sum = a × d + c": t.a * t.d + t.c,
        "part = d × flag": t.d * t.flag,
        "apart = abs(b - c)": (t.b - t.c).abs(),
    }
    assert texts(t.assign(**{text.split()[0]: x for text, x in columns.items()})) == set(columns)


def batters(seed, n=400):
    r = np.random.default_rng(seed)
    t = pd.DataFrame({"AB": r.integers(5, 500, n)})
    for name, rate in {"H": 0.25, "BB": 0.08, "HBP": 0.01, "SF": 0.01}.items():
        t[name] = r.binomial(t.AB, rate)
    t["AVG"] = (t.H / t.AB).round(3)
    return t.assign(OBP=((t.H + t.BB + t.HBP) / (t.AB + t.BB + t.HBP + t.SF)).round(3))


@each_seed
def test_a_ratio_of_sums_and_no_near_rule_in_its_place(seed):
    table = batters(seed)
    assert texts(table) == {"AVG = H / AB", "OBP = (H + BB + HBP) / (AB + BB + HBP + SF)"}
    assert texts(table.drop(columns=["AB", "H"])) == set()


def test_a_tax_is_a_share_of_the_goods_and_the_total_is_their_sum():
    r = np.random.default_rng(0)
    t = pd.DataFrame({"price": r.uniform(10, 99, 300).round(2), "count": r.integers(1, 11, 300)})
    goods = (t.price * t["count"]).round(2)
    t = t.assign(tax=(goods / 20).round(4), total=(1.05 * goods).round(4), goods=goods)
    assert texts(t) == {"goods = price × count", "tax = 0.05 goods", "total = tax + goods"}


def test_single_precision_and_rare_rounding_raise_no_alarm():
    r = np.random.default_rng(0)
    t = pd.DataFrame({"cigs": r.integers(0, 41, 500) * (r.random(500) < 0.3)})
    t["packs"] = (t.cigs / 20).astype(np.float32).astype(float)
    t["a"], t["b"] = r.uniform(0, 50, (2, 500)).round(1)
    t["both"] = (t.a + t.b + 0.1 * (t.index % 100 == 0)).round(1)
    finder = EquationFinder().fit(t)
    assert {str(e) for e in finder.equations_} == {"packs = 0.05 cigs", "both = a + b"}
    assert finder.check(t).empty


def test_a_part_that_is_often_the_whole_and_a_smooth_series_are_no_rules():
    r = np.random.default_rng(0)
    sugar = r.gamma(1, 9, 600).round(2)
    starch = r.gamma(2, 9, 600).round(2) * (r.random(600) < 0.6)
    assert said(pd.DataFrame({"sugar": sugar, "carbohydrate": sugar + starch})) == set()
    year = np.arange(1950, 2010)
    people = 5000 + 31 * (year - 1950) + r.normal(0, 3, 60).cumsum()
    assert said(pd.DataFrame({"year": year, "people": people.round()})) == set()


def test_columns_that_only_drift_with_time_have_no_trend():
    r = np.random.default_rng(0)
    a, b = (np.arange(120) + r.normal(0, 2, (2, 120)).cumsum(axis=1)).round(1)
    table = pd.DataFrame({"day": pd.date_range("2020", periods=120), "a": a, "b": b})
    assert found(table) == [] == found(table.sample(frac=1, random_state=0))
    (trend,) = found(table.assign(b=(2 * a + r.normal(0, 0.5, 120)).round(1)))
    assert trend.kind == "trend"


def test_predict_fills_gaps_and_inputs_name_what_it_reads():
    table = account(0).set_axis(range(100, 300))
    (rule,) = (e for e in pickle.loads(pickle.dumps(found(table))) if e.exact)
    assert (rule.form, rule.inputs) == ("formula", ("deposit", "withdrawal", "balance"))
    assert np.isnan([*rule.coefficients.values()]).all()
    holed = table.assign(balance=table.balance.mask(table.index % 10 == 5))
    pd.testing.assert_series_equal(holed.balance.fillna(rule.predict(holed)), table.balance)
    with pytest.raises(ValueError, match="no column 'deposit'"):
        rule.predict(table.drop(columns="deposit"))
    (net,) = (e for e in finder_of_orders(0).equations_ if e.column == "net")
    assert net.predict(pd.DataFrame({"units": [3, None], "price": 2.5})).fillna(0).tolist() == [
        7.5,
        0,
    ]


def test_a_curve_predicts_too():
    x = np.random.default_rng(0).uniform(0, 6, 300)
    (curve,) = found(pd.DataFrame({"x": x, "y": np.sin(x) + np.cos(99 * x) / 20}).round(3))
    assert curve.predict(pd.DataFrame({"x": [1, 4]})).tolist() == pytest.approx(
        np.sin([1, 4]), abs=0.03
    )


def test_the_one_cell_that_mends_several_rules():
    table = orders(0)
    right = table.net[9]
    table.loc[9, "net"] *= 10
    table.loc[20, ["price", "total"]] += 7  # Two wrong cells, so no one mends the row.
    finder = EquationFinder().fit(table)
    assert finder.suspects_.to_numpy().tolist() == [[9, "net", right, table.net[9]]]
    assert finder.suspects(table).equals(finder.suspects_) and finder.suspects(orders(1)).empty
    assert f"All of these hold if net is {right:g}" in finder._repr_html_()


def test_a_long_search_shows_its_progress(monkeypatch, capsys):
    monkeypatch.setattr("corrlab._runtime.progress.PATIENCE", 0)
    EquationFinder(verbose=False).fit(account(0))
    assert not capsys.readouterr().err
    EquationFinder().fit(account(0))
    assert "formulas" in capsys.readouterr().err


def test_terms_that_cancel_do_not_make_a_rule_of_a_column_that_stays():
    r = np.random.default_rng(0)
    person = np.repeat(np.cumsum(r.integers(1, 30, 200)), r.integers(4, 12, 200))
    years = pd.Series(r.uniform(0.5, 1.5, len(person))).groupby(person).cumsum().round(3)
    assert said(pd.DataFrame({"person": person, "years": years})) == set()


def test_a_coarse_input_does_not_lend_its_rounding_to_shorter_numbers():
    r = np.random.default_rng(0)
    t = pd.DataFrame({"age": r.integers(17, 46, 400), "pay": r.gamma(1, 5000, 400).round(2)})
    t["score"] = (14 * t.age + 0.0095 * t.pay + 25).round(2)
    assert texts(t) == {"score = 14 age + 0.0095 pay + 25"}
