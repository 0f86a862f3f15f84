import pytest

from corrlab import FourC
from tests.cluster import literal
from tests.cluster.problems import assert_same, problem

pytestmark = pytest.mark.filterwarnings("ignore::corrlab.NoClustersWarning")


@pytest.mark.parametrize("seed", range(24))
def test_fourc(seed):
    X, random = problem(seed)
    setting = (
        *(random.uniform(0.1, 0.5), random.integers(2, 12), random.integers(1, X.shape[1] + 1)),
        *(random.uniform(0.03, 0.3), random.uniform(1, 60)),
    )
    assert_same(FourC(*setting), X, literal.fourc(X, *setting))
