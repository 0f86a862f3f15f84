"""The papers' synthetic sets.

Each docstring says what the paper states. The rest is our choice: by default every flat has 200
points, the noise 100, and the jitter is 0.001. Those are small sets to try things on. With
`authors=True`, a set is built as in the authors' own code, which is what the experiments use.
"""

import math
from collections.abc import Sequence
from itertools import cycle, islice
from typing import Any

import numpy as np

from corrlab._input.parameters import check_int, check_real
from corrlab.datasets._authors import DS1, DS3, hico_ds1, in_cube, models_ds2
from corrlab.datasets._dataset import Dataset
from corrlab.datasets._flats import Patch, assemble, make_flats, random_directions

_TILTED = "x3 = 0.25 x1 + 0.25 x2 + 0.25"


def _in_cube(
    flats: Sequence[str],
    n_per_line: int,
    n_per_plane: int,
    jitter: float,
    n_noise: int,
    random_state: Any,
) -> Dataset:
    sizes = [n_per_line if ";" in flat else n_per_plane for flat in flats]
    return make_flats(flats, 3, sizes, jitter, n_noise, random_state)


def make_hico_ds1(
    n_per_plane: int = 200,
    jitter: float = 0.001,
    n_noise: int = 100,
    random_state: Any = 0,
    *,
    n_per_line: int = 200,
    authors: bool = False,
    crossing: bool = True,
) -> Dataset:
    """HiCO's Figure 7: two lines in a plane, and noise. They cross, as 4C's four arms imply.

    With `authors`, the flats are those of ELKI's commit 9bbffad78c or, if not `crossing`, of
    5de692b02d earlier that day. There the plane has 1,000 points, each line and the noise 500,
    and the jitter is 0. A jitter counts in sides of the plane. Scale the columns to cluster it.
    """
    if authors:
        return hico_ds1(n_per_line, n_per_plane, n_noise, jitter, crossing, random_state)
    if not crossing:
        raise ValueError("crossing=False is a version of the authors' set: give authors=True.")
    flats = [f"{_TILTED}; x1 = x2", f"{_TILTED}; x1 + x2 = 1", _TILTED]
    return _in_cube(flats, n_per_line, n_per_plane, jitter, n_noise, random_state)


def make_models_ds1(
    n_per_flat: int = 1000, sigma: float = 0.0245, random_state: Any = 0, *, authors: bool = False
) -> Dataset:
    """The models paper's Table 1: five lines through the cube's centre.

    `sigma` is the root mean square distance from the line; the table's five values average
    about the default. With `authors`, as in ELKI's commit 08a5539d2f, a point is dropped if its
    jitter takes it out of the cube.
    """
    if authors:
        return in_cube(DS1, n_per_flat, sigma / math.sqrt(2), random_state)
    lines = [
        "x1 - x3 = 0; x2 + 0.5 x3 = 0.75",
        "x1 - x3 = 0; x2 - x3 = 0",
        "x1 + x3 = 1; x2 - x3 = 0",
        "x1 - x3 = 0; x2 + x3 = 1",
        "x1 + x3 = 1; x2 + x3 = 1",
    ]
    return make_flats(lines, 3, n_per_flat, sigma / math.sqrt(2), 0, random_state)


def make_models_ds2(
    level: float = 0, n_samples: int = 1000, random_state: Any = 0, *, authors: bool = False
) -> Dataset:
    """The models paper's Table 2: one plane, with a jitter of `level` % of the cube's diagonal.

    With `authors`, the points are drawn as in ELKI's commit 08a5539d2f, which has 4,000. One seed
    gives the same points at every level, and each level its own jitter.
    """
    jitter = level / 100 * math.sqrt(3)
    if authors:
        return models_ds2(n_samples, jitter, random_state)
    return make_flats(["x1 - 0.5 x2 - 0.5 x3 = 0"], 3, n_samples, jitter, 0, random_state)


