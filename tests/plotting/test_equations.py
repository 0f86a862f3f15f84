import numpy as np
import pytest

from corrlab import COPAC, FlatMixture, plotting
from corrlab.datasets import load_wages
from tests.helpers import two_lines
from tests.plotting.drawing import draw


def test_an_equation_is_seen_edge_on_with_the_other_rows_in_grey():
    wages = load_wages()
    (ax,) = plotting.plot_equations(wages, FlatMixture().fit(wages))
    others, own = (points.get_offsets() for points in draw(ax).collections)
    assert (len(others), len(own), ax.get_ylabel()) == (1, 533, "age")
    np.testing.assert_allclose(own[:, 0], own[:, 1])
    X = two_lines().X
    assert len(plotting.plot_equations(X, COPAC().fit(X), max_panels=3)) == 3
    with pytest.raises(ValueError, match="fitted"):
        plotting.plot_equations(X, COPAC())
