import numpy as np
import pandas as pd
import pytest

from corrlab import COPAC, CorrelationModel, derive_models
from corrlab.datasets import load_wages, make_flats

from_points = CorrelationModel.from_points


def test_coefficients_sigma_and_distance_of_a_known_plane():
    X = make_flats(["x1 - 0.5 x2 - 0.5 x3 = 0"], 3, 5000, 0.01).X
    model = from_points(X)
    assert model.dim == 2
    np.testing.assert_allclose(model.coefficients, [[1, -0.5, -0.5]], atol=0.003)
    np.testing.assert_allclose(model.constants, [0], atol=0.003)
    assert model.sigma == pytest.approx(0.01, rel=0.03)
    assert model.distance([1, 0, 0]) == pytest.approx(1 / 1.5**0.5, abs=0.003)


@pytest.mark.parametrize("scale", [None, "minmax", "standard"])
def test_sigma_is_the_rms_distance_in_the_users_units(scale):
    X = make_flats([2], 5, 300, 0.01).X * [1, 10, 100, 1, 5] + 40
    model = from_points(X, dim=2, scale=scale)
    assert model.sigma == pytest.approx(np.sqrt(np.mean(model.distance(X) ** 2)))
    on_flat = model.centroid + 3 * model.basis
    np.testing.assert_allclose(on_flat @ model.coefficients.T, [model.constants] * 2)


@pytest.mark.parametrize("seed", range(10))
def test_no_pivot_on_noise(seed):
    model = from_points(make_flats(["x3 = 0.7"], 3, 200, 0.005, 0, seed).X)
    np.testing.assert_allclose(model.coefficients, [[0, 0, 1]], atol=0.01)


def test_a_small_but_real_weight_is_still_the_pivot():
    t = np.linspace(0, 1000, 50)
    assert from_points(np.c_[t, t / 200]).equations() == ["x1 - 200 x2 = 0"]


def test_printed_equations_hold_far_from_the_origin():
    X = make_flats(["x1 - 0.37 x2 = 0.2"], 2, 300, 0.001).X + 1e9
    _, sign, slope, _, _, constant = from_points(X).equations()[0].split()
    assert np.abs(X[:, 0] + float(sign + slope) * X[:, 1] - float(constant)).max() < 0.01


def test_solving_for_chosen_columns():
    wages = load_wages().query("age - education - experience == 6")
    model = from_points(wages, dim=3, solve_for=["age"])
    assert model.equations() == ["age - education - experience = 6"]
    assert model.solve_for(1).equations(2) == ["experience + 1.00 education - 1.00 age = -6.00"]
    for columns, message in [
        (["wage"], "no equation"),
        (["x"], "no column"),
        ([0, 1], "2 columns"),
    ]:
        with pytest.raises(ValueError, match=message):
            model.solve_for(*columns)
    with pytest.raises(ValueError, match="columns"):
        model.distance(wages.iloc[:, ::-1])


def test_a_long_narrow_plane_keeps_the_dimension_of_its_partition():
    X = make_flats(["x3 = 0.5"], 3, 2000, 0).X * [10, 1, 1]
    assert from_points(X).dim == 1
    assert max(COPAC().fit(X).models_.values(), key=lambda m: m.size).dim == 2


def test_names_stay_text_when_typeset():
    latex = from_points(pd.DataFrame({"a_$": [0, 1, 2], "<b>": [0, 2, 4]}))._repr_latex_()
    assert r"\text{a}\_\$ - 0.5\,{<}\text{b}{>} = 0" in latex


def test_derive_models_takes_any_labels():
    X, y = make_flats([1, 2], 3, 100, 0.001, 20)
    assert {k: m.dim for k, m in derive_models(X, y).items()} == {0: 1, 1: 2}
    named = derive_models(X, np.array(["a", "b", "c"])[y], dim={"a": 2})
    assert {k: m.dim for k, m in named.items()} == {"a": 2, "b": 2, "c": 3}
    with pytest.raises(ValueError, match="5 entries"):
        derive_models(X, y[:5])


@pytest.mark.parametrize("seed", range(20))
def test_a_flat_that_its_points_do_not_fill_is_not_chosen_by_rounding(seed):
    random = np.random.default_rng(seed)
    rank, d = random.integers(1, 5), random.integers(7, 17)
    X = random.integers(-9, 9, (rank + 1 + seed, rank)) @ random.integers(-4, 5, (rank, d))
    X = (X + random.integers(0, 100, d)) / 7
    one, other = (from_points(rows, dim=rank + 2) for rows in (X, X[::-1]))
    probes = random.normal(size=(30, d))
    np.testing.assert_allclose(one.distance(probes), other.distance(probes), rtol=1e-7)
    np.testing.assert_allclose(one.distance(X), 0, atol=1e-10)


def test_a_direction_that_is_only_small_is_kept():
    a, b = np.random.default_rng(0).normal(size=(2, 50))
    X = np.c_[b, 2 * b, 1e11 * a, 3 * b]
    assert from_points(X, dim=2).distance(X).max() < 1e-3


@pytest.mark.parametrize("seed", range(5))
def test_large_coefficients_leak_no_terms_into_the_equation_of_a_constant_column(seed):
    a, b = np.random.default_rng(seed).normal(size=(2, 40))
    X = np.c_[a + b, np.full(40, 100.0), a, b / 3000 + a, b / 7000 - a]
    assert "x2 = 100" in from_points(X, dim=2, solve_for=[0, 1, 2]).equations()


def test_every_negative_label_is_noise():
    X = np.random.default_rng(0).normal(size=(30, 2))
    assert list(derive_models(X, [-2, -1, 4] * 10)) == [4]


@pytest.mark.parametrize("error", [0, 0.001])
@pytest.mark.parametrize("scale", [None, "minmax"])
def test_a_law_stands_alone_among_loose_equations(error, scale):
    random = np.random.default_rng(0)
    a, b, c = random.multivariate_normal([0] * 3, 0.8 + 0.2 * np.eye(3), 300).T
    table = np.c_[a, b, c, a + 2 * b + 5 + error * random.normal(size=300)]
    model = CorrelationModel.from_points(table, dim=1, scale=scale)
    assert model.equation_table()["typical_error"].min() <= 1.1 * error
    if not error:
        assert "x1 + 2 x2 - x4 = -5" in model.equations() and len(model.equations()) == 3
        assert "x4 = x1 + 2 x2 + 5" in model.equations(solved=True)


def test_the_echelon_form_keeps_a_law_mixed_in():
    model = (
        COPAC(n_neighbors=7, min_samples=12, eps=0.01, scale="minmax").fit(load_wages()).models_[0]
    )
    assert "education + experience - age = -6" in model.equations()
    assert model.equations(echelon=True) == ["education = 12", "experience - age = -18"]
    with pytest.raises(ValueError, match="not both"):
        model.equations(solved=True, echelon=True)
