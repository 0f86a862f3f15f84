"""Rules that tell a neighbourhood's dimension from its eigenvalues."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from corrlab._input.parameters import check_real
from corrlab._input.rows import TIE
from corrlab._input.types import Floats, Ints

#: The number of strong eigenvalues in each row of an (m, d) array.
Dimension = Callable[[Floats], Ints]


def correlation_dimension(eigenvalues: Floats, alpha: float = 0.85) -> Ints:
    """The fewest eigenvalues that explain `alpha` of the variance; 0 where there is none.

    This is Definition 1 of COPAC, ERiC and the models paper, and Definition 2 of HiCO.
    `eigenvalues` has shape (..., d), largest first.
    """
    alpha = check_real("alpha", alpha, 0, 1)
    explained = np.cumsum(eigenvalues, axis=-1)
    total = explained[..., -1:]
    short = (explained < alpha * (1 - TIE) * total).sum(axis=-1)
    return np.where(total[..., 0] > 0, short + 1, 0)


def explaining(alpha: float = 0.85) -> Dimension:
    """The papers' dimension, as `decompose` takes it."""
    return partial(correlation_dimension, alpha=alpha)


@dataclass(frozen=True)
class Relative:
    """A `dimension_rule`: up to the last eigenvalue that stands out from those after it.

    That is the last one, short of all d, that is at least `ratio` times the mean of itself and the
    smaller ones. If there is none, the dimension is d.

    Examples
    --------
    >>> Relative()(np.array([[9, 0.1, 0.1], [9, 2, 0.1], [1, 1, 1]])).tolist()
    [1, 2, 3]
    """

    ratio: float = 1.1

    def __call__(self, eigenvalues: Floats) -> Ints:
        ratio, values = check_real("ratio", self.ratio, 1), np.asarray(eigenvalues, dtype=float)
        d = values.shape[-1]
        means = np.cumsum(values[..., ::-1], axis=-1)[..., ::-1] / np.arange(d, 0, -1)
        stands_out = (values >= ratio * (1 - TIE) * means) & (values > 0)
        last = (stands_out * np.arange(1, d + 1))[..., :-1].max(axis=-1, initial=0)
        return np.where(values[..., 0] > 0, np.where(last > 0, last, d), 0)


@dataclass(frozen=True)
class Progressive:
    """A `dimension_rule` that asks more of each further dimension.

    The first i eigenvalues of d must explain the share `start + (1 - start) i / d`, and none of
    them may be below `weak` times the mean of all. If no i < d does, the dimension is d.

    Examples
    --------
    >>> Progressive()(np.array([[7, 2, 1], [5, 4, 1], [4, 3, 3]])).tolist()
    [1, 2, 3]
    """

    start: float = 0.5
    weak: float = 0.95

    def __call__(self, eigenvalues: Floats) -> Ints:
        start, weak = (
            check_real("start", self.start, 0, 1),
            check_real("weak", self.weak, 0, closed=True),
        )
        values = np.asarray(eigenvalues, dtype=float)
        d, total = values.shape[-1], values.sum(axis=-1, keepdims=True)
        needed = (start + (1 - start) * np.arange(1, d + 1) / d) * total
        is_enough = np.cumsum(values, axis=-1) >= needed * (1 - TIE)
        is_strong = values >= weak * total / d * (1 - TIE)  # If the i-th is, so are all before it.
        passes = is_enough & is_strong
        return np.where(
            total[..., 0] > 0, np.where(passes.any(axis=-1), passes.argmax(axis=-1) + 1, d), 0
        )


_NAMED: dict[str, Dimension] = {"relative": Relative(), "progressive": Progressive()}


def resolve_rule(rule: Any, alpha: float) -> Dimension:
    """An estimator's `dimension_rule`, as `decompose` takes it."""
    if rule is None:
        return explaining(alpha)
    if isinstance(rule, str) and rule in _NAMED:
        return _NAMED[rule]
    if not callable(rule) or isinstance(rule, type):
        raise ValueError(
            "dimension_rule must be None, 'relative', 'progressive', or a function from "
            f"eigenvalues to dimensions such as Relative(1.6), got {rule!r}."
        )
    return partial(_checked, rule)


def _checked(rule: Callable[[Floats], Any], eigenvalues: Floats) -> Ints:
    """A user's rule could otherwise make a kernel read beyond its arrays."""
    (m, d), has_spread = eigenvalues.shape, eigenvalues[:, 0] > 0
    dims = np.zeros(m, dtype=np.int64)
    if not has_spread.any():
        return dims
    given = np.asarray(rule(eigenvalues[has_spread]))
    if given.ndim == 0:  # It was written for one neighbourhood at a time.
        given = np.array([rule(row) for row in eigenvalues[has_spread]])
    if given.shape != (has_spread.sum(),) or not np.isin(given, np.arange(d + 1)).all():
        raise ValueError(
            f"dimension_rule gets an array with a row of {d} eigenvalues for each neighbourhood, "
            f"largest first, and must return one whole number from 0 to {d} for each row."
        )
    dims[has_spread] = given
    return dims
