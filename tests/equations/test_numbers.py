import pytest

from corrlab.equations._numbers import has_estimates, length, roundest
from tests.equations.samples import linear


@pytest.mark.parametrize(
    ("value", "tolerance", "expected"),
    [(0.0699, 1e-3, 0.07), (0.0699, 1e-6, 0.0699), (0.083333, 1e-6, 1 / 12), (0.004, 0.01, 0)],
)
def test_the_roundest_number_within_a_tolerance(value, tolerance, expected):
    assert roundest(value, tolerance) == pytest.approx(expected, rel=1e-12)


def test_a_constant_is_longer_than_a_column_unless_it_only_moves_the_point():
    assert length(linear(a=100)) < length(linear(a=1, b=1)) < length(linear(a=21))


def test_only_a_long_fraction_is_an_estimate():
    assert [has_estimates(linear(a=x)) for x in (0.19, 1 / 12, 1234, 0.193)] == [0, 0, 0, 1]
