"""Where to start a fit: on all rows, on the rows of one kind, or through a few random rows."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy.special import xlogy

from corrlab._input.types import Floats, Ints
from corrlab.equations._trends.lines import (
    FREEDOM,
    MOST_TERMS,
    PENALTY,
    SHORTLIST,
    Fit,
    Line,
    Target,
    regress,
)

_MOST_LINES = 5  # that are added to a mixture
_ROBUST_STEPS = 10  # of iteratively reweighted least squares
_SMALLEST_KIND = 10  # rows
_TRIALS = 256  # Lines through random rows. They find one on a tenth of the rows 9 times in 10.
_COUNTED = 256  # the rows on which those lines are compared
_BANDS = (0.002, 0.02, 0.1)  # how near a row must be to count, in standard deviations of the column
_LEVEL = 0.01  # A line with no larger slope, in standard deviations, is no equation.


def candidates(target: Target) -> list[Fit]:
    """Single lines from every kind of start, and mixtures grown from the best of them."""
    everyone, fits = np.ones(len(target.y)), []
    for form in ("sum", "product"):
        usable = np.isfinite(target.sides(form, ())[0]) * everyone
        if 2 * usable.sum() > len(usable) and len(among := _shortlist(target, form, usable)):
            starts = [_robust(target, form, among, usable), *_by_kind(target, form, among, usable)]
            fits += [refine(target, [], form, among, trust) for trust in starts]
    correlations = np.abs(target.filled("log")[:, -1] @ target.filled("log")[:, target.allowed])
    fits.append(refine(target, [], "log", target.allowed[[correlations.argmax()]], everyone))
    fits = [fit for fit in fits if fit.lines]

    for form, rounds in (("sum", _MOST_LINES), ("product", 1)):
        best = max([_NOTHING, *(fit for fit in fits if fit.lines[0].form == form)], key=_saving)
        for _ in range(rounds):
            grown = [refine(target, best.lines, form, *s) for s in _by_samples(target, form, best)]
            fits += [fit for fit in grown if fit.lines]
            if (better := max([best, *grown], key=_saving)) is best:
                break
            best = better
    return fits


_NOTHING = Fit([], np.empty((0, 1)), np.empty((0, 1)), 0.0)


def _saving(fit: Fit) -> float:
    return fit.saving


def refine(
    target: Target, others: list[Line], form: str, among: Ints, trust: Floats, most: int = SHORTLIST
) -> Fit:
    """Fit a new line beside `others`, and let each choose its terms anew from its own rows."""
    if not (trust.any() and (terms := target.choose_terms(form, trust, among, most))):
        return _NOTHING
    line = target.start(form, terms, trust)
    fit = target.fit([*(replace(o, share=o.share * (1 - line.share)) for o in others), line])
    for _ in range(2):
        lines = []
        for line, trust in zip(fit.lines, fit.trust, strict=True):
            if trust.sum() > len(line.weights):
                pool = np.union1d(among, line.terms) if line.form != "log" else np.array(line.terms)
                if (terms := target.choose_terms(line.form, trust, pool, most)) == line.terms:
                    lines.append(line)
                elif terms:
                    lines.append(replace(target.start(line.form, terms, trust), share=line.share))
        if lines == fit.lines:
            break
        fit = target.fit(lines) if lines else _NOTHING
    return fit


def _shortlist(target: Target, form: str, trust: Floats) -> Ints:
    """The columns that a sum may use. In a product, most of their values must be positive."""
    positive = 2 * np.isfinite(target.sides(form, target.allowed)[1]).sum(axis=0) > len(trust)
    among = target.allowed if form == "sum" else target.allowed[positive]
    if len(among) <= min(SHORTLIST, trust.sum() / 2):
        return among
    return np.array(target.choose_terms(form, trust, among, prune=False), dtype=int)


def _robust(target: Target, form: str, among: Ints, usable: Floats) -> Floats:
    """How near each row is to a robust regression on all those columns."""
    Z, trust = target.filled(form), usable
    A = np.c_[Z[:, among], usable]
    for _ in range(_ROBUST_STEPS):
        errors = (Z[:, -1] - A @ regress(Z[:, -1], A, trust)) ** 2
        trust = usable / (1 + errors / (FREEDOM * np.median(errors[usable > 0]) + 1e-24)) ** 2
    return trust


def _by_kind(target: Target, form: str, among: Ints, usable: Floats) -> Iterator[Floats]:
    """The two kinds of rows that a regression fits best, if better than it fits all rows.

    The rows that have a value in some column are a kind too.
    """
    sample = target.sample
    kinds = [rows for column in sample.kinds.values() for rows in column.values()]
    kinds += [rows for rows in np.isfinite(sample.values[:, among].T) if not rows.all()]
    sets = np.array([usable, *(rows[target.rows] * usable for rows in kinds)])
    sets = sets[sets.sum(axis=1) > _SMALLEST_KIND]
    if len(sets) < 2:
        return
    Z, sizes, each = target.filled(form)[:, [*among, -1]], sets.sum(axis=1), np.arange(len(sets))
    means = sets @ Z / sizes[:, None]
    rest = np.array([Z[rows > 0].T @ Z[rows > 0] for rows in sets]) / sizes[:, None, None]
    rest += 1e-12 * np.eye(Z.shape[1]) - means[:, :, None] * means[:, None, :]
    varies = rest[:, -1, -1] > 1e-9
    for _ in range(MOST_TERMS):
        spare = np.einsum("kii->ki", rest)[:, :-1] + 1e-12
        j = (rest[:, -1, :-1] ** 2 / spare).argmax(axis=1)
        rest -= rest[each, j, :, None] * rest[each, j, None, :] / spare[each, j, None, None]
    left = np.log(np.abs(rest[:, -1, -1]) + 1e-12) / 2
    numbers = MOST_TERMS + 1
    gains = varies * (sizes - numbers) * (left[0] - left - PENALTY) - numbers * np.log(sizes)
    for i in np.argsort(-gains, kind="stable")[:2]:
        if gains[i] > 0:
            yield _robust(target, form, among, sets[i])


def _by_samples(target: Target, form: str, fit: Fit) -> Iterator[tuple[Ints, Floats]]:
    """RANSAC starts: thin lines through a few random rows, on one column or a known line's."""
    sets, fewest = ([target.allowed[:, None]], 2) if form == "sum" else ([], 1)
    for terms in dict.fromkeys(line.terms for line in fit.lines):
        if fewest <= len(terms) <= MOST_TERMS:
            sets.append(np.array([terms]))
    density = target.density.copy()
    if fit.lines:
        density /= np.maximum(1 - fit.owners.sum(axis=0), 1e-12)
        density *= max(1 - sum(line.share for line in fit.lines), 0.5 / len(density))
    wide = len(target.allowed) > SHORTLIST or form == "product"
    pool = np.array([j for line in fit.lines for j in line.terms], int) if wide else target.allowed
    for columns in sets:
        if (found := _thinnest(target, form, columns, density)) is not None:
            yield np.union1d(found[0], pool), found[1]


