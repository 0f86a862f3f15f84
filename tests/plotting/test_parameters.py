import pytest

from corrlab import COPAC, plotting
from corrlab.datasets import make_flats
from tests.plotting.drawing import draw


def test_the_parameter_plot_marks_the_automatic_eps():
    X = make_flats(n_noise=40).X
    right = draw(plotting.plot_parameters(X)[1])
    assert right.lines[-1].get_ydata()[0] == pytest.approx(COPAC().fit(X).eps_)
