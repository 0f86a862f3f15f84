import numpy as np
import pytest

from corrlab.equations._conditions import describe
from tests.equations.samples import sample_of

ROW = np.arange(200)
ZONE = np.where(ROW % 2, "east", "west")


@pytest.mark.parametrize(
    ("held", "expected"),
    [
        (ZONE == "east", "zone = east"),
        ((ZONE == "east") ^ (ROW < 10), "zone = east"),
        ((ZONE == "east") ^ (ROW < 30), "None"),  # It would misplace too many.
        (ROW <= 70, "x ≤ 70"),
    ],
)
def test_the_condition_that_picks_some_rows(held, expected):
    sample = sample_of(x=ROW, y=ROW**2, zone=ZONE)
    held = held[sample.rows]
    assert str(describe(sample, held, ~held, sample.index["y"])) == expected
