"""scikit-learn's conventions that its own checks do not reach."""

import numpy as np
import pandas as pd
import pytest
from sklearn import config_context
from sklearn.exceptions import NotFittedError
from sklearn.utils import get_tags
from sklearn.utils.validation import check_is_fitted

from corrlab import COPAC, CorrelationClassifier, EquationFinder
from tests.helpers import CLUSTERERS, make, two_lines

X, Y = two_lines(n=40)
ESTIMATORS = [*CLUSTERERS, CorrelationClassifier, EquationFinder]


def spoiled(estimator):
    """With a parameter that is refused only after the data has been taken in."""
    name = next(
        n for n in ("solve_for", "dim", "min_samples", "n_clusters") if n in vars(estimator)
    )
    return estimator.set_params(**{name: "nonsense"})


@pytest.mark.parametrize("cls", ESTIMATORS)
def test_a_fit_that_failed_is_no_fit(cls):
    estimator = spoiled(make(cls))
    with pytest.raises((ValueError, TypeError), match="nonsense"):
        estimator.fit(X, Y)
    with pytest.raises(NotFittedError):
        check_is_fitted(estimator)


@pytest.mark.parametrize("cls", [*CLUSTERERS, CorrelationClassifier])
def test_a_refit_that_failed_leaves_the_earlier_fit(cls):
    fitted = make(cls).fit(X, Y)
    before = fitted.predict(X)
    with pytest.raises((ValueError, TypeError), match="nonsense"):
        spoiled(fitted).fit(X[:, :2], Y)
    np.testing.assert_array_equal(fitted.predict(X), before)


@pytest.mark.parametrize("cls", [COPAC, EquationFinder])
def test_a_user_can_ask_for_plain_text(cls):
    fitted = cls().fit(X)
    with config_context(display="text"):
        assert list(fitted._repr_mimebundle_()) == ["text/plain"]
        assert not hasattr(fitted, "_repr_html_")
    assert "text/html" in fitted._repr_mimebundle_()


def test_the_finder_tells_what_it_takes_and_what_it_took():
    finder = EquationFinder().fit(pd.DataFrame({"a": [1, 2, None], "kind": list("xyz")}))
    assert (finder.n_features_in_, list(finder.feature_names_in_)) == (2, ["a", "kind"])
    assert get_tags(finder).input_tags.allow_nan and get_tags(finder).input_tags.string
    assert not hasattr(finder.fit(X), "feature_names_in_") and finder.n_features_in_ == 3
