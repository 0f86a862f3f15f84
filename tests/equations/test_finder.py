"""`EquationFinder` on tables whose rules are known."""

import pickle

import numpy as np
import pandas as pd
import pytest
from sklearn.base import clone

from corrlab import EquationFinder
from corrlab.datasets import load_wages, load_whiteside
from tests.equations.tables import ORDER_RULES, finder_of_orders, found, orders, said
from tests.helpers import draws

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
each_seed = pytest.mark.parametrize("seed", range(3))


@each_seed
def test_the_rules_of_an_order_book_and_its_typos(seed):
    table, finder = orders(seed), finder_of_orders(seed)
    assert {(str(e), e.where) for e in finder.equations_} == ORDER_RULES
    total = next(e for e in finder.equations_ if e.column == "total")
    assert (total.coefficients, total.constant) == ({"net": 1, "vat": 1, "post": 1}, 0)
    assert total.holds.dtype == "boolean" and total.holds.sum() == 397
    broken = finder.check(table)
    assert broken["row"].tolist() == [5, 50, 200] == total.exceptions["row"].tolist()
    assert (broken["found"] - broken["expected"]).round(2).tolist() == [10, -0.09, 300]


def test_check_holds_new_rows_to_their_own_rule():
    finder = pickle.loads(pickle.dumps(finder_of_orders(0)))
    new = orders(1)[6:16].set_axis(list("abcdefghij"))
    assert finder.check(new).empty and list(finder.check(new)) == [
        "row",
        "equation",
        "expected",
        "found",
    ]
    new.loc["b", "zone"] = {"east": "west", "west": "east"}[new.zone["b"]]
    new.loc["c", "price"] += 1
    new.loc["d", "vat"] = np.nan
    new.loc["e", "zone"] = "abroad"
    broken = finder.check(new)
    assert [(r.row, r.equation[:3]) for r in broken.itertuples()] == [("b", "vat"), ("c", "net")]
    with pytest.raises(ValueError, match="no column 'zone'"):
        finder.check(new.drop(columns="zone"))


@each_seed
def test_a_gap_costs_a_row_only_where_its_column_is_used(seed):
    table, r = orders(seed), np.random.default_rng(seed)
    table["price"] = table.price.mask(r.random(400) < 0.5)
    table["post"] = table.post.astype("Float64").mask(r.random(400) < 0.3)
    equations = found(table)
    assert {(str(e), e.where) for e in equations if e.exact} == ORDER_RULES
    for e in equations:
        assert e.holds.isna().equals(table[[e.column, *e.coefficients]].isna().any(axis=1))


def test_order_units_and_seed_do_not_matter():
    table, equations = orders(2), finder_of_orders(2).equations_
    shuffled = table.sample(frac=1, random_state=1).iloc[:, ::-1]
    for a, b in zip(equations, found(shuffled), strict=True):
        assert (a.coefficients, a.where) == (b.coefficients, b.where)
        assert a.holds.equals(b.holds.sort_index())
    assert said(table, random_state=7) == ORDER_RULES
    pd.testing.assert_frame_equal(table, orders(2))  # No fit changes its table.

    def shape(equations):
        return {(frozenset([e.column, *e.coefficients]), e.exact, e.holds.sum()) for e in equations}

    converted = table.assign(
        vat=table.vat * 100, total=table.total / 1000, price=table.price * 2.54
    )
    assert shape(found(converted)) == shape(equations)


@each_seed
def test_every_column_is_rounded(seed):
    r = np.random.default_rng(seed)
    shares = pd.DataFrame(r.dirichlet([3, 4, 5], 200).round(3), columns=list("abc"))
    shares.loc[[3, 9], "a"] += [0.01, -0.2]
    (rule,) = (e for e in found(shares) if e.exact)
    assert (set(rule.coefficients.values()), rule.constant) == ({-1}, 1)
    assert rule.exceptions["row"].tolist() == [3, 9]


@each_seed
def test_small_whole_numbers(seed):
    r = np.random.default_rng(seed)
    table = pd.DataFrame({"boys": r.integers(0, 4, 150), "girls": r.integers(0, 4, 150)})
    table["children"] = table.boys + table.girls
    table["own"] = r.integers(0, 2, 150)
    table["rent"] = 1 - table.own
    table["noisy"] = table.children + r.integers(-1, 2, 150) + r.integers(-1, 2, 150)
    assert {text for text, _ in said(table)} == {"children = boys + girls", "rent = 1 - own"}


