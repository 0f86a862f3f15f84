"""Anybody's clusterer on scaled columns."""

from typing import Any, Self

from corrlab._input.rows import Scaling
from corrlab._input.types import Floats, Matrix
from corrlab._input.validation import check_data
from corrlab.search._engine.fits import configured, parameters_of


class Scaled:
    """Unlike in a pipeline, its parameters keep their names, and it needs only `fit_predict`."""

    def __init__(self, estimator: Any, scale: str) -> None:
        self.estimator, self.scale = estimator, scale

    def __sklearn_clone__(self) -> "Scaled":
        return Scaled(configured(self.estimator, {}), self.scale)

    def get_params(self, deep: bool = True) -> dict[str, Any]:
        return parameters_of(self.estimator)

    def set_params(self, **parameters: Any) -> Self:
        self.estimator = configured(self.estimator, parameters)
        return self

    def scaled(self, X: Matrix) -> Floats:
        values = check_data(X)
        return Scaling.fit(values, self.scale).apply(values)

    def fit(self, X: Matrix) -> Self:
        self.labels_ = self.estimator.fit_predict(self.scaled(X))
        return self

    def fit_predict(self, X: Matrix) -> Any:
        return self.fit(X).labels_

    def __repr__(self) -> str:
        return f"{self.estimator!r} on {self.scale} columns"
