"""What each column can say about a flat: whether it plays a part in one."""

import math

import numpy as np
from scipy.linalg import qr
from scipy.special import chdtrc, xlogy
from scipy.stats import rankdata

from corrlab._columns.resolution import NO_DIFFERENCE, resolution
from corrlab._input.types import Bools, Floats, Ints

ROWS_FOR_A_TEST = 4000  # More rows would only make a test of the columns slower.
_FALSE_RELATIONS = 0.002  # how often a table of independent columns may seem to have related ones
_PATTERN_BINS = (3, 6, 12)  # Tables of so many quantiles a side show coarse and fine patterns.
_COLUMNS_AT_ONCE = 64
_ROWS_PER_CELL = 5  # A G-test's p-value needs about so many.
_SHORTEST_PEAK = 12  # Fewer values fall close together by chance.
_PEAK_GROWTH = 1.5  # Each run that is tried as a peak is so many times as long as the last.
_PEAK_HEIGHT = 9.0  # A peak is so many times denser than the values on either side of it.
ALWAYS_AFFORDABLE = 8  # A Gaussian in so many coordinates can be fitted in a table of any size.
_FEWEST_AXES = 7  # Faint axes are kept up to this count, since the flats' equations lie in them.
_FAINT_AXIS = 0.003  # An axis with a smaller share of the widest one's spread is only noise.
_FARTHEST = 1e6  # Scaled values are clipped here, so that their monomials stay finite.
_TINY = 1e-300  # in place of zero, as a divisor


def spanning_columns(points: Floats) -> tuple[Ints, Bools]:
    """Columns from which the others follow exactly, and which columns are in no such equation.

    Any n rows obey all but n - 1 equations. So in a table as wide as that, equations are sought
    only among the columns that are related, and only if those are fewer.
    """
    varies = np.ptp(points, axis=0) > NO_DIFFERENCE
    spanning = _independent(points)
    if len(spanning) < len(points) - 1 or len(spanning) == varies.sum():
        return spanning, np.zeros_like(varies)
    related = np.flatnonzero(related_columns(points) & varies)
    spanning = related[_independent(points[:, related])] if len(related) else related
    apart = varies.copy()
    if len(spanning) < len(points) - 1:
        apart[related] = False
    return np.union1d(spanning, np.flatnonzero(apart)), apart


def _independent(points: Floats) -> Ints:
    triangle, order = qr(points - points.mean(axis=0), mode="raw", pivoting=True)[1:]
    rank = (np.abs(np.diag(triangle)) > NO_DIFFERENCE * len(points) ** 0.5).sum()
    return np.sort(order[:rank]).astype(np.int64)


def related_columns(points: Floats) -> Bools:
    """Which columns depend on some other: in rank, given the rest, or in any pattern."""
    n, d = points.shape
    ranks = rankdata(points, axis=0)
    correlation = _standardised(ranks).T @ _standardised(ranks) / n
    chances = [chdtrc(1, (n - 1) * correlation**2)]
    if n > 2 * d:  # With fewer rows, the matrix cannot be inverted reliably.
        chances.append(_chance_given_the_rest(correlation, n))
    for bins in _PATTERN_BINS:
        if n >= _ROWS_PER_CELL * bins**2:
            chances.append(_chance_of_pattern(ranks, bins))
    least = np.min(chances, axis=0)
    np.fill_diagonal(least, 1)
    n_tests = len(chances) * d * d / 2
    return np.asarray(least.min(axis=1) < _FALSE_RELATIONS / n_tests)


def _standardised(values: Floats) -> Floats:
    return np.asarray((values - values.mean(axis=0)) / np.maximum(values.std(axis=0), _TINY))


def _chance_given_the_rest(correlation: Floats, n: int) -> Floats:
    """For each pair of columns, the p-value of their partial correlation."""
    precision = np.linalg.pinv(correlation, hermitian=True)
    diagonal = np.diag(precision)
    squared = precision**2 / np.maximum(np.outer(diagonal, diagonal), _TINY)
    return np.asarray(chdtrc(1, (n - len(correlation)) * squared))


