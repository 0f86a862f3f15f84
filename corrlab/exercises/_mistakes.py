"""The usual mistakes of each exercise, as small wrong functions, each under its hint."""

from collections.abc import Callable, Iterable
from itertools import groupby
from typing import Any

import numpy as np
from numpy.linalg import norm

from corrlab._input.types import Floats


def _variances(points: Floats, ddof: int = 0) -> Floats:
    return np.asarray(np.maximum(np.linalg.eigvalsh(np.cov(points.T, ddof=ddof))[::-1], 0))


def _from_line(points: Floats) -> Floats:
    """Each point's distance from the best line through the origin."""
    return np.asarray(norm(points @ np.linalg.svd(points)[2][1:].T, axis=1))


def _above_line(points: Floats) -> Floats:
    """Each point's miss, when the first column predicts the others."""
    known = np.c_[points[:, 0], np.ones(len(points))]
    return np.asarray(norm(points - known @ np.linalg.lstsq(known, points, rcond=None)[0], axis=1))


def _rms(values: Floats) -> float:
    return float(np.sqrt(np.mean(values**2)))


def _short(values: Floats, alpha: float) -> int:
    """How many partial sums fall short of the share alpha."""
    return int(np.sum(values.cumsum() < alpha * values.sum()))


def _both(p: Floats, weak_p: Floats, q: Floats, weak_q: Floats) -> Floats:
    return np.array([norm(weak_p @ (q - p)), norm(weak_q @ (q - p))])


def _runs(flags: Iterable[bool]) -> list[int]:
    return [len(list(run)) for flag, run in groupby(flags) if flag]


def _skipping(edges: set[tuple[int, int]]) -> set[tuple[int, int]]:
    return {(a, d) for a, b in edges for c, d in edges if b == c}


def _shares(values: Floats) -> Floats:
    return np.asarray(values / values.sum())


def _around(middle: float, half: float) -> tuple[float, float]:
    return middle - half, middle + half


def _from_first(points: Floats, order: int = 2) -> Floats:
    return np.asarray(norm(points[1:] - points[0], order, axis=1))


def _spread(distances: Floats) -> float:
    return float(np.ptp(distances) / distances.min())


