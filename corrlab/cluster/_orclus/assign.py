"""ORCLUS's procedure Assign."""

import numpy as np

from corrlab._input.rows import TIE
from corrlab._input.types import Floats, Ints
from corrlab._runtime.compile import kernel
from corrlab._runtime.threads import Workers


def assign(points: Floats, seeds: Floats, tight: Floats, floor: float, workers: Workers) -> Ints:
    """Each point's seed, by the projected distance Pdist in that seed's `tight` directions."""
    labels = np.empty(len(points), dtype=np.int64)
    widest_first = np.ascontiguousarray(tight[:, ::-1])  # Sums then pass the best one sooner.
    workers.run(
        lambda a, b: _nearest_seed(points[a:b], seeds, widest_first, floor, labels[a:b]),
        len(points),
        f"assigning to {len(seeds)} seeds",
    )
    return labels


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
