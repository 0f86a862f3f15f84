"""What a picture of clusters shows, whichever library draws it."""

import contextlib
import itertools
import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.optimize import linear_sum_assignment
from scipy.spatial import ConvexHull, QhullError

from corrlab._geometry.flat import Flat
from corrlab._input.rows import Scaling
from corrlab._input.types import Floats, Ints, Matrix
from corrlab._input.validation import check_data, column_names, find_column
from corrlab.datasets import Dataset
from corrlab.models import CorrelationModel

MOST_ROWS = 20_000  # More only slow a picture down.
BOX = (1, 1, 0.75)  # the sides of a 3-D picture, as matplotlib draws them
_SIDE_ON, _FORESHORTENED = 0.7, 10  # Lines show this share of their length, or the view loses much.
_CELLS = 40  # across a 3-D picture: about what the eye tells apart


class Scene(NamedTuple):
    """Labelled points with two or three coordinates, and the outlines of their flats."""

    rows: Ints  # the positions of the rows that are drawn
    points: Floats
    codes: Ints
    names: list[str]
    titles: dict[int, str]  # by code, with noise last
    outlines: dict[int, Floats]  # a line's ends, or a plane's corners

    @classmethod
    def of(
        cls,
        X: Matrix,
        labels: Any,
        columns: Sequence[str | int] | None,
        count: int | None,
        deep: bool = False,
    ) -> "Scene":
        """With `count` coordinates; by default three for three columns, or if `deep` for more."""
        values = check_data(X)
        names = column_names(X, values.shape[1])
        models = {k: m for k, m in models_of(labels).items() if len(m.centroid) == len(names)}
        picked = telling_columns(models, len(names))
        if columns is not None:
            picked = [find_column(column, names, "columns") for column in columns]
        count = count or (min(3, max(2, len(picked))) if deep or len(picked) <= 3 else 2)
        codes, titles = encode(
            np.zeros(len(values), int) if labels is None else labels, len(values)
        )
        rows = sample_rows(codes)
        values, codes = values[rows], codes[rows]
        outlines = {}
        for code in models.keys() & titles.keys() if count == 3 or len(picked) == 2 else ():
            # Leaving out a column that is in no equation takes a dimension away.
            idle = np.delete(~models[code].coefficients.any(axis=0), picked).sum()
            if 0 < (dim := models[code].dim - idle) < count:
                outlines[code] = _outline(
                    models[code], picked, dim, values[codes == code][:, picked]
                )
        place, axes = _coordinates(values[:, picked], [names[j] for j in picked], count)
        points = np.hstack([place(values[:, picked]), np.tile(rows[:, None], count - len(axes))])
        outlines = {code: place(outlines[code]) for code in sorted(outlines)}
        return cls(rows, points, codes, axes + ["row"] * (count - len(axes)), titles, outlines)

    def best_view(self) -> tuple[int, int]:
        """The elevation and azimuth, in degrees, from which the clusters hide each other least."""
        step = math.ceil(len(self.points) / 3000)
        points = Scaling.fit(self.points, "minmax").apply(self.points)[::step] * BOX
        found, codes, sizes = np.unique(self.codes[::step], return_inverse=True, return_counts=True)
        is_plane = np.array([len(self.outlines.get(code, ())) > 2 for code in found])
        needed = np.minimum(sizes / 2, np.where(is_plane, 2.5 * _CELLS, _CELLS / 3))
        weights = np.where(self.codes[::step] < 0, 0.2, 1) / sizes[codes]

        unit = Scaling.fit(self.points, "minmax").unit
        lines = [
            np.diff(ends, axis=0)[0] / unit * BOX
            for ends in self.outlines.values()
            if len(ends) == 2
        ]
        lines = [line / length for line in lines if (length := np.linalg.norm(line))]

        def clarity(view: tuple[int, int]) -> float:
            up, around = np.radians(view)
            right = np.array([-np.sin(around), np.cos(around), 0])
            top = np.r_[-np.sin(up) * np.array([np.cos(around), np.sin(around)]), np.cos(up)]
            x, y = np.floor(_CELLS / 1.5 * points @ np.c_[right, top]).T
            cell = np.unique(x * 4 * _CELLS + y, return_inverse=True)[1]
            mass = np.zeros((cell.max() + 1, len(sizes)))
            np.add.at(mass, (cell, codes), weights)
            alone = (mass**2).sum(axis=1) / mass.sum(axis=1)
            # Empty space parts flats for the eye, but a line end on or a plane edge on is lost.
            length = np.minimum((mass > 0).sum(axis=0) / needed, 1).min()
            if lines:  # Thick lines that run side by side part best when they are seen as blobs.
                sines = np.linalg.norm(np.array(lines) @ np.c_[right, top], axis=1)
                length -= _FORESHORTENED * max(0, _SIDE_ON - sines.mean())
            return float(alone.sum() / weights.sum() - 0.3 * len(mass) / _CELLS**2 + 0.5 * length)

        turns = [a for a in range(-170, 180, 10) if 10 <= a % 90 <= 80]  # All axes stay legible.
        return max(itertools.product((14, 24, 36), turns), key=clarity)


