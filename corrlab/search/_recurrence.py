"""Whether a cluster comes back in another fit: with most of its rows, whole, and as a flat.

Agreement in rows is not enough. A method cuts a cloud or a curve at much the same places each time.
"""

from itertools import combinations

import numpy as np

from corrlab._geometry.flat import Flat
from corrlab._input.rows import negligible_length
from corrlab._input.types import Bools, Floats, Ints
from corrlab.mixture._gaussians import monomials

_MOST_JOINED = 12  # Only the largest clusters are tried for joining, since the pairs are many.
_MAINLY = 2 / 3  # It lies well above the half that each of two pieces has.
_STRAYS = 0.25  # A shape is judged without this share of its rows.
_TRIMMINGS = 3  # They are found in so many fits.
_SLIGHT_BEND = 0.1  # nats a row. A bend that takes less than a tenth off the scatter is no curve.
_ROWS_A_TERM = 3  # With fewer, a bend cannot be told from chance.


def joined(labels: Ints, points: Floats, steps: Floats) -> Ints:
    """With those clusters joined that one Gaussian describes more briefly than two do."""
    labels, (n, d) = labels.copy(), points.shape

    def nats(rows: Bools) -> float:
        """Of these rows, of their labels, and of the Gaussian's numbers as in the BIC."""
        size, centred = rows.sum(), points[rows] - points[rows].mean(axis=0)
        log_volume = np.linalg.slogdet(centred.T @ centred / size + np.diag(steps**2 / 12))[1] / 2
        return float(size * (log_volume + np.log(n / size)) + (d + 1) * (d + 2) / 4 * np.log(size))

    sizes = np.bincount(labels + 1)[1:]
    largest = np.argsort(-sizes, kind="stable")[: min(_MOST_JOINED, np.count_nonzero(sizes))]
    lengths = {label: nats(labels == label) for label in largest}
    while len(lengths) > 1:
        unions = {pair: nats(np.isin(labels, pair)) for pair in combinations(lengths, 2)}
        a, b = min(unions, key=lambda pair: unions[pair] - lengths[pair[0]] - lengths[pair[1]])
        if unions[a, b] >= lengths[a] + lengths.pop(b):
            break
        labels[labels == b], lengths[a] = a, unions[a, b]
    return labels


def partner(label: int, labels: Ints, again: Ints) -> Bools | None:
    """The rows of the cluster in `again` that is the cluster `label` of `labels`, if there is one.

    The two share more than half of what they have together. And it is mainly this one cluster,
    and not the whole of which `labels` has several pieces.
    """
    own = labels == label
    counts = np.bincount(again[own] + 1, minlength=2)[1:]
    other, shared = again == counts.argmax(), counts.max()
    is_alike = 2 * shared > (own | other).sum()
    return other if is_alike and shared > _MAINLY * (other & (labels >= 0)).sum() else None


def is_bent(points: Floats, dim: int) -> bool:
    """Whether a parabola, or its like in more dimensions, describes them better than a flat."""
    n_terms, codim = (dim + 1) * (dim + 2) // 2, points.shape[1] - dim
    if not (dim and codim) or len(points) < _ROWS_A_TERM * n_terms:
        return False
    floor, kept = negligible_length(points), np.ones(len(points), dtype=bool)
    for _ in range(_TRIMMINGS + 1):
        flat, used = Flat.fit(points[kept], dim), kept
        across = (points - flat.centroid) @ flat.weak.T
        along = (points - flat.centroid) @ flat.strong.T / np.maximum(flat.spreads[:dim], floor)
        terms = monomials(along)
        left = across - terms @ np.linalg.lstsq(terms[used], across[used])[0]
        distances = np.linalg.norm(left, axis=1)
        kept = distances <= np.quantile(distances, 1 - _STRAYS)
    size = used.sum()
    straight, bent = (
        np.linalg.slogdet(each[used].T @ each[used] / size + floor**2 * np.eye(codim))[1] / 2
        for each in (across, left)
    )
    cost = codim * (n_terms - dim - 1) * np.log(size)
    return bool(straight - bent > _SLIGHT_BEND + cost / size)
