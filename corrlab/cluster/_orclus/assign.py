"""ORCLUS's procedure Assign."""

import numpy as np

from corrlab._input.rows import TIE
from corrlab._input.types import Floats, Ints
from corrlab._runtime.compile import kernel
from corrlab._runtime.route import is_plain
from corrlab._runtime.threads import Workers


def assign(points: Floats, seeds: Floats, tight: Floats, floor: float, workers: Workers) -> Ints:
    """Each point's seed, by the projected distance Pdist in that seed's `tight` directions."""
    labels = np.empty(len(points), dtype=np.int64)
    widest_first = np.ascontiguousarray(tight[:, ::-1])  # Sums then pass the best one sooner.
    nearest = _plain_nearest_seed if is_plain(len(points)) else _nearest_seed
    workers.run(
        lambda a, b: nearest(points[a:b], seeds, widest_first, floor, labels[a:b]),
        len(points),
        f"assigning to {len(seeds)} seeds",
    )
    return labels


def _plain_nearest_seed(
    points: Floats, seeds: Floats, tight: Floats, floor: float, out: Ints
) -> None:
    """As `_nearest_seed`, in plain NumPy."""
    best = np.full(len(points), np.inf)
    for s, (seed, directions) in enumerate(zip(seeds, tight, strict=True)):
        total = floor + (((points - seed) @ directions.T) ** 2).sum(axis=1)
        nearer = total < best
        best[nearer], out[nearer] = total[nearer] * (1 - TIE), s


@kernel
def _nearest_seed(points: Floats, seeds: Floats, tight: Floats, floor: float, out: Ints) -> None:
    """The seed nearest to each point within that seed's directions; the lower one on a tie."""
    for i in range(len(points)):
        best = np.inf
        for s in range(len(seeds)):
            total = floor
            for direction in range(tight.shape[1]):
                along = 0.0
                for c in range(points.shape[1]):
                    along += tight[s, direction, c] * (points[i, c] - seeds[s, c])
                total += along * along
                if total >= best:
                    break
            if total < best:
                best, out[i] = total * (1 - TIE), s
