"""Sequential RANSAC: the sets of rows that a regression fits to within their rounding.

RANSAC fits through a few random rows many times, and keeps the fit that most rows are close to.
Those rows are its *inliers*. Here the threshold needs no choosing, since it is the rounding of the
cells. The inliers are then removed, and the search goes on in the rest.
"""

from collections.abc import Iterator

import numpy as np

from corrlab._input.types import Bools, Floats
from corrlab.equations._numbers import roundest
from corrlab.equations._propose.points import Points
from corrlab.equations._propose.regression import robust_errors
from corrlab.equations._propose.round_weights import round_weights

#: In units of its tolerance, a row is on a fit up to the first distance, and just beside it up to
#: the second. An exact rule has many rows on it and few beside it, and a trend has both.
ON_IT, BESIDE_IT = 1.5, 4.5
_NARROWING = (3, 2, ON_IT)  # A fit is refined on the rows within each of these distances in turn.
_STANDS_OUT = 3  # times as many rows as lie just beside the fit. Step 2 is stricter.

_MOST_FITS = 12  # with the same terms and other numbers, such as a constant for each month
_TRIALS = 256  # Fits through random rows. For a line on a fifth of them, ten lie on it.
_COUNTED = 256  # the rows on which those fits are compared
_MOST_ROWS = 0.7  # A fit with a larger share of inliers has not chosen its rows.
_LEAST_SHARE = 0.1  # of the rows that no earlier fit has taken
_ROWS_A_NUMBER = 4  # A fit that may choose its rows finds up to so many for each number by chance.
_RIVALS_ROWS = 0.7  # Another constant is preferred if it fits this share of what new weights would.


def exact_fits(points: Points, seed: int, bases: list[float]) -> Iterator[list[float]]:
    """The round weights, and last the constant, for each set of rows that fits exactly.

    `bases` is passed on to `round_weights`.
    """
    size, count = points.A.shape
    if size < count:
        return
    trust = robust_errors(points.y, points.A[:, :-1], np.ones(size))[1]
    robust = points.least_squares(np.sqrt(trust))[0]

    # Only a rule of most rows may lean on the rounding of its inputs. It needs no random start.
    rows = _inliers(points, robust, all_rounded=True)
    is_general = rows is not None and rows.mean() > _MOST_ROWS
    if rows is not None and is_general:
        yield from filter(None, [round_weights(points, rows, bases, all_rounded=True)])

    random, last = np.random.default_rng(seed), None
    for _ in range(_MOST_FITS):
        rows = _inliers(points, _best_trial(points, robust, random), all_rounded=False)
        if last and (shifted := _with_another_constant(points, last, rows)):
            last, rows = shifted
        elif rows is not None and _are_more_than_chance(points, rows):
            last = round_weights(points, rows, bases, all_rounded=False)
        else:
            return
        assert last is not None  # Only rounded inputs can leave a fit without round weights.
        yield last
        points = points.on(~rows)
        if len(points.y) < count + 2:
            return


def _best_trial(points: Points, robust: Floats, random: np.random.Generator) -> Floats:
    """Of the robust fit and some through random rows, the one that most rows are close to."""
    count = points.A.shape[1]
    picks = random.integers(len(points.y), size=(_TRIALS, count))
    picks = picks[np.linalg.slogdet(points.A[picks])[0] != 0]
    trials = np.linalg.solve(points.A[picks], points.y[picks][..., None])[..., 0]
    trials = np.r_[[robust], trials[np.isfinite(trials).all(axis=1)]]
    errors = np.abs(trials @ points.A[:_COUNTED].T - points.y[:_COUNTED])
    # A fit through rounded rows is itself off by about their rounding.
    close = errors <= 2 * points.tolerance(robust, all_rounded=False)[:_COUNTED]
    return np.asarray(trials[close.sum(axis=1).argmax()])


def _inliers(points: Points, weights: Floats, *, all_rounded: bool) -> Bools | None:
    """The rows on the refined fit. None if they are few, or only the middle of a cloud."""
    for distance in _NARROWING:
        tolerance = points.tolerance(weights, all_rounded=all_rounded)
        rows = points.errors(weights) <= distance * tolerance
        if rows.sum() < max(len(weights), _LEAST_SHARE * len(rows) / 2):
            return None
        weights = points.least_squares(rows / tolerance)[0]
    distances = points.errors(weights) / points.tolerance(weights, all_rounded=all_rounded)
    rows, beside = distances <= ON_IT, (distances > ON_IT) & (distances <= BESIDE_IT)
    return rows if rows.sum() >= max(_STANDS_OUT * beside.sum(), len(weights)) else None


def _are_more_than_chance(points: Points, rows: Bools) -> bool:
    count, distinct = points.A.shape[1], len(np.unique(points.y[rows]))
    if rows.mean() > _MOST_ROWS:
        return bool(rows.all() or rows.sum() >= count + 2)
    return bool(rows.mean() >= _LEAST_SHARE and distinct >= _ROWS_A_NUMBER * count)


def _with_another_constant(
    points: Points, weights: list[float], rival: Bools | None
) -> tuple[list[float], Bools] | None:
    """The same slopes with another constant, if they fit about as many rows as the `rival` has."""
    offsets = points.y - points.A[:, :-1] @ weights[:-1]
    tolerance = points.tolerance(np.array(weights), all_rounded=False)
    near = np.abs(offsets[:_COUNTED, None] - offsets) <= tolerance
    rows = near[near.sum(axis=1).argmax()]
    to_match = 0 if rival is None else _RIVALS_ROWS * rival.sum()
    if rows.sum() < max(_ROWS_A_NUMBER, _LEAST_SHARE * len(rows), to_match):
        return None
    return [*weights[:-1], roundest(np.median(offsets[rows]), np.median(tolerance[rows]))], rows
