import numpy as np
import pytest

from corrlab import CorrelationClassifier
from corrlab.datasets import make_flats


def test_the_classifier_follows_the_papers_formula():
    X, y = make_flats([1, 1, 1], 2, 80, [0.02, 0.05, 0.04])
    classifier = CorrelationClassifier().fit(X, y)
    models = classifier.models_.values()
    density = np.array([np.exp(-(m.distance(X) ** 2) / (2 * m.sigma**2)) / m.sigma for m in models])
    np.testing.assert_allclose(
        classifier.predict_proba(X), (density / density.sum(0)).T, atol=1e-12
    )


@pytest.mark.filterwarnings("error")
def test_the_classifier_with_an_exact_class_a_full_one_and_far_points():
    X, y = make_flats(["x1 = x2"], 2, 100, 0, 100)
    classifier = CorrelationClassifier().fit(X, y)
    assert classifier.score(X, y) == 1
    probabilities = classifier.predict_proba([[1e90, -1e90], [50, 50]])
    np.testing.assert_allclose(probabilities, [[1, 0], [0, 1]])