def make_models_ds3(
    variant: int = 0, random_state: Any = 0, *, layout: int | None = None, authors: bool = False
) -> Dataset:
    """The models paper's Table 6: five classes on lines in 2-D, as variant 0, 1 or 2.

    Stated: 50, 100 and 100 points a class, with jitters of 0.5, 0.5 and 0.75% of the diagonal.
    With `authors`, the lines are those of ELKI's commit 08a5539d2f. Otherwise they are five fixed
    ones of ours or, with a number as `layout`, five that this seed draws at any angle.
    """
    size, percent = [(50, 0.5), (100, 0.5), (100, 0.75)][check_int("variant", variant, 0, 2)]
    if authors:
        if layout is not None:
            raise ValueError("The authors' lines have one layout: give authors or layout.")
        return in_cube(DS3, size, percent / 100 * math.sqrt(2), random_state)
    lines = ["x2 = x1", "x2 = 1 - x1", "x2 = 0.3 x1 + 0.6", "x2 = 0.4 - 0.2 x1", "x2 = 3 x1 - 1.8"]
    if layout is not None:
        draws = np.random.default_rng(check_int("layout", layout, 0)).uniform(size=(5, 3))
        normals = np.c_[np.cos(np.pi * draws[:, 0]), np.sin(np.pi * draws[:, 0])]
        offsets = (normals * (0.2 + 0.6 * draws[:, 1:])).sum(axis=1)
        lines = [f"{a:f} x1 {b:+f} x2 = {c:f}" for (a, b), c in zip(normals, offsets, strict=True)]
    return make_flats(lines, 2, size, percent / 100 * math.sqrt(2), 0, random_state)


def make_copac_set(
    n_per_line: int = 1000, n_noise: int = 100, random_state: Any = 0, *, jitter: float = 0.005
) -> Dataset:
    """COPAC's Figure 3: two planes (twice as many points as a line), three lines and noise.

    The equations, sizes and jitter follow the description in ELKI's copy of the set: free
    columns lie in [-100, 0], and each column of a flat is jittered by up to `jitter` of its range.
    The columns' ranges differ widely, so cluster it with `scale="minmax"`.
    """
    check_int("n_per_line", n_per_line, 1)
    systems = [
        [[1, 10, -30, 100]],
        [[1, 30, 10, 600]],
        [[1, 0, -2, -100], [0, 1, 2, -200]],
        [[1, 0, -3, 300], [0, 1, 15, -400]],
        [[1, 0, 20, -400], [0, 1, -6, 500]],
    ]
    random = np.random.default_rng(random_state)
    parts, patches = [], []
    for system in map(np.array, systems):
        dim = 3 - len(system)
        steps = np.hstack([-system[:, -1 - dim : -1].T, np.eye(dim)])
        origin = np.r_[system[:, -1], np.zeros(dim)]
        points = origin + random.uniform(-100, 0, (dim * n_per_line, dim)) @ steps
        parts.append(
            points + random.uniform(-jitter, jitter, points.shape) * np.ptp(points, axis=0)
        )
        patches.append(Patch(origin - 50 * steps.sum(axis=0), 100 * steps))
    rows = np.vstack(parts)
    noise = random.uniform(rows.min(axis=0), rows.max(axis=0), (n_noise, 3))
    return assemble(parts, patches, noise, random)


_ROOF = ["x3 = 0.8 x1 + 0.1", "x3 = 0.9 - 0.8 x1"]
_RIDGE = "x1 = 0.5; x3 = 0.5"


def make_eric_sample(
    number: int = 1,
    n_per_plane: int = 200,
    jitter: float = 0.001,
    n_noise: int = 0,
    random_state: Any = 0,
    *,
    n_per_line: int = 200,
) -> Dataset:
    """ERiC's Figure 1. Sample 1: two lines in a plane. Sample 2: two planes, the line where
    they meet, and a line in only one of them.
    """
    if check_int("number", number, 1, 2) == 1:
        return make_hico_ds1(n_per_plane, jitter, n_noise, random_state, n_per_line=n_per_line)
    return _in_cube(
        [_RIDGE, f"{_ROOF[0]}; x2 = 0.3", *_ROOF],
        n_per_line,
        n_per_plane,
        jitter,
        n_noise,
        random_state,
    )