def models_of(labels: Any) -> dict[Any, CorrelationModel]:
    """Those of a fitted clusterer or a generated `Dataset`; plain labels have none."""
    return dict(getattr(labels, "models_", None) or getattr(labels, "models", {}))


def encode(labels: Any, n: int) -> tuple[Ints, dict[int, str]]:
    """Integer codes, and a legend title for each, with noise last."""
    models = models_of(labels)
    given = _as_array(labels)
    if given.shape != (n,):
        raise ValueError(f"labels must be a fitted clusterer or one label for each of {n} rows.")
    if given.dtype.kind not in "iu":
        codes, classes = pd.factorize(given, sort=True)
        titles = {i: f" {name}" for i, name in enumerate(classes)}
    else:
        codes = np.maximum(given.astype(int), -1)
        titles = {
            label: f"{label}: {models[label].dim}-D" if label in models else str(label)
            for label in np.unique(given[given >= 0]).tolist()
        }
        titles |= {-1: "noise"} if (given < 0).any() else {}
    sizes = pd.Series(codes).value_counts()
    return codes, {code: f"{title} ({sizes[code]:,})" for code, title in titles.items()}


def _as_array(labels: Any) -> Any:
    return np.asarray(
        getattr(labels, "labels_", labels.labels if isinstance(labels, Dataset) else labels)
    )


def match_colors(labels: Any, like: Any) -> dict[int, int]:
    """For each code of `labels`, the code in `like` that it overlaps most, or a free one."""
    if like is None or labels is None:
        return {}
    n = _as_array(labels).size
    if _as_array(like).shape != (n,):
        raise ValueError(
            f"The labels to match must be a fitted clusterer or one for each of {n} rows."
        )
    overlap = pd.crosstab(encode(labels, n)[0], encode(like, n)[0])
    overlap = overlap.loc[overlap.index >= 0, overlap.columns >= 0]
    pairs = zip(*linear_sum_assignment(overlap.to_numpy(), maximize=True), strict=True)
    colors = {int(overlap.index[i]): int(overlap.columns[j]) for i, j in pairs if overlap.iat[i, j]}
    free = itertools.count(max(overlap.columns, default=-1) + 1)
    return colors | {code: next(free) for code in overlap.index.tolist() if code not in colors}


def sample_rows(codes: Ints, most: int = MOST_ROWS) -> Ints:
    """All rows, or about `most` at random, of which every cluster gets a few hundred."""
    if len(codes) <= most:
        return np.arange(len(codes))
    _, inverse, sizes = np.unique(codes, return_inverse=True, return_counts=True)
    chance = np.maximum(most / len(codes), min(300, most / len(sizes)) / sizes)[inverse]
    return np.flatnonzero(np.random.default_rng(0).uniform(size=len(codes)) < chance)


def telling_columns(models: dict[Any, CorrelationModel], d: int) -> list[int]:
    """Of more than three columns, the two or three that the equations use; or else all."""
    used = sorted({int(j) for m in models.values() for j in m.coefficients.nonzero()[1]})
    return used if d > 3 and len(used) in (2, 3) else list(range(d))


def _outline(model: CorrelationModel, picked: list[int], dim: int, members: Floats) -> Floats:
    """The part of a line or a plane that its rows cover."""
    if len(members) == 0:
        return members
    basis, centroid = np.linalg.svd(model.basis[:, picked])[2][:dim], model.centroid[picked]
    unit = Scaling.fit(members, "minmax").unit + 5 * model.sigma
    unit = np.maximum(unit, 1e-3 * np.abs(basis).max(axis=0) * unit.max())
    along = np.linalg.lstsq((basis / unit).T, ((members - centroid) / unit).T)[0].T
    corners = [along[:, 0].argmin(), along[:, 0].argmax()]
    if dim == 2:
        with contextlib.suppress(QhullError):  # The rows are too few to span it.
            corners = ConvexHull(along).vertices
    return np.asarray(centroid + along[corners] @ basis)


def _coordinates(
    values: Floats, names: list[str], count: int
) -> tuple[Callable[[Floats], Floats], list[str]]:
    """The map to `count` coordinates at most, and their names."""
    if len(names) <= count:
        return np.asarray, names
    scaling = Scaling.fit(values, "standard")
    flat = Flat.fit(scaling.apply(values), count)
    shares = flat.spreads**2 / max((flat.spreads**2).sum(), 1e-300)
    titles = [f"principal component {i + 1} ({shares[i]:.0%})" for i in range(count)]
    return lambda rows: (scaling.apply(rows) - flat.centroid) @ flat.strong.T, titles
