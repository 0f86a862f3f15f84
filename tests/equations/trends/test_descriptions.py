import numpy as np
import pytest

from corrlab.equations._trends.descriptions import shortest_description
from corrlab.equations._trends.starts import candidates
from tests.equations.samples import target_of

RANDOM = np.random.default_rng(0)
X, NOISE = RANDOM.uniform(0, 100, 200).round(2), RANDOM.normal(size=200)


@pytest.mark.parametrize(
    ("y", "expected"),
    [
        (2 * X, ["line"]),
        (np.where(np.arange(200) % 2, 2 * X, 100 - X), ["line", "line"]),
        (30 * np.sin(X / 15), ["curve"]),
        (0 * X, []),
    ],
)
def test_a_line_two_lines_a_curve_or_nothing(y, expected):
    target = target_of(x=X, y=(y + NOISE).round(2))
    with np.errstate(all="ignore"):
        found = shortest_description(target, candidates(target))
    lines = found.lines if found else []
    assert ["curve" if line.degree > 1 else "line" for line in lines] == expected