@each_seed
def test_subtotals_come_in_their_simplest_form(seed):
    r = np.random.default_rng(seed)
    t = pd.DataFrame(r.integers(10, 900, (60, 4)), columns=list("abcd"))
    t = t.assign(first=t.a + t.b, second=t.c + t.d, all=t.sum(axis=1), gap=t.a - t.d)
    t["rare"] = r.integers(1, 50, 60) * (r.random(60) < 0.2)
    t["due"] = t["all"] + t.rare
    expected = [
        "first = a + b",
        "second = c + d",
        "all = first + second",
        "gap = a - d",
        "due = all + rare",
    ]
    assert {text for text, _ in said(t)} == set(expected)
    assert ("a = first - b", None) in said(t[["a", "b", "first"]], solve_for=["a"])


def test_a_total_of_twelve_months_with_typos():
    t = pd.DataFrame(np.random.default_rng(0).gamma(2, 50, (300, 12)).round(1)).add_prefix("m")
    t["year"] = t.sum(axis=1).round(1) + 40 * (t.index % 30 == 0)
    (rule,) = found(t)
    assert str(rule) == "year = " + " + ".join(t.columns[:12]) and len(rule.exceptions) == 10


@each_seed
def test_rules_that_differ_in_their_constant(seed):
    r = np.random.default_rng(seed)
    table = pd.DataFrame({"count": r.integers(1, 40, 300), "other": r.normal(size=300)})
    table["paid"] = 5 * table["count"] + r.choice([2, 2.5, 3], 300)
    table.loc[4, "paid"] += 11
    finder = EquationFinder().fit(table)
    assert {str(e) for e in finder.equations_} == {f"paid = 5 count + {fee}" for fee in (2, 2.5, 3)}
    assert finder.check(table)["row"].tolist() == [4]
    assert "differ only in a fixed amount, which is 2, 2.5 or 3." in finder._repr_html_()


@each_seed
def test_products_ratios_powers_and_logarithms(seed):
    r = np.random.default_rng(seed)
    t = pd.DataFrame({"kg": r.normal(75, 12, 200).round(1), "m": r.normal(1.7, 0.1, 200).round(2)})
    t["bmi"] = (t.kg / t.m**2).round(2)
    t["age"], t["pay"] = r.integers(18, 80, 200), r.lognormal(7, 1, 200).round()
    t["square"], t["lpay"] = t.age**2, np.log(t.pay).astype(np.float32).astype(float)
    t["cells"] = r.integers(1, 10**5, 200)
    t["decades"] = np.log10(t.cells).round(3)
    expected = {"bmi = kg / m^2", "square = age^2", "lpay = log(pay)", "decades = log10(cells)"}
    assert {str(e) for e in found(t)} == expected


@pytest.mark.parametrize("n", [25, 300, 30_000])
def test_a_rule_with_no_round_numbers_has_no_false_exceptions(n):
    r = np.random.default_rng(n)
    t = pd.DataFrame({"x": r.lognormal(3, 1, n).round(2), "z": r.normal(size=n).round(3)})
    for y in (np.pi * t.x - np.e * t.z + 0.57721, (np.pi * t.x - np.e * t.z + 0.57721).round(2)):
        (rule,) = found(t.assign(y=y), solve_for="y")
        assert rule.exact and rule.holds.all()
        assert rule.coefficients == pytest.approx({"x": np.pi, "z": -np.e}, rel=0.005)


@each_seed
def test_groups_by_a_code_by_a_threshold_and_by_nothing(seed):
    r = np.random.default_rng(seed)
    x, code, noise = r.uniform(0, 100, 160).round(1), r.integers(1, 3, 160), r.normal(0, 1, 160)
    table = pd.DataFrame({"x": x, "y": (np.where(code == 1, 0.5, 2) * x + 4 + noise).round(2)})
    by_code = {e.where: e for e in found(table.assign(code=code), solve_for="y")}
    for where, slope in (("code = 1", 0.5), ("code = 2", 2)):
        low, high = by_code.pop(where).intervals["x"]
        assert slope - 0.03 < low < high < slope + 0.03
    assert not by_code
    hidden = sorted(found(table, solve_for="y"), key=lambda e: e.coefficients["x"])
    assert [(e.kind, e.where) for e in hidden] == [("group", None)] * 2
    assert (hidden[0].holds == (code == 1)).mean() > 0.95

    level, rising = found(
        table.assign(y=(np.maximum(x - 40, 0) / 8 + noise / 2).round(2)), solve_for="y"
    )
    assert (level.coefficients, level.where[:4], rising.where[:4]) == ({}, "x ≤ ", "x > ")
    assert float(level.where[4:]) == pytest.approx(40, abs=10)
    assert rising.coefficients["x"] == pytest.approx(1 / 8, rel=0.1)


