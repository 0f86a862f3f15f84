"""Weighted PCA: a neighbourhood's far rows are the likeliest strangers, so they count for less.

Kriegel, Kröger, Schubert and Zimek, "A General Framework for Increasing the Robustness of PCA-Based
Correlation Clustering Algorithms", SSDBM 2008.
"""

import math

import numpy as np
from scipy.special import erfc, erfcinv

from corrlab._input.types import Floats, Ints
from corrlab._runtime.compile import inner

#: Equal; falling with the distance from the row itself; or with that from the neighbours' mean.
WEIGHTS = ["uniform", "erfc", "erfc-mean"]
_UNIFORM, _FROM_THE_MEAN = WEIGHTS.index("uniform"), WEIGHTS.index("erfc-mean")
_STEEPNESS = float(erfcinv(0.1))  # The farthest row weighs a tenth of one at the centre.


def neighbour_shares(steps: Floats, counts: Ints, weights: str) -> Floats:
    """The share of each neighbour, from the `steps` (..., k, d) that lead to them from the row."""
    shares = counts / counts.sum(axis=-1, keepdims=True)
    if weights == "uniform":
        return np.asarray(shares)
    if weights == "erfc-mean":
        steps = steps - shares[..., None, :] @ steps
    distances = np.sqrt(np.einsum("...d,...d->...", steps, steps))
    farthest = np.maximum(distances.max(axis=-1, keepdims=True), np.finfo(float).tiny)
    shares = shares * erfc(_STEEPNESS * distances / farthest)
    return np.asarray(shares / shares.sum(axis=-1, keepdims=True))


@inner
def weigh(
    points: Floats, counts: Ints, rows: Ints, x: Floats, kind: int, centre: Floats, out: Floats
) -> None:
    """The same for the kernels, not yet divided by the sum. `kind` is a place in `WEIGHTS`."""
    if kind == _UNIFORM:
        for j in range(len(rows)):
            out[j] = counts[rows[j]]
        return
    for c in range(len(x)):  # The centre is measured from the row `x`.
        centre[c] = 0.0
    if kind == _FROM_THE_MEAN:
        total = 0
        for row in rows:
            total += counts[row]
            for c in range(len(x)):
                centre[c] += counts[row] * (points[row, c] - x[c])
        for c in range(len(x)):
            centre[c] /= total
    farthest = 0.0
    for j in range(len(rows)):
        squared = 0.0
        for c in range(len(x)):
            squared += (points[rows[j], c] - x[c] - centre[c]) ** 2
        out[j] = math.sqrt(squared)
        farthest = max(farthest, out[j])
    steepness = _STEEPNESS / farthest if farthest > 0 else 0.0
    for j in range(len(rows)):
        out[j] = counts[rows[j]] * math.erfc(steepness * out[j])
