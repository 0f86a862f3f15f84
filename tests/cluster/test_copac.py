import pytest

from corrlab import COPAC
from tests.cluster import literal
from tests.cluster.problems import assert_same, problem

pytestmark = pytest.mark.filterwarnings("ignore::corrlab.NoClustersWarning")


@pytest.mark.parametrize("seed", range(24))
def test_copac(seed):
    X, random = problem(seed)
    k, mu, eps = random.integers(8, 25), random.integers(2, 20), random.uniform(0.003, 0.05)
    assert_same(COPAC(k, mu, eps), X, literal.copac_or_eric(X, k, mu, eps))