@pytest.mark.parametrize("curve", [np.sin, lambda x: (x - 3) ** 2, lambda x: np.tanh(x - 3)])
def test_a_curve_is_said_once(curve):
    r = np.random.default_rng(0)
    x = r.uniform(0, 6, 300)
    table = pd.DataFrame({"x": x, "y": curve(x) + r.normal(0, 0.05, 300)}).round(3)
    assert [str(e) for e in found(table)] == ["y follows a curve in x"]


@each_seed
def test_near_copies_give_no_huge_weights(seed):
    r = np.random.default_rng(seed)
    t = pd.DataFrame({"year": np.repeat(np.arange(2000, 2015), 12), "month": [*range(1, 13)] * 15})
    t["date"] = (t.year + (t.month - 0.5) / 12 + r.normal(0, 0.002, 180)).round(4)
    t["level"] = (1.5 * (t.date - 2000) + 2 * np.cos(t.month / 2) + r.normal(0, 0.5, 180)).round(2)
    date, level = found(t)
    assert date.coefficients == pytest.approx({"year": 1, "month": 1 / 12}, rel=0.01)
    assert (level.column, level.kind) == ("level", "trend")
    assert max(map(abs, level.coefficients.values())) < 2


@pytest.mark.parametrize("seed", draws(6))
def test_nothing_in_independent_columns_or_repeated_rows(seed):
    r = np.random.default_rng(seed)
    columns = {
        "bell": r.normal(170, 7, 60).round(1),
        "skewed": r.lognormal(3, 1, 60).round(),
        "few": r.integers(1, 6, 60),
        "mostly zero": r.integers(1, 90, 60) * (r.random(60) < 0.3),
        "two clumps": r.normal(r.choice([0, 50], 60)).round(1),
    }
    families = pd.DataFrame(columns).loc[np.repeat(np.arange(60), r.integers(2, 10, 60))]
    assert found(pd.DataFrame(columns)) == []
    assert found(families.assign(own=r.normal(size=len(families)).round(2))) == []


def test_real_tables():
    (rule,) = (e for e in found(load_wages(all_columns=True, coded=False)) if e.exact)
    assert str(rule) == "age = education + experience + 6" and len(rule.exceptions) == 1
    X, insulation = load_whiteside()
    slopes = {e.where: e.coefficients["Temp"] for e in found(X.assign(Insul=insulation))}
    assert slopes == pytest.approx({"Insul = Before": -0.39, "Insul = After": -0.27}, abs=0.03)


def test_names_that_look_like_numbers_are_quoted():
    x = np.random.default_rng(0).uniform(10, 90, 50).round(1)
    assert said(pd.DataFrame({2010: x, 2011: 1.2 * x})) == {('"2011" = 1.2 "2010"', None)}
    assert said(np.c_[x, 3 * x + 1]) == {("x2 = 3 x1 + 1", None)}


def test_awkward_tables():
    x = np.arange(30.0) ** 2
    odd = {
        "x": x,
        "y": np.r_[np.inf, 2 * x[1:]],
        "same": 1,
        "empty": np.nan,
        "day": pd.date_range("2020", periods=30),
        "flag": x > 50,
        "lists": [[1]] * 30,
        "as text": ["n/a", *map(str, x[1:] + 4)],
    }
    finder = EquationFinder().fit(pd.DataFrame(odd))
    assert (
        finder.columns_ == ["x", "y", "flag", "as text"]
        and [e.exact for e in finder.equations_] == [True] * 2
    )
    for table in (pd.DataFrame(odd)[:2], pd.DataFrame(odd)[:0], pd.DataFrame({"a": list("xyz")})):
        assert clone(finder).fit(table).summary().empty


