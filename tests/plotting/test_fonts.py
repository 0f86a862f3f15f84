import warnings

import pandas as pd
import pytest

from corrlab import ERiC, plotting
from corrlab.plotting import _fonts
from tests.helpers import two_lines
from tests.plotting.drawing import draw


def test_column_names_are_not_typeset():
    table = pd.DataFrame(two_lines().X, columns=["$a_^$", "$\\nope", "<b>$"])
    eric = ERiC().fit(table)
    assert draw(plotting.plot_clusters(table, eric)).get_xlabel() == "$a_^$"
    assert any("$a_^$" in text.get_text() for text in draw(plotting.plot_hierarchy(eric)).texts)


@pytest.mark.parametrize("installed", [True, False])
def test_names_in_other_scripts_give_one_warning_at_most(monkeypatch, installed):
    if not installed:
        monkeypatch.setattr(_fonts, "_family_with", lambda character: None)
    _fonts._warn_once.cache_clear()
    table = pd.DataFrame(two_lines().X, columns=["価格", "数量", "x"])
    model = ERiC().fit(table)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        draw(plotting.plot_hierarchy(model))
        draw(plotting.plot_equations(table, model)[0])
        label = draw(plotting.plot_clusters(table, model)).get_xlabel()
    assert sum(w.category is UserWarning for w in caught) == (label != "価格")