def make_eric_ds1(
    n_per_plane: int = 200,
    jitter: float = 0.001,
    n_noise: int = 100,
    random_state: Any = 0,
    *,
    n_per_line: int = 200,
) -> Dataset:
    """ERiC's Figure 5: a line in two planes, two lines in a third, and a line on its own."""
    wall = "x2 = 0.1 x1 + 0.85"
    lines = [
        _RIDGE,
        f"{wall}; x3 = 0.1",
        "x1 = 0.2 x2 + 0.4; x3 = 0.95 - 0.1 x2",
        f"{wall}; x1 = 0.3 x3 + 0.6",
    ]
    return _in_cube([*lines, wall, *_ROOF], n_per_line, n_per_plane, jitter, n_noise, random_state)


def make_nested(
    n_features: int = 5,
    jitter: float = 0.001,
    n_noise: int = 100,
    random_state: Any = 0,
    *,
    n_per_flat: int = 200,
    overlap: float = 1,
) -> Dataset:
    """For ERiC's claim about higher dimensions: a line in two planes, one of them in a 3-D
    flat, and a line on its own, randomly turned.

    The points of the four nested flats fill patches of side 1, which follow each other along the
    line. `overlap` is the length that each shares with the next: at 1 they have one centre, at 0
    they touch, and below 0 they leave a gap. The flats and their hierarchy stay the same.
    """
    d = check_int("n_features", n_features, 4)
    random = np.random.default_rng(random_state)
    axes, middle = random_directions(4, d, random), np.full(d, 0.5)
    spans = [[0], [0, 1], [0, 3], [0, 1, 2]]
    if check_real("overlap", overlap, -np.inf) > 1:
        raise ValueError(f"overlap is at most 1, the side of a patch, got {overlap!r}.")
    step = (1 - overlap) * axes[0]
    patches = [Patch(middle + i * step, axes[span]) for i, span in enumerate(spans)]
    return make_flats([*patches, 1], d, n_per_flat, jitter, n_noise, random)


def make_scalability(
    n_samples: int = 10_000,
    n_features: int = 10,
    n_clusters: int = 9,
    jitter: float = 1e-4,
    random_state: Any = 0,
    *,
    dims: Sequence[int] = (1, 1, 2, 2, 3, 3, 4, 4, 5),
) -> Dataset:
    """The run-time sets: equal clusters and 10% noise. The defaults are the benchmark's.

    The clusters' dimensions go through `dims` and then again, and stay below `n_features`. So to
    vary only the number of clusters, use multiples of its length.
    """
    check_int("n_features", n_features, 2)
    if len(dims) == 0:
        raise ValueError("dims must have at least one dimension.")
    each = islice(cycle(dims), check_int("n_clusters", n_clusters, 1))
    dims = [min(dim, n_features - 1) for dim in each]
    size = 9 * check_int("n_samples", n_samples, 2 * n_clusters) // (10 * n_clusters)
    return make_flats(dims, n_features, size, jitter, n_samples - size * n_clusters, random_state)


def make_metabolites(n_samples: int = 2000, random_state: Any = 0) -> Dataset:
    """A synthetic stand-in for HiCO's private screening data: no real patient is in it.

    Stated: 43 columns, with 7-D and 8-D clusters of patients within higher-dimensional ones.
    Here each of the two (labels 0 and 1) has 15% of the rows, and lies in a 20-D flat (label
    2) that stands for the healthy.
    """
    random = np.random.default_rng(random_state)
    axes, middle = random_directions(20, 43, random), np.full(43, 0.5)
    flats = [
        Patch(middle + axes[18], axes[:7]),
        Patch(middle + axes[19], axes[7:15]),
        Patch(middle, axes),
    ]
    size = 3 * check_int("n_samples", n_samples, 20) // 20
    return make_flats(flats, 43, [size, size, n_samples - 2 * size], 0.001, 0, random)
