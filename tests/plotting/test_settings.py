import pandas as pd

from corrlab.plotting import plot_settings
from corrlab.search import Search


def test_each_varied_parameter_has_a_panel_with_the_best_ringed():
    table = pd.DataFrame({"scale": [None, "minmax"], "k": [9, 5], "same": 1, "bits saved": [1, 2]})
    axes = plot_settings(Search(table, None, {"scale": "minmax", "k": 5, "same": 1}))
    assert [ax.get_xlabel() for ax in axes] == ["scale", "k"]
    assert [ax.collections[1].get_offsets().tolist() for ax in axes] == [[[1, 2]], [[0, 2]]]