def _chance_of_pattern(ranks: Floats, bins: int) -> Floats:
    """For each pair of columns, the p-value of the G-test on their table of quantiles."""
    n, d = ranks.shape
    quantiles = ((ranks - 0.5) * bins / n).astype(int)
    cells = np.eye(bins, dtype=np.float32)[quantiles].reshape(n, d * bins)  # It counts exactly.
    totals = cells.sum(axis=0).astype(int).reshape(d, bins)
    x_log_x, joint = xlogy(np.arange(n + 1), np.arange(n + 1)), np.zeros((d, d))
    for j in range(0, d, _COLUMNS_AT_ONCE):  # All pairs at once would take gigabytes.
        seen = cells[:, j * bins : (j + _COLUMNS_AT_ONCE) * bins].T @ cells[:, j * bins :]
        terms = x_log_x[seen.astype(int)].reshape(-1, bins, d - j, bins)
        joint[j : j + _COLUMNS_AT_ONCE, j:] = terms.sum(axis=1).sum(axis=2)
    alone = x_log_x[totals].sum(axis=1)
    statistic = 2 * (np.maximum(joint, joint.T) - alone[:, None] - alone + x_log_x[n])
    freedom = np.maximum((totals > 0).sum(axis=1) - 1, 1)
    return np.asarray(chdtrc(np.outer(freedom, freedom), np.maximum(statistic, 0)))


def has_peak(column: Floats) -> bool:
    """Whether some run of its sorted values is far tighter than the runs on either side."""
    values, step, count = np.sort(column), resolution(column), _SHORTEST_PEAK
    while 3 * count < len(values):  # There is room for the run and for both of its sides.
        widths = values[count:] - values[:-count]
        before, own, after = widths[: -2 * count], widths[count:-count], widths[2 * count :]
        if (_PEAK_HEIGHT * (own + step) < np.minimum(before, after)).any():
            return True
        count = int(_PEAK_GROWTH * count)
    return False


def related_within(points: Floats, used: Bools, pieces: Ints) -> Bools:
    """Which columns differ between the pieces, or follow from those `used` within them."""
    ranks = _standardised(rankdata(points, axis=0))
    explained, freedom = [], []
    for piece in np.unique(pieces):
        rows = pieces == piece
        known = np.c_[np.ones(rows.sum()), points[rows][:, used]]
        fitted, _, rank, _ = np.linalg.lstsq(known, ranks[rows])
        explained.append(((known @ fitted) ** 2).sum(axis=0))
        freedom.append([rank])
    in_one_piece = chdtrc(freedom, explained).min(axis=0) * len(freedom)
    in_all_pieces = chdtrc(np.sum(freedom), np.sum(explained, axis=0))
    return np.asarray(np.minimum(in_one_piece, in_all_pieces) < _FALSE_RELATIONS / len(used))


def leading_axes(points: Floats, least: int) -> Floats | None:
    """The principal axes to search along, at `least` so many; or None if the columns are few.

    They are too many if the rows are too few for a Gaussian in all of them, or if the whole table
    hardly varies along the last ones.
    """
    n, d = points.shape
    _, spreads, axes = np.linalg.svd(points - points.mean(axis=0), full_matrices=False)
    varied = int((spreads > _FAINT_AXIS * spreads[:1]).sum())
    # A Gaussian in c coordinates has c² / 2 parameters, which leaves four rows for each.
    affordable = max(ALWAYS_AFFORDABLE, round(math.sqrt(n / 2)))
    count = max(_FEWEST_AXES, least, min(varied, affordable))
    return None if d <= count else axes[:count].T


def coordinates(points: Floats, columns: Ints, axes: Floats | None) -> Floats:
    """What the mixture sees of some scaled rows."""
    points = np.clip(points[:, columns], -_FARTHEST, _FARTHEST)
    return points if axes is None else points @ axes
