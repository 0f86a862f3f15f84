import numpy as np
import pytest

from corrlab._geometry.eigen import eigenpairs, settle_ties

pytestmark = pytest.mark.filterwarnings("ignore::corrlab.NoClustersWarning")


@pytest.mark.parametrize("d", [1, 2, 5, 16])
@pytest.mark.parametrize("unit", [1e-100, 1, 1e100])
def test_eigenpairs_are_lapacks(d, unit):
    random = np.random.default_rng(d)
    roots = random.normal(size=(150, d, d)) * 10.0 ** random.integers(-7, 1, size=(150, 1, d))
    matrices = unit * np.concatenate([roots @ roots.transpose(0, 2, 1), [np.eye(d), 0 * np.eye(d)]])
    values, vectors = eigenpairs(np.tril(matrices))
    vectors = settle_ties(values, vectors)
    np.testing.assert_allclose(values, np.linalg.eigvalsh(matrices)[:, ::-1], atol=1e-12 * unit)
    rebuilt = vectors.transpose(0, 2, 1) * values[:, None] @ vectors
    np.testing.assert_allclose(rebuilt, matrices, atol=1e-12 * unit)
    np.testing.assert_allclose(vectors @ vectors.transpose(0, 2, 1) - np.eye(d), 0, atol=1e-13)
