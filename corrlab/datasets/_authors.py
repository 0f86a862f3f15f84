"""Sets built as the authors built them, by the history of github.com/elki-project/elki."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from corrlab._input.parameters import check_int, check_real
from corrlab._input.types import Floats
from corrlab.datasets._dataset import Dataset
from corrlab.datasets._flats import Patch, assemble

# The models paper's flats, from data/synthetic/CorrelationGenerator.java at 08a5539d2f.
DS1 = [
    Patch(np.full(3, 0.5), np.array([direction]))
    for direction in [(1, -0.5, 1), (1, 1, 1), (-1, 1, 1), (1, -1, 1), (1, 1, -1)]
]
_DS2 = Patch(np.full(3, 0.5), np.array([(1, 1, 1), (1, 2, 0)]))
DS3 = [
    Patch(np.array(line[:2]), np.array([line[2:]]))
    for line in [
        (0.5, 0.5, 1, 1),
        (0.5, 0.5, -1, 2),
        (0.5, 0.25, 1, 2),
        (0.1, 0.2, 1, 0),
        (0.3, 0, 1, -1),
    ]
]


def in_cube(flats: Sequence[Patch], size: int, jitter: float, random_state: Any) -> Dataset:
    """Points that lie in the unit cube after their jitter."""
    random = np.random.default_rng(random_state)
    parts = [_draw(flat, size, jitter, random) for flat in flats]
    return assemble(parts, flats, parts[0][:0], random)


def models_ds2(size: int, jitter: float, random_state: Any) -> Dataset:
    """No point is dropped after its jitter."""
    random = np.random.default_rng(random_state)
    points = _draw(_DS2, size, 0, random)
    own = np.random.default_rng([int(random.integers(2**32)), round(abs(jitter) * 1e9)])
    return assemble([_jittered(points, _DS2, jitter, own)], [_DS2], points[:0], random)


def hico_ds1(
    n_per_line: int, n_per_plane: int, n_noise: int, jitter: float, crossing: bool, seed: Any
) -> Dataset:
    """From data/synthetic/Generator.java. The noise fills the flats' bounding box."""

    def line(slope: float, intercept: float, low: float, high: float) -> Patch:
        """x2 = slope x3 + intercept, within the plane x1 = 2 x3 - 10."""
        step = np.array([2, slope, 1])
        return Patch([-10, intercept, 0] + step * (low + high) / 2, step[None] * (high - low))

    side, random, parts = 300, np.random.default_rng(seed), []
    plane = Patch(np.array([-70, -30, -30]), side * np.array([(0, 1, 0), (2, 0, 1)]))
    flats = [line(-2, 10, *((-30, 40) if crossing else (30, 90))), line(4, -60, -30, 40), plane]
    sizes = [check_int("n_per_line", n_per_line, 1)] * 2 + [
        check_int("n_per_plane", n_per_plane, 1)
    ]
    for flat, size in zip(flats, sizes, strict=True):
        steps = random.uniform(-0.5, 0.5, (size, len(flat.directions)))
        parts.append(_jittered(flat.center + steps @ flat.directions, flat, side * jitter, random))
    rows = np.vstack(parts)
    shape = (check_int("n_noise", n_noise, 0), 3)
    return assemble(parts, flats, random.uniform(rows.min(axis=0), rows.max(axis=0), shape), random)


def _basis(flat: Patch) -> Floats:
    """The directions made orthonormal, with the signs of Gram-Schmidt."""
    q, r = np.linalg.qr(flat.directions.T)
    return np.asarray(q * np.sign(r.diagonal())).T


def _draw(flat: Patch, size: int, jitter: float, random: np.random.Generator) -> Floats:
    """Steps of up to 1 from the anchor along each direction, kept if they end in the cube."""
    basis, kept = _basis(flat), np.empty((0, len(flat.center)))
    check_real("The jitter", jitter, 0, 1, closed=True)
    while len(kept) < check_int("The number of points on a flat", size, 1):
        points = flat.center + random.uniform(-1, 1, (size, len(basis))) @ basis
        points = _jittered(points, flat, jitter, random)
        kept = np.vstack([kept, points[(np.abs(points - 0.5) <= 0.5).all(axis=1)]])
    return kept[:size]


def _jittered(points: Floats, flat: Patch, jitter: float, random: np.random.Generator) -> Floats:
    """With a Gaussian offset along each normal."""
    basis, offsets = _basis(flat), random.normal(0, jitter, points.shape)
    return points + offsets - offsets @ basis.T @ basis
