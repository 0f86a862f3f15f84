"""Whether some rows are a flat: thin, straight, and no stretch of a series that wanders."""

import numpy as np
from scipy.spatial import KDTree
from scipy.stats import rankdata

from corrlab._geometry.flat import Flat
from corrlab._input.rows import distinct_rows, negligible_length
from corrlab._input.types import Bools, Floats, Ints

_THIN = 2.5  # A flat is so many times wider than thick, at least. Round blobs stay well below it.
_APART = (
    0.85  # Two parts explain so much of the spread only if there is a gap. Even rows give 0.75.
)
_STRAYS = 0.25  # A shape is judged without this share of its rows.
_TRIMMINGS = 3  # They are found in so many fits.
_SLIGHT_BEND = 0.1  # nats a row. A bend that takes less than a tenth off the scatter is no curve.
_ROWS_A_TERM = 3  # With fewer, a bend cannot be told from chance.
_GROWTH, _GROWTHS = 1.6, 3  # A piece is followed to about four times its length, in steps.
_ON_IT = 5  # times the scatter of the nearest three quarters, which is three standard deviations
_ALIKE = 0.5  # At this correlation, a row's neighbour predicts it as well as the flat does.
_CLEAR = 3  # standard errors


def is_thin(points: Floats, dim: int) -> bool:
    """Whether they are clearly wider along some flat of at most `dim` dimensions than across it."""
    points, highest = _without_gaps(points), min(dim, points.shape[1] - 1)
    flat = _through_most(points, highest)[0]
    # A quantile, since a few far rows would make a blob look long, or a flat thick.
    spreads = np.quantile(np.abs((points - flat.centroid) @ flat.axes.T), 1 - _STRAYS, axis=0)
    if spreads.max() <= negligible_length(points):  # It is one point.
        return True
    across = (np.sqrt(np.mean(spreads[q:] ** 2)) for q in range(1, highest + 1))
    return any(along > _THIN * each for along, each in zip(spreads, across, strict=False))


def _without_gaps(points: Floats) -> Floats:
    """The largest unbroken part, since any two blobs lie on a line."""
    while len(points) > _ROWS_A_TERM * (points.shape[1] + 1):
        flat = Flat.fit(points, 0)
        places = (points - flat.centroid) @ flat.axes[0]
        order, n, sizes = np.argsort(places), len(places), np.arange(1, len(places))
        explained = np.cumsum(places[order])[:-1] ** 2 * n / (sizes * (n - sizes))
        if not explained.max() > _APART * (places @ places):
            break
        larger = max(np.split(order, [explained.argmax() + 1]), key=len)
        if not np.ptp(points[larger], axis=0).any():  # It has two values, and no thickness.
            break
        points = points[larger]
    return points


def _through_most(points: Floats, dim: int) -> tuple[Flat, Bools]:
    """A flat that is fitted without the strays, and the rows that it is fitted to."""
    flat, kept = Flat.fit(points, dim), np.ones(len(points), dtype=bool)
    for _ in range(_TRIMMINGS):
        distances = flat.distance(points)
        kept = distances <= np.quantile(distances, 1 - _STRAYS)
        flat = Flat.fit(points[kept], dim)
    return flat, kept


class _Parabola:
    """A parabola through most of some points, or its like in more dimensions."""

    def __init__(self, points: Floats, dim: int) -> None:
        self.floor, kept = negligible_length(points), np.ones(len(points), dtype=bool)
        for _ in range(_TRIMMINGS + 1):
            self.flat, self.used = Flat.fit(points[kept], dim), kept
            across = self.across(points[kept])
            self.weights = np.linalg.lstsq(self._terms(points[kept]), across)[0]
            distances = np.linalg.norm(self.errors(points), axis=1)
            kept = distances <= np.quantile(distances, 1 - _STRAYS)
        self.scatter = max(float(np.sqrt(np.mean(distances[kept] ** 2))), self.floor)

    def along(self, points: Floats) -> Floats:
        spreads = np.maximum(self.flat.spreads[: self.flat.dim], self.floor)
        return np.asarray((points - self.flat.centroid) @ self.flat.strong.T / spreads)

    def across(self, points: Floats) -> Floats:
        return np.asarray((points - self.flat.centroid) @ self.flat.weak.T)

    def errors(self, points: Floats) -> Floats:
        return np.asarray(self.across(points) - self._terms(points) @ self.weights)

    def _terms(self, points: Floats) -> Floats:
        padded = np.c_[np.ones(len(points)), self.along(points)]
        a, b = np.triu_indices(padded.shape[1])
        return np.asarray(padded[:, a] * padded[:, b])

    def beats_the_flat(self, points: Floats) -> bool:
        (n_terms, codim), used = self.weights.shape, points[self.used]
        flat, nearest = _through_most(points, self.flat.dim)
        straight = self._log_thickness((points[nearest] - flat.centroid) @ flat.weak.T)
        bent = self._log_thickness(self.errors(used))
        cost = codim * (n_terms - self.flat.dim - 1) * np.log(len(used))
        return bool(straight - bent > _SLIGHT_BEND + cost / len(used))

    def _log_thickness(self, errors: Floats) -> float:
        """Summed over the directions, which count as alike if the rows are too few to tell."""
        n, codim = errors.shape
        if n < _ROWS_A_TERM * codim:
            return float(codim * np.log(np.mean(errors**2) + self.floor**2) / 2)
        return float(
            np.linalg.slogdet(errors.T @ errors / n + self.floor**2 * np.eye(codim))[1] / 2
        )


