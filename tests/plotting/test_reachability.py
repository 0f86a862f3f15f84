import numpy as np
import pytest

from corrlab import COPAC, HiCO, plotting
from tests.helpers import two_lines
from tests.plotting.drawing import draw


def test_valleys_are_named():
    ax = draw(plotting.plot_reachability(HiCO().fit(two_lines().X)))
    assert [text.get_text() for text in ax.texts] == ["cluster 0 (1-D)", "cluster 1 (1-D)"]
    with pytest.raises(ValueError, match="HiCO"):
        plotting.plot_reachability(COPAC())


def test_marked_rows_stand_at_their_place_in_the_walk():
    X, y = two_lines()
    hico = HiCO().fit(X)
    ax = draw(plotting.plot_reachability(hico, marked={"second": y == 1}))
    places = [round(bar.get_x()) for bar in ax.containers[-1]]
    assert places == np.flatnonzero(y[hico.ordering_] == 1).tolist()
