"""What the report says of an inexact equation, and how it draws it."""

from functools import cache

import numpy as np
import pandas as pd

from corrlab import EquationFinder
from corrlab.equations._report import numbers, sentence
from corrlab.plotting import plot_equation


@cache
def trend(form):
    random = np.random.default_rng(0)
    x, errors = random.lognormal(5, 2, 300), random.normal(0, 0.1, 300)
    if form == "product":
        table = pd.DataFrame({"output": x, "cost": 3 * x**0.7 * np.exp(errors)})
    else:
        table = pd.DataFrame({"output": np.log(x), "cost": 3 * np.log(x) - 20 + 5 * errors})
    (equation,) = EquationFinder(solve_for="cost").fit(table).equations_
    assert equation.form == form
    return equation


def test_a_power_law_misses_by_a_share_and_is_drawn_on_logarithmic_axes():
    law = trend("product")
    percent = float(sentence(law).rpartition("less than ")[2].rstrip("%."))
    assert 5.7 < percent < 7.7  # Half of Gaussian errors lie within 0.67 sigma.
    assert [meaning for meaning, _ in numbers(law)] == ["exponent of output", "factor"]
    ax = plot_equation(law)
    assert (ax.get_xscale(), ax.get_yscale()) == ("log", "log")
    assert "fits" in [text.get_text() for text in ax.get_legend().get_texts()]


def test_a_line_has_a_typical_error_and_plain_axes():
    line = trend("sum")
    assert "error" in sentence(line) and plot_equation(line).get_xscale() == "linear"
    assert [meaning for meaning, _ in numbers(line)] == ["weight of output", "intercept"]