def is_bent(points: Floats, own: Bools, dim: int) -> bool:
    """Whether the rows `own` wind about their flat, or a parabola describes them better.

    A short piece of a curve is straight to within its jitter. So the parabola is also followed
    beyond the piece's ends, through whatever rows go on from there.
    """
    if not 0 < dim < points.shape[1] or own.sum() < _ROWS_A_TERM * (dim + 1) * (dim + 2) // 2:
        return False
    if _neighbours_deviate_alike(points[own], dim):
        return True
    for _ in range(_GROWTHS + 1):
        curve = _Parabola(points[own], dim)
        if curve.beats_the_flat(points[own]):
            return True
        reach = np.linalg.norm(curve.along(points), axis=1)
        is_on_it = np.linalg.norm(curve.errors(points), axis=1) <= _ON_IT * curve.scatter
        end = np.quantile(reach[own], 1 - _STRAYS / 2)
        more = is_on_it & ~own & (end < reach) & (reach <= _GROWTH * reach[own & is_on_it].max())
        if not more.any():
            break
        own = own | more
    return False


def _neighbours_deviate_alike(points: Floats, dim: int) -> bool:
    """Along a true flat, neighbours' deviations from it are no more alike than strangers'."""
    points = distinct_rows(points).points
    flat = _through_most(points, dim)[0]
    if flat.sigma <= negligible_length(points):
        return False
    along, deviations = (
        (points - flat.centroid) @ flat.strong.T,
        (points - flat.centroid) @ flat.weak[0],
    )
    likeness = _rank_correlation(deviations, deviations[KDTree(along).query(along, 2)[1][:, 1]])
    return likeness > max(_ALIKE, _CLEAR / len(points) ** 0.5)


def _rank_correlation(first: Floats, second: Floats) -> float:
    a, b = (rankdata(each) - (len(each) + 1) / 2 for each in (first, second))
    return float(a @ b / max(np.sqrt((a @ a) * (b @ b)), 1))


def clock_of(X: Floats) -> Floats | None:
    """A column whose values all differ and are evenly spaced, as a time or a counter is."""
    for column in X.T if len(X) > 2 else ():
        gaps = np.diff(np.sort(column))
        if gaps.min() > 0 and np.mean(np.isclose(gaps, np.median(gaps), 1e-3, 0)) > 1 / 2:
            return np.asarray(column)
    return None


def wanders(points: Floats, own: Bools, dim: int, order: Ints) -> bool:
    """Whether, in this order, the rows drift about the flat of `own` as a random walk does.

    Scatter around a true flat is taken back: the step to a row and the step from it have a
    correlation of -1/2. In a walk they have none. If the table as a whole wanders, a cluster must
    show the first by two standard errors.
    """
    if not dim < points.shape[1] or own.sum() < _ROWS_A_TERM * (dim + 1):
        return False
    flat, inner = _through_most(points[own], dim)[0], own[order][1:-1]
    if flat.sigma <= negligible_length(points):
        return False
    steps = np.diff(points[order] @ flat.weak[0])
    into, out_of, midway = steps[:-1], steps[1:], -(1 - _ALIKE) / 2
    if _rank_correlation(into, out_of) < midway:
        return False
    return _rank_correlation(into[inner], out_of[inner]) > min(midway, -2 / inner.sum() ** 0.5)
