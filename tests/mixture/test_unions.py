import numpy as np
import pytest

from corrlab.mixture._unions import join_pieces
from tests.mixture.groups import groups_of, line


def count(*parts):
    return len(join_pieces(groups_of(*parts)[0].pieces))


@pytest.mark.parametrize(
    ("second", "expected"),
    [
        (line(1, start=0.6, seed=1), 1),  # the same line, beyond a gap
        (line(1, scatter=0.01, stop=0.4, seed=1), 1),  # with more scatter
        (line(1, 0.05, stop=0.4, seed=1), 2),  # beside it
        (line(-1, 0.4, stop=0.4, seed=1), 2),  # across it
        (np.random.default_rng(1).normal(0.2, 0.1, (150, 2)), 2),  # a cloud around it
    ],
)
def test_what_joins_a_line(second, expected):
    assert count(line(1, stop=0.4), second) == expected


@pytest.mark.parametrize(("bend", "expected"), [(0.1, 1), (2, 2)])
def test_a_union_may_bend_slightly(bend, expected):
    halves = line(0, scatter=0.001, start=-0.5, stop=0), line(0, scatter=0.001, stop=0.5, seed=1)
    assert count(*(np.c_[x, y + bend * x**2] for x, y in map(np.transpose, halves))) == expected


def test_a_line_in_a_plane_stays_apart():
    random = np.random.default_rng(0)
    parts = line(1, scatter=0.002), random.uniform(size=(150, 2))
    assert count(*(np.c_[part, random.normal(0, 0.002, 150)] for part in parts)) == 2
