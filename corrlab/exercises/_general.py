"""Random inputs for each exercise, with the answers that a plain reading of its definition gives.

Each function draws one case, which is larger for a larger `size`. No input is so near a limit
that two right answers could round it differently: ties are among the degenerate inputs.
"""

import math
from itertools import combinations, groupby

import numpy as np
from numpy.random import Generator

from corrlab._input.types import Floats
from corrlab.exercises._worked import Case

_SIZES = (2, 3, 4, 5)
_CASES_OF_A_SIZE = 20
_NEAR = (0.6, 0.2, 0.2)


def general_cases(name: str) -> list[Case]:
    """The same cases every time, the smallest first."""
    random = np.random.default_rng(0)
    return [_DRAWS[name](random, size) for size in _SIZES for _ in range(_CASES_OF_A_SIZE)]


def _numbers(random: Generator, *shape: int) -> Floats:
    """With few digits, of either sign, and in a unit that is sometimes small."""
    return np.asarray(random.integers(-99, 100, shape) / random.choice([1, 10, 1000]))


def _positive(random: Generator, count: int) -> Floats:
    return np.asarray(random.integers(5, 40, count) / 10)


def _directions(random: Generator, count: int, d: int) -> Floats:
    """As rows of length 1, at right angles."""
    return np.linalg.qr(random.normal(size=(d, count)))[0].T


def _length_along(step: Floats, directions: Floats) -> float:
    return math.sqrt(sum((direction @ step) ** 2 for direction in directions))


def _line_sigma(random: Generator, d: int) -> Case:
    points = _numbers(random, d + int(random.integers(1, 4)), d)
    centred = points - points.mean(axis=0)
    along = np.linalg.svd(centred)[2][0]
    squares = [math.dist(point, (point @ along) * along) ** 2 for point in centred]
    return Case((points,), math.sqrt(np.mean(squares)))


def _count_strong(random: Generator, d: int) -> Case:
    values = np.sort(random.integers(1, 99, d))[::-1] / random.choice([1, 1000])
    alpha = (10 * random.integers(40, 100) + 1) / 1000  # No share of these values is just that.
    count = min(r for r in range(d + 1) if values[:r].sum() / values.sum() >= alpha)
    return Case((values, alpha), count)


def _flat_distance(random: Generator, d: int) -> Case:
    (x, centroid), tight = (
        _numbers(random, 2, d),
        _directions(random, int(random.integers(d)) + 1, d),
    )
    return Case((x, centroid, tight), _length_along(x - centroid, tight))


def _are_neighbours(random: Generator, d: int) -> Case:
    (p, q), count = _numbers(random, 2, d), int(random.integers(1, d))
    weak_p, weak_q = _directions(random, count, d), _directions(random, count, d)
    from_p, from_q = _length_along(q - p, weak_p), _length_along(p - q, weak_q)
    # Mostly near the limit, and otherwise near a length that a wrong answer would measure.
    near = random.choice([max(from_p, from_q), min(from_p, from_q), math.dist(p, q)], p=_NEAR)
    eps = float(f"{near * random.choice([0.98, 1.02]):.3g}")
    return Case((p, weak_p, q, weak_q, eps), from_p <= eps and from_q <= eps)


def _valley_lengths(random: Generator, size: int) -> Case:
    steps, level = random.integers(1, size + 2, 3 * size).tolist(), int(random.integers(size)) + 1
    runs = groupby(step <= level for step in steps)
    lengths = [len(list(run)) for is_low, run in runs if is_low]
    return Case((steps, level), lengths)


def _direct_edges(random: Generator, size: int) -> Case:
    clusters = random.permutation(size + 2).tolist()
    edges = {pair for pair in combinations(clusters, 2) if random.integers(2)}
    for middle in clusters:  # What lies in a cluster lies in its parents too.
        edges |= {(a, d) for a, b in edges for c, d in edges if b == c == middle}
    direct = {(a, b) for a, b in edges if not any({(a, c), (c, b)} <= edges for c in clusters)}
    return Case((edges,), direct)


def _posterior(random: Generator, count: int) -> Case:
    distances, sigmas = _positive(random, count), _positive(random, count)
    densities = [math.exp(-(d**2) / (2 * s**2)) / s for d, s in zip(distances, sigmas, strict=True)]
    return Case((distances, sigmas), [density / sum(densities) for density in densities])


def _minmax(random: Generator, d: int) -> Case:
    table = _numbers(random, int(random.integers(3, 6)), d)
    columns = [(c - min(c)) / (max(c) - min(c)) for c in table.T]
    return Case((table,), np.transpose(columns).tolist())


def _saving(random: Generator, n: int) -> Case:
    before, after, cost = _positive(random, n), _positive(random, n), int(random.integers(1, 9))
    bits = sum(math.log2(g / f) for f, g in zip(before, after, strict=True))
    return Case((before, after, cost), (bits - cost) / n)


def _change_interval(random: Generator, _: int) -> Case:
    (before, after), halves = _numbers(random, 2).tolist(), _positive(random, 2).tolist()
    change, half = after - before, math.hypot(*halves)
    return Case((before, halves[0], after, halves[1]), (change - half, change + half))


def _fullest_slice(random: Generator, size: int) -> Case:
    # The offsets are distinct quarters and the width is not one, so no offset lies on the far edge.
    offsets, width = (random.permutation(24)[: 2 * size] - 12) / 4, random.integers(1, 12) / 4 + 0.1
    count = max(sum(low <= offset <= low + width for offset in offsets) for low in offsets)
    return Case((offsets, width), count)


def _contrast(random: Generator, d: int) -> Case:
    points = _numbers(random, d + 2, d)
    distances = [math.dist(points[0], point) for point in points[1:]]
    return Case((points,), (max(distances) - min(distances)) / min(distances))


_DRAWS = {
    "line_sigma": _line_sigma,
    "count_strong": _count_strong,
    "flat_distance": _flat_distance,
    "are_neighbours": _are_neighbours,
    "valley_lengths": _valley_lengths,
    "direct_edges": _direct_edges,
    "posterior": _posterior,
    "minmax": _minmax,
    "saving": _saving,
    "change_interval": _change_interval,
    "fullest_slice": _fullest_slice,
    "contrast": _contrast,
}
