"""What each column can say about a flat: whether it plays a part, and how fine its values are."""

from collections.abc import Sequence

import numpy as np
from scipy.linalg import qr
from scipy.special import chdtrc
from scipy.stats import rankdata

from corrlab._input.types import Bools, Floats, Ints
from corrlab.mixture._gaussians import APART, THINNEST

_ZERO = THINNEST / 10  # A smaller difference is none.
RUN = 12  # the fewest values that make a peak, or a column a measurement
AXES, _FAINT = 8, 0.003  # Many columns keep so many principal axes, and no fainter ones.
SEEN = 4000  # rows that suffice for a test of the columns
_FARTHEST = 1e6  # Scaled values are clipped here, so that their monomials stay finite.
BY_CHANCE = 0.002  # how often a table of independent columns may seem to have related ones


def spanning_columns(points: Floats) -> Ints:
    """Columns from which the others follow exactly."""
    triangle, order = qr(points - points.mean(axis=0), mode="raw", pivoting=True)[1:]
    rank = (np.abs(np.diag(triangle)) > _ZERO * len(points) ** 0.5).sum()
    return np.sort(order[:rank]).astype(np.int64)


def resolution(column: Floats) -> float:
    """The step between a column's values, below which agreement in it is no coincidence.

    That is the step of its grid or, if values repeat more than that explains (a catalogue of
    sizes), the step of a grid on which they would. The two commonest values are left out of
    that count, since they may be flats.
    """
    values, counts = np.unique(column, return_counts=True)
    gaps = np.diff(values)
    step = float(gaps.min(where=gaps > _ZERO, initial=np.ptp(column)))
    rest = np.sort(counts)[:-2]
    if rest.sum() > 1:
        repeats = (rest * (rest - 1.0)).sum() / (rest.sum() * (len(column) - 1.0))
        step = max(step, repeats * 2 * float(np.subtract(*np.quantile(column, [0.75, 0.25]))))
    return step if step > THINNEST else 0.0


def related_columns(points: Floats) -> Bools:
    """Which columns depend on some other: in rank, given the rest, or in any pattern."""
    n, d = points.shape
    ranks = rankdata(points, axis=0)
    correlation = _standardised(ranks).T @ _standardised(ranks) / n
    chances = [chdtrc(1, (n - 1) * correlation**2)]
    if n > 2 * d:
        precision = np.linalg.pinv(correlation, hermitian=True)
        partial = precision**2 / np.maximum(
            np.diag(precision) * np.diag(precision)[:, None], 1e-300
        )
        chances.append(chdtrc(1, (n - d) * partial))
    chances += [_chance_of_pattern(ranks, bins) for bins in (3, 6, 12) if n >= 5 * bins**2]
    least = np.min(chances, axis=0) + np.eye(d)
    return np.asarray(least.min(axis=1) < BY_CHANCE / (len(chances) * d * d / 2))


def _standardised(values: Floats) -> Floats:
    return np.asarray((values - values.mean(axis=0)) / np.maximum(values.std(axis=0), 1e-300))


def _chance_of_pattern(ranks: Floats, bins: int) -> Floats:
    """For each pair of columns, the p-value of the G-test on their table of quantiles."""
    n, d = ranks.shape
    cells = np.eye(bins)[((ranks - 0.5) * bins / n).astype(int)].reshape(n, d * bins)
    seen, totals = cells.T @ cells, cells.sum(axis=0)
    terms = seen * np.log(np.maximum(seen, 1) * n / np.maximum(np.outer(totals, totals), 1))
    freedom = np.maximum((totals.reshape(d, bins) > 0).sum(axis=1) - 1, 1)
    statistic = 2 * terms.reshape(d, bins, d, bins).sum(axis=(1, 3))
    return np.asarray(chdtrc(np.outer(freedom, freedom), np.maximum(statistic, 0)))


def has_peak(column: Floats) -> bool:
    """Whether some run of its sorted values is far tighter than the runs on either side."""
    values, step, count = np.sort(column), resolution(column), RUN
    while 3 * count < len(values):
        widths = values[count:] - values[:-count]
        sides = np.minimum(widths[: -2 * count], widths[2 * count :])
        if (APART**2 * (widths[count:-count] + step) < sides).any():
            return True
        count = 3 * count // 2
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
    alone = chdtrc(freedom, explained).min(axis=0) * len(freedom)
    together = chdtrc(np.sum(freedom), np.sum(explained, axis=0))
    return np.asarray(np.minimum(alone, together) < BY_CHANCE / len(used))


def leading_axes(points: Floats, least: int) -> Floats | None:
    """The principal axes to search along, if the columns are too many; otherwise None.

    They are too many if the rows are too few for a Gaussian in all of them, or if the whole table
    hardly varies along the last ones.
    """
    n, d = points.shape
    _, spreads, axes = np.linalg.svd(points - points.mean(axis=0), full_matrices=False)
    varied = int((spreads > _FAINT * spreads[:1]).sum())
    count = max(AXES - 1, least, min(varied, max(AXES, round((n / 2) ** 0.5))))
    return None if d <= count else axes[:count].T


def coordinates(points: Floats, columns: Ints, axes: Floats | None) -> Floats:
    """What the mixture sees of some scaled rows."""
    points = np.clip(points[:, columns], -_FARTHEST, _FARTHEST)
    return points if axes is None else points @ axes


def advice(points: Floats, names: Sequence[str]) -> str:
    """Why a table with enough rows has no flat, and what to try."""
    points = points[:: -(-len(points) // SEEN)]
    varying = np.flatnonzero(np.ptp(points, axis=0))
    if len(varying) < 2:
        return "An equation needs two columns that vary."
    points, start = points[:, varying], "No group of rows is clearly thinner than the rest."
    if not related_columns(points).any():
        return f"{start} The columns look independent of each other."
    linear = np.triu(np.corrcoef(points.T), 1)
    pair = np.unravel_index(np.abs(linear).argmax(), linear.shape)
    both = " and ".join(repr(names[int(varying[j])]) for j in pair)
    return (
        f"{start} The closest are {both}, with r = {linear[pair]:.2f}. n_clusters=1 fits a flat "
        "anyway, and EquationFinder looks for curves and for equations among a few columns."
    )