@pytest.mark.parametrize(
    ("table", "options", "message"),
    [
        (
            np.random.default_rng(0).normal(size=(5, 501)),
            {},
            "501 columns of numbers, and the most is 500",
        ),
        (np.arange(9), {}, "rows and columns"),
        (pd.DataFrame([[1, 2]], columns=["a", "a"]), {}, "named 'a'"),
        (orders(0), {"solve_for": ["nett"]}, "no column 'nett'"),
        (orders(0), {"solve_for": ["zone"]}, "'zone' is no column of numbers"),
    ],
)
def test_errors_name_their_cause(table, options, message):
    with pytest.raises(ValueError, match=message):
        found(table, **options)


@each_seed
@pytest.mark.parametrize(("n", "rare"), [(32, 3), (32, 6), (100, 3), (100, 10)])
def test_a_term_that_is_nearly_always_zero(seed, n, rare):
    r = np.random.default_rng(seed)
    table = pd.DataFrame({"a": r.integers(0, 300, n), "b": r.integers(0, 90, n)})
    table = table.assign(c=1 * (table.index < rare), other=r.normal(size=n).round(2))
    assert said(table.assign(total=table.a + table.b + table.c)) == {("total = a + b + c", None)}


@each_seed
def test_one_wrong_row_gets_no_term_of_its_own(seed):
    r = np.random.default_rng(seed)
    table = pd.DataFrame({"a": r.integers(0, 300, 40), "b": r.integers(0, 90, 40)})
    table["flag"] = 1 * (table.index == 7)
    table["total"] = table.a + table.b + 20 * table.flag
    assert said(table) == {("total = a + b", "flag = 0")}


def test_noise_somewhat_wider_than_rounding_is_not_exact():
    for seed in draws(10):
        r = np.random.default_rng(seed)
        table = pd.DataFrame(r.integers(20, 60, (120, 3)), columns=[*"abc"])
        table["d"] = (
            table.a + table.b - table.c + r.choice(5, 120, p=[0.08, 0.25, 0.34, 0.25, 0.08])
        )
        assert said(table) == set()


def test_a_few_rows_of_related_columns_have_no_exact_rule():
    r = np.random.default_rng(0)
    tables = r.normal(size=(30, 8, 2)) @ r.normal(size=(30, 2, 8)) + r.normal(0, 0.1, (30, 8, 8))
    assert sum(bool(said(tables[i].round(1))) for i in draws(30)) <= 1


@each_seed
@pytest.mark.parametrize("kinds", [4, 6])
def test_flags_add_up_to_one_beside_the_number_of_their_kind(seed, kinds):
    table = pd.DataFrame({"kind": np.random.default_rng(seed).integers(kinds, size=400)})
    table = table.join(pd.get_dummies(table["kind"], prefix="is", dtype=int))
    assert any(
        e.constant == 1 and [*e.coefficients.values()] == [-1] * (kinds - 1) for e in found(table)
    )


def test_true_and_false_count_as_one_and_zero():
    colours = pd.get_dummies(np.random.default_rng(0).choice(["red", "green", "blue"], 60))
    assert said(colours[["red", "green", "blue"]]) == {("blue = 1 - red - green", None)}


@each_seed
def test_two_tight_lines_are_found_in_a_column_that_is_named_like_an_id(seed):
    random = np.random.default_rng(seed)
    x = np.repeat(np.arange(1, 61), 5)
    y = np.where(random.random(300) < 0.5, 2 * x + 5, 150 - x) + random.normal(0, 1.5, 300)
    lines = EquationFinder(solve_for="y").fit(pd.DataFrame({"id": x, "y": y})).equations_
    assert sorted(round(line.coefficients["id"]) for line in lines) == [-1, 2]


def test_an_exact_rule_on_half_of_the_rows_hides_no_line_on_the_others():
    random = np.random.default_rng(0)
    x = random.uniform(0, 100, 300).round(1)
    y = np.where(x > 50, 6 * x - 200, 2 * x + random.normal(0, 2, 300)).round(2)
    found = EquationFinder(solve_for="y").fit(pd.DataFrame({"x": x, "y": y})).equations_
    assert [(each.exact, round(each.coefficients["x"])) for each in found] == [
        (True, 6),
        (False, 2),
    ]
