import numpy as np
import pytest

from tests.mixture.groups import groups_of, line


def test_the_dimension_is_at_the_widest_gap():
    normal = np.random.default_rng(0).normal(size=(300, 3))
    assert [g.dim for g in groups_of(normal * [1, 0.02, 0.01], normal * [1, 0.3, 0.01])] == [1, 2]


@pytest.mark.parametrize(("height", "expected"), [(0.01, True), (0.04, False)])
def test_a_line_lies_in_a_plane_within_two_thicknesses(height, expected):
    plane = np.random.default_rng(0).normal(size=(300, 3)) * [0.5, 0.5, 0.01]
    outer, inner = groups_of(plane, np.c_[line(1), np.full(150, height)])
    assert outer.contains(inner) == expected
