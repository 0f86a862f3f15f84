"""Each question about a line, with a fit that passes it and one that does not."""

import numpy as np
import pytest

from corrlab.equations._trends.lines import Line
from corrlab.equations._trends.soundness import is_contrived, is_sound, misses_clearly
from tests.equations.samples import fit_on, target_of

RANDOM = np.random.default_rng(0)
X, NOISE, ROW = RANDOM.uniform(1, 100, 300).round(2), RANDOM.normal(size=300), np.arange(300)
ALL = ROW >= 0


def sound(y, *masks, x=X, form="sum"):
    target = target_of(x=x, y=y.round(2))
    with np.errstate(all="ignore"):
        fit = fit_on(target, *masks, form=form)
        assert fit.saving > 0  # So it is one of the further questions that decides.
        return is_sound(target, fit)


@pytest.mark.parametrize(("scatter", "expected"), [(20, True), (36, False)])
def test_a_line_explains_half_of_the_variance(scatter, expected):
    assert sound(X + scatter * NOISE, ALL) == expected


@pytest.mark.parametrize(("count", "expected"), [(60, True), (22, False)])
def test_each_line_has_a_tenth_of_the_rows(count, expected):
    second = count > ROW
    assert sound(np.where(second, 3 * X + 150, X) + NOISE, second, ~second) == expected


@pytest.mark.parametrize(("shift", "expected"), [(80, True), (0, False)])
def test_two_lines_differ_in_more_than_their_scatter(shift, expected):
    target = target_of(x=X, y=(X + np.where(ROW < 150, shift + 5 * NOISE, NOISE / 5)).round(2))
    fit = fit_on(target, ROW < 150, ROW >= 150)
    wide, narrow = fit.lines
    assert misses_clearly(target, narrow, wide, fit.owners[0] > 0.5) == expected
    assert is_sound(target, fit) == expected


@pytest.mark.parametrize(("points", "expected"), [(60, True), (10, False)])
def test_repeats_of_a_few_points_are_no_line(points, expected):
    assert sound((X + NOISE)[ROW % points], ALL, x=X[ROW % points]) == expected


@pytest.mark.parametrize(("zeros", "expected"), [(30, True), (90, False)])
def test_a_power_law_needs_logarithms_of_most_rows(zeros, expected):
    x = X * (zeros <= ROW)
    assert sound(x**2 * np.exp(NOISE / 20), ALL, x=x, form="product") == expected


@pytest.mark.parametrize(
    ("form", "weights", "expected"),
    [
        ("sum", [1] * 4, False),
        ("sum", [1] * 5, True),
        ("product", [1.5], False),
        ("product", [1.05], True),
        ("product", [13], True),
    ],
)
def test_many_terms_and_odd_powers_are_contrived(form, weights, expected):
    line = Line(form, tuple(range(len(weights))), np.array([*weights, 0]), 1, 1)
    assert is_contrived(line) == expected
