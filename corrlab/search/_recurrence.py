"""Whether a cluster comes back in another fit: with most of its rows, and whole.

Agreement in rows is not enough. A method cuts a cloud at much the same places each time.
"""

from itertools import combinations

import numpy as np

from corrlab._input.types import Bools, Floats, Ints

_MOST_JOINED = 12  # Only the largest clusters are tried for joining, since the pairs are many.
_MAINLY = 2 / 3  # It lies well above the half that each of two pieces has.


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
