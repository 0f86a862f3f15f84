"""The general generator: points on given flats, with jitter and noise."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from numbers import Integral
from typing import Any

import numpy as np
from scipy.linalg import null_space

from corrlab._input.parameters import check_int, check_real
from corrlab._input.rows import TIE
from corrlab._input.types import Floats, Matrix
from corrlab.cluster import Hierarchy
from corrlab.datasets._dataset import Dataset
from corrlab.models import CorrelationModel

_NUMBER = r"(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?"
_TERM = re.compile(rf"([+-])({_NUMBER})?(?:\*?x(\d+))?")


@dataclass(frozen=True, eq=False)
class Patch:
    """A box on a flat: `center + t @ directions`, with each t uniform in [-0.5, 0.5]."""

    center: Matrix
    directions: Matrix


def make_flats(
    flats: Sequence[Any] = (1, 2),
    n_features: int = 3,
    n_per_flat: int | Sequence[int] = 200,
    jitter: float | Sequence[float] = 0.002,
    n_noise: int = 0,
    random_state: Any = 0,
) -> Dataset:
    """Shuffled points on flats, with their true labels, equations and hierarchy.

    Parameters
    ----------
    flats : sequence
        Each entry is one of:

        - a dimension, for a randomly turned patch of side 1 centred in [0.2, 0.8]^d;
        - equations such as "x1 - x3 = 0; x2 = 0.5", filled evenly within the unit cube;
        - a `Patch`.
    n_features : int
    n_per_flat : int, or one per flat
    jitter : float, or one per flat
        The standard deviation of the Gaussian offset in each direction across the flat.
    n_noise : int
        Points uniform in the unit cube, labelled -1.
    random_state : int, Generator or None

    Examples
    --------
    >>> data = make_flats(["x3 = 0.5", "x3 = 0.5; x1 = x2"], n_noise=50)
    >>> data.X.shape, data.hierarchy.parents(1), data.models[1].equations()
    ((450, 3), [0], ['x1 - x2 = 0', 'x3 = 0.5'])
    """
    if isinstance(flats, str | int):
        raise ValueError('flats must be a list, such as [1, 2] or ["x1 = x2"].')
    d = check_int("n_features", n_features, 1)
    random = np.random.default_rng(random_state)
    sizes = [check_int("n_per_flat", n, 1) for n in _one_each("n_per_flat", n_per_flat, flats)]
    widths = [check_real("jitter", j, 0, closed=True) for j in _one_each("jitter", jitter, flats)]
    parts, patches = [], []
    for flat, size, width in zip(flats, sizes, widths, strict=True):
        if isinstance(flat, str):
            patch = _solve(flat, d)
            points = _fill_cube(patch, size, random, flat)
        else:
            patch = _as_patch(flat, d, random)
            steps = random.uniform(-0.5, 0.5, (size, len(patch.directions)))
            points = patch.center + steps @ patch.directions
        # Not by SVD, in which rounding, and so the processor, can choose the signs.
        across = np.linalg.qr(patch.directions.T, "complete").Q.T[len(patch.directions) :]
        parts.append(points + random.normal(0, width, (size, len(across))) @ across)
        patches.append(patch)
    noise = random.uniform(size=(check_int("n_noise", n_noise, 0), d))
    return assemble(parts, patches, noise, random)


def assemble(
    parts: Sequence[Floats], patches: Sequence[Patch], noise: Floats, random: np.random.Generator
) -> Dataset:
    """Shuffle the points together, and work out the truth from the patches."""
    labels = np.repeat([*range(len(parts)), -1], [*map(len, parts), len(noise)])
    order = random.permutation(len(labels))
    corners = [np.vstack([p.center, p.center + p.directions]) for p in patches]
    models = {i: CorrelationModel.from_points(c, dim=len(c) - 1) for i, c in enumerate(corners)}
    inclusions = [
        (parent, child)
        for parent, outer in models.items()
        for child, inner in models.items()
        if inner.dim < outer.dim and outer.distance(corners[child]).max() < 1e-9
    ]
    dims = {label: model.dim for label, model in models.items()} | {-1: noise.shape[1]}
    hierarchy = Hierarchy(dims, inclusions, {i: int((labels == i).sum()) for i in dims})
    return Dataset(np.vstack([*parts, noise])[order], labels[order], models, hierarchy)


def random_directions(dim: int, d: int, random: np.random.Generator) -> Floats:
    """`dim` orthonormal rows."""
    return np.linalg.qr(random.normal(size=(d, d)))[0].T[:dim]


def _one_each(name: str, value: Any, flats: Sequence[Any]) -> list[Any]:
    if np.ndim(value) == 0:
        return [value] * len(flats)
    if len(value) != len(flats):
        raise ValueError(f"{name} has {len(value)} entries for {len(flats)} flats.")
    return list(value)


def _as_patch(flat: Any, d: int, random: np.random.Generator) -> Patch:
    if isinstance(flat, Integral):
        dim = check_int("A dimension in flats", flat, 0, d - 1, "n_features - 1 = ")
        return Patch(random.uniform(0.2, 0.8, d), random_directions(dim, d, random))
    if not isinstance(flat, Patch):
        raise ValueError(f"Each of flats must be a dimension, equations or a Patch, got {flat!r}.")
    center, directions = np.asarray(flat.center, float), np.atleast_2d(flat.directions)
    if center.shape != (d,) or directions.shape[1] != d:
        raise ValueError(f"A Patch's center and directions must have n_features={d} columns.")
    return Patch(center, directions.astype(float))


def _parse(equation: str, d: int) -> Floats:
    """(a_1, ..., a_d, c) such that a·x + c = 0."""
    row, sides = np.zeros(d + 1), equation.replace(" ", "").split("=")
    problem = ValueError(f"Cannot read {equation!r} as a linear equation in x1 to x{d}.")
    if len(sides) != 2:
        raise problem
    for side, factor in zip(sides, (1, -1), strict=True):
        signed = side if side.startswith(("+", "-")) else "+" + side
        if _TERM.sub("", signed):
            raise problem
        for sign, number, column in _TERM.findall(signed):
            if not (1 <= int(column) <= d if column else number):
                raise problem
            row[int(column or 0) - 1] += factor * float(sign + (number or "1"))
    return row


def _solve(equations: str, d: int) -> Patch:
    """The flat, as its point nearest to the cube's centre and an orthonormal basis."""
    system = np.array([_parse(equation, d) for equation in equations.split(";")])
    left, right, middle = system[:, :d], -system[:, d], np.full(d, 0.5)
    center = middle + np.linalg.lstsq(left, right - left @ middle)[0]
    if not np.allclose(left @ center, right):
        raise ValueError(f"The equations {equations!r} contradict each other.")
    return Patch(center, null_space(left).T)


