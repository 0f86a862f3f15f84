"""Classification by distance to each class's flat."""

from typing import Any, Self

import numpy as np
from scipy.special import log_softmax
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.validation import check_is_fitted, check_X_y

from corrlab._geometry.flat import Flat
from corrlab._input.fitting import all_or_nothing
from corrlab._input.parameters import check_memory
from corrlab._input.rows import Scaling, negligible_length
from corrlab._input.types import Floats, Matrix
from corrlab._input.validation import check_data, column_names
from corrlab._released import Upgradable
from corrlab.models import CorrelationModel

__all__ = ["CorrelationClassifier"]


class CorrelationClassifier(Upgradable, ClassifierMixin, BaseEstimator):
    """Each class is a flat with Gaussian scatter; a row goes to the likeliest one.

    Parameters
    ----------
    alpha : float, default=0.85
        The share of a class's variance that its flat must explain.
    dim : int, optional
        One dimension for every class, in place of `alpha`.
    scale : {None, "minmax", "standard"}, default=None

    Attributes
    ----------
    classes_ : ndarray of shape (n_classes,)
    models_ : dict of CorrelationModel, by class

    Notes
    -----
    Section 3.4 of Achtert et al., KDD 2006; as there, classes have no prior weights. The
    paper leaves two cases open. An exact class (sigma = 0) gets a sigma of a millionth of the
    data's extent. A class that fills all d dimensions has no flat to be far from, so it is
    scored by the distance to its centroid.

    Examples
    --------
    >>> X = [[t, t] for t in range(5)] + [[t, 9 - t] for t in range(5)]
    >>> CorrelationClassifier().fit(X, ["up"] * 5 + ["down"] * 5).predict([[20, 20]]).tolist()
    ['up']
    """

    def __init__(
        self, alpha: float = 0.85, dim: int | None = None, scale: str | None = None
    ) -> None:
        self.alpha = alpha
        self.dim = dim
        self.scale = scale

    @all_or_nothing
    def fit(self, X: Matrix, y: Any) -> Self:
        """Derive one model per class from `X` of shape (n, d) and `y` of shape (n,)."""
        values = check_data(X, self)
        values, y = check_X_y(values, y, estimator=self)
        check_classification_targets(y)
        self.classes_, codes = np.unique(y, return_inverse=True)
        d = values.shape[1]
        check_memory((4 * len(self.classes_) + 8) * d * d, f"Class models of {d:,} columns")
        self._scaling = Scaling.fit(values, self.scale)
        points = self._scaling.apply(values)
        self._floor = negligible_length(points)
        self._flats = {
            label: Flat.derive(points[codes == i], self.alpha, self.dim)
            for i, label in enumerate(self.classes_.tolist())
        }
        self.models_ = {
            label: CorrelationModel(flat, self._scaling, column_names(X, d))
            for label, flat in self._flats.items()
        }
        return self

    def predict_log_proba(self, X: Matrix) -> Floats:
        """The logarithm of `predict_proba`, finite even for rows far from every class."""
        check_is_fitted(self, "models_")
        points = self._scaling.apply(check_data(X, self, reset=False))
        scores = []
        for flat in map(Flat.or_centroid, self._flats.values()):
            sigma = max(flat.sigma, self._floor)
            scores.append(-np.log(sigma) - flat.squared_deviations(points, sigma) / 2)
        return np.asarray(log_softmax(np.column_stack(scores), axis=1))

    def predict_proba(self, X: Matrix) -> Floats:
        """The probability of each class, with shape (n, n_classes)."""
        return np.exp(self.predict_log_proba(X))

    def predict(self, X: Matrix) -> Any:
        """The likeliest class of each row."""
        best = self.predict_log_proba(X).argmax(axis=1)
        return self.classes_[best]
