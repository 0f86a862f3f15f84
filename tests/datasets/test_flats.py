import numpy as np
import pytest

from corrlab.datasets import make_flats


@pytest.mark.parametrize("factor", [3, 0.1, 7, 1.1, 13, 0.7])
def test_rounding_does_not_choose_the_sample(factor):
    """The same flat in other numbers rounds otherwise, as it would on another processor."""
    for flat in (
        "{0} x1 + {0} x3 = {0}; {0} x2 - {0} x3 = 0",
        "{0} x1 = {0} x2",
        "{0} x1 = {0} x3",
    ):
        a, b = (make_flats([flat.format(number)], jitter=0).X for number in (1, factor))
        np.testing.assert_allclose(a, b, atol=1e-12)


@pytest.mark.parametrize(
    ("flat", "message"),
    [
        ("x1 x2 = 1", "Cannot read"),
        ("x4 = 1", "Cannot read"),
        ("x1 = 0; x1 = 1", "contradict"),
        ("x1 = 5", "misses"),
        (3, "too large"),
    ],
)
def test_make_flats_names_what_is_wrong(flat, message):
    with pytest.raises(ValueError, match=message):
        make_flats([flat])
