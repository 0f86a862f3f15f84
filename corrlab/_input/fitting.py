"""What all estimators owe to scikit-learn's conventions."""

from collections.abc import Callable
from functools import wraps
from typing import Any, TypeVar, cast

from sklearn import get_config

_Fit = TypeVar("_Fit", bound=Callable[..., Any])


def all_or_nothing(fit: _Fit) -> _Fit:
    """A fit that fails leaves the estimator as it was: unfitted, or with its earlier fit."""

    @wraps(fit)
    def guarded(self: Any, *arguments: Any, **options: Any) -> Any:
        before = dict(vars(self))
        try:
            return fit(self, *arguments, **options)
        except BaseException:
            self.__dict__ = before
            raise

    return cast(_Fit, guarded)


def shows_html() -> bool:
    """`set_config(display="text")` says no."""
    return bool(get_config()["display"] == "diagram")