def _free_columns(directions: Floats) -> list[int]:
    """One by one, the column that varies most along what is left of the flat.

    Rounding must not decide a tie, for it varies by processor. Their order here is the one that
    keeps the samples of the released generators.
    """
    free, order = [], np.roll(np.arange(directions.shape[1]), 1 - len(directions))
    for _ in range(len(directions)):
        lengths = np.linalg.norm(directions, axis=0)
        free.append(int(order[np.argmax(lengths[order] >= (1 - TIE) * lengths.max())]))
        along = directions[:, free[-1]] / lengths[free[-1]]
        directions = directions - np.outer(along, along @ directions)
    return free


def _fill_cube(patch: Patch, size: int, random: np.random.Generator, name: str) -> Floats:
    """Draw the free columns uniformly, solve for the rest, and reject what leaves the cube."""
    dim, d = patch.directions.shape
    free = _free_columns(patch.directions)
    steps = np.linalg.solve(patch.directions[:, free], patch.directions)
    kept = np.empty((0, d))
    for _ in range(1000):
        points = patch.center + (random.uniform(size=(4 * size, dim)) - patch.center[free]) @ steps
        kept = np.vstack([kept, points[(np.abs(points - 0.5) <= 0.5 + 1e-12).all(axis=1)]])
        if len(kept) >= size:
            return kept[:size]
    raise ValueError(f"The flat {name!r} misses the unit cube, or nearly so. Use a Patch.")
