import numpy as np
import pytest

from corrlab.equations._rounding import Code, Rounding

VALUES = np.random.default_rng(0).uniform(1, 900, 200)


@pytest.mark.parametrize(
    ("column", "step", "is_fine"),
    [
        (VALUES.round(), 1, False),
        (VALUES.round(2), 0.01, True),
        ((4 * VALUES).round() / 4, 0.25, False),
        (VALUES.round(-1), 10, False),
        (VALUES.round(1).astype(np.float32).astype(float), 0.1, True),
    ],
)
def test_the_step_of_a_column(column, step, is_fine):
    rounding = Rounding.of(column)
    assert (rounding.step, rounding.is_fine) == (pytest.approx(step, rel=1e-3), is_fine)


@pytest.mark.parametrize(("share", "step"), [(0.1, 1), (0.4, 0.01)])
def test_a_few_finer_values_do_not_set_the_step(share, step):
    column = np.where(np.arange(200) < share * 200, VALUES.round(2), VALUES.round())
    assert Rounding.of(column).step == pytest.approx(step)


def test_a_common_value_has_little_information():
    values = np.r_[np.zeros(100), np.arange(1.0, 101)]
    surprise = Code.of(values, Rounding.of(values)).surprise
    assert surprise[0] == pytest.approx(np.log(2), abs=0.02)
    assert surprise[150] == pytest.approx(np.log(200), abs=0.02)
