import numpy as np
import pytest
from scipy import stats

from corrlab._columns.density import density

LAWS = {"normal": stats.norm(), "uniform": stats.uniform(), "skewed": stats.lognorm(2)}


@pytest.mark.parametrize("law", LAWS)
@pytest.mark.parametrize(("n", "most_lost"), [(50, 0.35), (2000, 0.04)])
def test_it_is_near_the_true_density_and_does_not_flatter_itself(law, n, most_lost):
    samples = np.sort(LAWS[law].rvs((10, n), random_state=0))
    gains = [np.log(density(x, np.ones(n, int), 1e-9) / LAWS[law].pdf(x)).mean() for x in samples]
    assert -most_lost < np.mean(gains) < 2 / n


def test_whole_numbers_get_their_shares():
    counts = np.array([500, 30, 270, 200])
    assert density(np.arange(4.0), counts, 1.0) == pytest.approx(counts / 1000, rel=0.05)