MISTAKES: dict[str, dict[str, Callable[..., Any]]] = {
    "line_sigma": {
        "That is the mean square. Take its root.": lambda X: _variances(X)[1:].sum(),
        "Divide by the number of points n, and not by n - 1, as np.cov does.": (
            lambda X: _variances(X, ddof=1)[1:].sum() ** 0.5
        ),
        "With more than two columns, a line has several weak directions. Add their variances.": (
            lambda X: _variances(X)[-1] ** 0.5
        ),
        "That is only the second direction. Add the variances of all but the first.": (
            lambda X: _variances(X)[1] ** 0.5
        ),
        "Add the variances first, and then take the root.": (
            lambda X: np.sqrt(_variances(X)[1:]).sum()
        ),
        "That is the spread along the line, and not across it.": lambda X: _variances(X)[0] ** 0.5,
        "You have dropped the smallest variance. Drop the largest.": (
            lambda X: _variances(X)[:-1].sum() ** 0.5
        ),
        "The line runs through the mean, so centre the points.": lambda X: _rms(_from_line(X)),
        "That is the mean distance. Take the root of the mean square.": (
            lambda X: _from_line(X - X.mean(axis=0)).mean()
        ),
        "Measure at right angles to the line, and not as a regression does.": (
            lambda X: _rms(_above_line(X))
        ),
    },
    "count_strong": {
        "That counts the sums that fall short. Add 1 for the one that reaches alpha.": _short,
        "Use the alpha that you are given.": lambda values, _: 1 + _short(values, 0.85),
        "Compare the running sum with alpha, and not each eigenvalue alone.": (
            lambda values, alpha: np.sum(_shares(values) >= alpha)
        ),
        "That counts the sums that reach alpha. You need the place of the first of them.": (
            lambda values, alpha: len(values) - _short(values, alpha)
        ),
        "alpha is a share, so divide by the sum of all eigenvalues.": (
            lambda values, alpha: 1 + np.sum(values.cumsum() < alpha)
        ),
        "Identical points have no direction at all.": lambda values, a: 1 + _short(values, a),
        "Only if all eigenvalues are 0 is the dimension 0. An exact line has some zeros too.": (
            lambda values, alpha: 0 if 0 in values else 1 + _short(values, alpha)
        ),
        "A share of exactly alpha is enough.": (
            lambda values, alpha: values.any() + np.sum(_shares(values).cumsum() <= alpha)
        ),
    },
    "flat_distance": {
        "Measure from the centroid.": lambda x, _, tight: norm(tight @ x),
        "That is the plain distance. Project the step onto the tight directions.": (
            lambda x, centroid, _: norm(x - centroid)
        ),
        "That is the squared distance. Take its root.": lambda x, c, T: norm(T @ (x - c)) ** 2,
        "The parts along several tight directions add as squares.": (
            lambda x, c, T: abs(T @ (x - c)).sum()
        ),
        "The parts have signs. Square them, add them, and take the root.": (
            lambda x, c, T: (T @ (x - c)).sum()
        ),
        "Use all tight directions, and not only the first.": lambda x, c, T: abs(T[0] @ (x - c)),
        "That is the part along the flat. The tight directions lead away from it.": (
            lambda x, c, T: norm(x - c - T.T @ T @ (x - c))
        ),
    },
    "are_neighbours": {
        "That is the plain distance. Measure the step along the weak vectors alone.": (
            lambda p, _, q, __, eps: norm(p - q) <= eps
        ),
        "Ask q's slab too.": lambda p, P, q, Q, eps: _both(p, P, q, Q)[0] <= eps,
        "Ask p's slab too.": lambda p, P, q, Q, eps: _both(p, P, q, Q)[1] <= eps,
        "One slab is not enough. Each point must lie in the other's.": (
            lambda p, P, q, Q, eps: _both(p, P, q, Q).min() <= eps
        ),
        "Each of the two lengths must be within eps, and not only their mean.": (
            lambda p, P, q, Q, eps: _both(p, P, q, Q).mean() <= eps
        ),
        "Compare the length with eps, and not its square.": (
            lambda p, P, q, Q, eps: _both(p, P, q, Q).max() ** 2 <= eps
        ),
        "Use all weak vectors, and not only the first.": (
            lambda p, P, q, Q, eps: _both(p, P[:1], q, Q[:1]).max() <= eps
        ),
        "The parts along several weak vectors add as squares.": (
            lambda p, P, q, Q, eps: abs(np.r_[P, Q] @ (p - q)).max() <= eps
        ),
        "A length of exactly eps counts.": lambda p, P, q, Q, eps: _both(p, P, q, Q).max() < eps,
    },
    "valley_lengths": {
        "A deeper valley is a part of the one around it, so lower steps count too.": (
            lambda steps, level: _runs(step == level for step in steps)
        ),
        "Steps at the level itself count.": lambda steps, level: _runs(s < level for s in steps),
        "A valley can reach the end of the walk. Count that one too.": (
            lambda steps, level: _runs([s <= level for s in steps] + [True])[:-1]
        ),
        "Keep the order of the walk.": lambda steps, at: sorted(_runs(s <= at for s in steps)),
        "Those are the hills. A valley lies at the level or below it.": (
            lambda steps, level: _runs(step > level for step in steps)
        ),
    },
    "direct_edges": {
        "No edge was dropped. (a, c) goes if there are edges (a, b) and (b, c).": lambda E: E,
        "Those are the edges to drop. Return the others.": _skipping,
        "Do not rely on the numbers' order. Any cluster may lie between two others.": (
            lambda E: {(a, b) for a, b in E if not any({(a, c), (c, b)} <= E for c in range(b, a))}
        ),
    },
    "posterior": {
        "The exponent needs a minus sign, so that a far cluster is unlikely.": (
            lambda d, s: _shares(np.exp(0.5 * (d / s) ** 2) / s)
        ),
        "The exponent has a half.": lambda d, s: _shares(np.exp(-((d / s) ** 2)) / s),
        "Each density has a factor 1 / sigma.": lambda d, s: _shares(np.exp(-0.5 * (d / s) ** 2)),
        "The factor is 1 / sigma, without a square.": (
            lambda d, s: _shares(np.exp(-0.5 * (d / s) ** 2) / s**2)
        ),
        "The exponent has sigma squared.": lambda d, s: _shares(np.exp(-0.5 * d**2 / s) / s),
        "The exponent has the distance squared.": lambda d, s: _shares(np.exp(-d / 2 / s**2) / s),
        "The exponent measures the distance in sigmas.": (
            lambda d, s: _shares(np.exp(-0.5 * d**2) / s)
        ),
        "The exponent is divided by 2 sigma squared, and you multiply. Mind the brackets.": (
            lambda d, s: _shares(np.exp(-(d**2) / 2 * s**2) / s)
        ),
        "Divide by the sum, so that the probabilities add up to 1.": (
            lambda d, s: np.exp(-0.5 * (d / s) ** 2) / s
        ),
        "Those are the densities. Divide them by their sum.": (
            lambda d, s: np.exp(-0.5 * (d / s) ** 2) / (s * np.sqrt(2 * np.pi))
        ),
    },
    "minmax": {
        "Scale each column by itself, with axis=0.": lambda X: (X - X.min()) / np.ptp(X),
        "Divide by the range, and not by the maximum.": lambda X: (X - X.min(0)) / X.max(0),
        "Subtract each column's minimum first.": lambda X: X / np.ptp(X, axis=0),
        "Divide by 1 only where the range is 0. A small range is still a range.": (
            lambda X: (X - X.min(0)) / np.maximum(np.ptp(X, axis=0), 1)
        ),
        "A constant column gives 0 / 0. It should become 0.": (
            lambda X: (X - X.min(0)) / np.ptp(X, axis=0)
        ),
    },
    "saving": {
        "Bits need logarithms to the base 2.": lambda f, g, c: (np.log(g / f).sum() - c) / len(f),
        "A row saves bits if it has become likelier, so divide after by before.": (
            lambda f, g, cost: (np.log2(f / g).sum() - cost) / len(f)
        ),
        "The cost is paid once, by all rows together.": lambda f, g, c: np.log2(g / f).mean() - c,
        "The cost is missing.": lambda f, g, _: np.log2(g / f).mean(),
        "The cost is subtracted.": lambda f, g, cost: (np.log2(g / f).sum() + cost) / len(f),
        "That is the whole table's saving. Divide it by the number of rows.": (
            lambda f, g, cost: np.log2(g / f).sum() - cost
        ),
        "Take the logarithm for each row, and add afterwards.": (
            lambda f, g, cost: np.log2(g.sum() / f.sum()) - cost / len(f)
        ),
    },
    "change_interval": {
        "Half-widths add as squares.": lambda b, hb, a, ha: _around(a - b, hb + ha),
        "The change is after less before.": lambda b, hb, a, ha: _around(b - a, np.hypot(hb, ha)),
        "Take the root of the sum of squares.": lambda b, hb, a, ha: _around(a - b, hb**2 + ha**2),
        "The low end comes first.": lambda b, hb, a, ha: _around(a - b, -np.hypot(hb, ha)),
        "Those are half-widths already, so do not halve them.": (
            lambda b, hb, a, ha: _around(a - b, np.hypot(hb, ha) / 2)
        ),
    },
    "fullest_slice": {
        "The width is from one edge to the other, and your slice is twice as wide.": (
            lambda offsets, width: max(np.sum(abs(offsets - each) <= width) for each in offsets)
        ),
        "The fullest slice need not have an offset at its middle. Try each as the lower edge.": (
            lambda offsets, w: max(np.sum(abs(offsets - each) <= w / 2) for each in offsets)
        ),
        "A slice may start anywhere, and not only at a multiple of the width.": (
            lambda offsets, width: np.unique(offsets // width, return_counts=True)[1].max()
        ),
        "Both edges of the slice count.": (
            lambda offsets, w: max(sum(0 <= x - low < w for x in offsets) for low in offsets)
        ),
        "Rows with the same offset all count.": (
            lambda offsets, w: max(sum(0 <= x - low <= w for x in set(offsets)) for low in offsets)
        ),
    },
    "contrast": {
        "Leave out the first row itself, whose distance is 0.": (
            lambda X: _spread(norm(X - X[0], axis=1))
        ),
        "That is the plain ratio. Subtract the nearest distance before you divide.": (
            lambda X: _spread(_from_first(X)) + 1
        ),
        "Divide by the nearest distance, and not by the farthest.": (
            lambda X: np.ptp(_from_first(X)) / _from_first(X).max()
        ),
        "Divide the difference by the nearest distance.": lambda X: np.ptp(_from_first(X)),
        "Those are squared distances. Take their roots.": lambda X: _spread(_from_first(X) ** 2),
        "Distances are Euclidean.": lambda X: _spread(_from_first(X, order=1)),
    },
}
