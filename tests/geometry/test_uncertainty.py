import numpy as np
import pytest

from corrlab import CorrelationModel
from corrlab.datasets import make_flats
from tests.geometry.houses import houses

from_points = CorrelationModel.from_points


@pytest.mark.slow
@pytest.mark.parametrize(
    ("flat", "truth", "n", "jitter"),
    [
        ("x2 = 0.5 x1 + 0.2", [0.5, 0.2], 12, 0.02),
        ("x2 = 0.5 x1 + 0.2", [0.5, 0.2], 200, 0.1),
        ("x3 = 0.3 x1 - 0.4 x2 + 0.6", [0.3, -0.4, 0.6], 60, 0.03),
        ("x2 = 1 - x1; x3 = 0.5 x1", [-1, 1, 0.5, 0], 40, 0.02),
    ],
)
def test_the_intervals_cover(flat, truth, n, jitter):
    d, covered = 3 if "x3" in flat else 2, []
    for seed in range(400):
        X = make_flats([flat], d, n, jitter, random_state=seed).X
        table = from_points(X, dim=d - flat.count("=")).coefficient_table()
        covered.append((table["low"] <= truth) & (truth <= table["high"]))
    assert list(table) == ["equation", "term", "estimate", "low", "high"]
    np.testing.assert_allclose(np.mean(covered, axis=0), 0.95, atol=0.035)  # three standard errors


def test_on_a_thin_flat_the_intervals_are_a_regressions():
    table = houses(0, 10)
    known = np.c_[table[["size", "age"]], np.ones(300)]
    estimate, (squares,) = np.linalg.lstsq(known, table["price"])[:2]
    margin = 1.968 * np.sqrt(np.diag(np.linalg.inv(known.T @ known)) * squares / 297)
    ours = from_points(table, dim=2, scale="minmax").coefficient_table()
    assert ours["term"].tolist() == ["size", "age", "intercept"]
    np.testing.assert_allclose(ours["high"] - ours["estimate"], margin, rtol=0.01)
    assert (np.abs(ours["estimate"] - estimate) < 0.1 * margin).all()
