import pickle

import pytest
from sklearn.utils.estimator_checks import parametrize_with_checks

from corrlab import CASH, CorrelationClassifier, FlatMixture, FourC
from tests.helpers import CLUSTERERS, make, two_lines

pytestmark = pytest.mark.filterwarnings("ignore::corrlab.NoClustersWarning")


def expected_failures(estimator):
    if isinstance(estimator, CorrelationClassifier | FourC | FlatMixture):
        return {}
    return {"check_clustering": "It expects three round blobs as clusters, and they are no flats."}


def made(cls):
    """In ten columns of noise, CASH would spend seconds on its whole budget."""
    return CASH(budget=1e7) if cls is CASH else cls()


@parametrize_with_checks(
    [made(cls) for cls in [*CLUSTERERS, CorrelationClassifier]],
    expected_failed_checks=expected_failures,
)
def test_estimator_checks(estimator, check):
    check(estimator)


@pytest.mark.parametrize("cls", CLUSTERERS)
def test_common_interface_survives_pickling(cls):
    X, y = two_lines()
    model = pickle.loads(pickle.dumps(make(cls).fit(X)))
    assert model.labels_.dtype.kind == "i"
    assert list(model.models_) == sorted(set(model.labels_) - {-1}) == [0, 1]
    assert list(model.summary()) == ["size", "dimension", "sigma", "equations"]
    assert model.summary()["dimension"].tolist() == [1, 1]
    first, second, far = model.predict([[0.3, 0.13, 0.3], [0.3, 0.83, 0.7], [0.5, 0.5, 0.5]])
    assert (first, second, far) == (model.labels_[y == 0][0], model.labels_[y == 1][0], -1)