def _thinnest(
    target: Target, form: str, columns: Ints, density: Floats
) -> tuple[Ints, Floats] | None:
    """Of lines on each row of `columns`, the one that gains most over `density`, and its rows."""
    Z, (y, _), count = target.filled(form), target.sides(form, ()), columns.shape[1] + 1
    random = np.random.default_rng([target.sample.random, target.column, len(Z)])
    A = np.concatenate([Z[:, columns], np.ones((len(Z), len(columns), 1))], axis=2).swapaxes(0, 1)
    picks = random.integers(len(Z), size=(_TRIALS, count))
    systems = A[:, picks] + 1e-6 * random.normal(size=(count, count))  # None is quite singular.
    weights = np.linalg.solve(systems, np.tile(Z[picks, -1:], (len(A), 1, 1, 1)))[..., 0]
    # The rows are in random order, so the first few stand for all.
    some, unit = min(len(Z), _COUNTED), np.nanstd(y) * (target.y if form == "product" else 1)
    bands = np.array(_BANDS, np.float32)
    gain = -np.log(density * np.maximum(2 * bands[:, None] * np.abs(unit), target.width))[:, :some]
    tally = np.stack([gain, np.ones_like(gain)], axis=2).astype(np.float32)
    sums = np.empty((len(A), len(bands), _TRIALS, 2))
    for i in range(len(A)):  # One at a time and in single precision, it stays in the cache.
        errors = np.abs(weights[i] @ A[i, :some].T - Z[:some, -1], dtype=np.float32)
        sums[i] = (errors < bands[:, None, None]).astype(np.float32) @ tally
    near = sums[..., 1]
    gains = sums[..., 0] + xlogy(near, near / some) + xlogy(some - near, 1 - near / some)
    gains -= count * gain.max(axis=1, keepdims=True)  # The rows that define it fit anyway.
    gains *= np.abs(weights[:, None, :, :-1]).max(axis=3) > _LEVEL
    i, k, j = np.unravel_index(gains.argmax(), gains.shape)
    errors = np.abs(A[i] @ weights[i, j] - Z[:, -1])
    return (columns[i], (errors < bands[k]) * 1.0) if gains[i, k, j] > 0 else None
