"""The best inexact account of one column: a trend, groups with their own equations, or a curve."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from corrlab._input.types import Bools, Floats
from corrlab.equations._conditions import Condition, of_kinds, threshold
from corrlab.equations._sample import MOST_KINDS
from corrlab.equations._trends.lines import MOST_TERMS, Fit, Line, Target, is_odd_power, plain
from corrlab.equations._trends.starts import refine

#: An inexact equation must explain this share of its column's variance, or it tells little.
WEAKEST = 0.5
#: A line on this share of its rows is a trend of them all.
WHOLE = 0.8
#: A line has more rows than this, and more than that share of them.
FEWEST_ROWS, _LEAST_SHARE = 12, 0.1

_MEAN_SHARE = 0.2  # of the lines of a mixture
_OWN = 0.8  # The mean chance that a line's rows are its own, and no other line's.
_CANCELLING = 4  # Terms cancel if they vary so many times more than their sum.
_CLEAR_MISS = 3  # Another line must miss a line's rows by so many times their own error.
_CUTS = 256  # thresholds that are tried in a column
_FEW_STEPS = 5  # of EM, for a fit that only serves a comparison


class Account(NamedTuple):
    """Lines for one column, each with the condition that it was fitted under, if any."""

    lines: list[Line]
    conditions: list[Condition | None]
    saving: float

    @property
    def terms(self) -> set[int]:
        return {term for line in self.lines for term in line.terms}

    @property
    def is_trend(self) -> bool:
        return self.conditions == [None]


def best_account(target: Target, fits: list[Fit]) -> Account | None:
    if not (fits and target.sample.many[target.column]):
        return None
    fits = [fit for fit in (_shortened(target, fit) for fit in fits) if fit.lines]
    fits = [fit for fit in fits if not any(map(_is_contrived, fit.lines))]
    fits.sort(key=lambda fit: -fit.saving)
    accounts = []
    for several in (False, True):
        sound = (f for f in fits if (len(f.lines) > 1) == several and _is_sound(target, f))
        if fit := next(sound, None):
            accounts.append(Account(fit.lines, [None] * len(fit.lines), fit.saving))
    if not fits:
        return None
    leads = [max(fit.lines, key=lambda line: line.share) for fit in fits]
    lead = leads[0]
    for line in dict.fromkeys([lead, next((line for line in leads if line.form == "sum"), lead)]):
        accounts += filter(None, (_under(target, line, gate) for gate in _gates(target, line)))
    best = max(accounts, key=lambda account: account.saving, default=None)

    if not best and fits[0].saving <= 0:
        return None

    # Several lines must beat one smooth curve. The curve must explain half of what one line leaves.
    size, whole = len(target.y), [f for f in fits if len(f.lines) == 1 and f.lines[0].share > WHOLE]
    curves = _curves(target, best.terms if best else set(lead.terms))
    curve = next((f for f in sorted(curves, key=lambda f: -f.saving) if _is_sound(target, f)), None)
    if not curve or (best and curve.saving < best.saving + plain(not best.is_trend, size)):
        return best
    if not whole or curve.saving > whole[0].saving - size * np.log(1 - WEAKEST) / 2:
        return Account(curve.lines, [None], curve.saving)
    return next((Account(f.lines, [None], f.saving) for f in whole if _is_sound(target, f)), None)


def _shortened(target: Target, fit: Fit) -> Fit:
    """With few terms, and if it can be, without large ones that cancel, as near copies do."""
    line = fit.lines[0]
    _, A, known = target.design(line)
    parts = A[known] * line.weights
    cancel = parts.std(axis=0).sum() > _CANCELLING * parts.sum(axis=1).std()
    if len(line.terms) < 2 or (len(line.terms) <= MOST_TERMS and not cancel) or len(fit.lines) > 1:
        return fit
    most = min(len(line.terms) - 1, MOST_TERMS)
    short = refine(target, [], line.form, np.array(line.terms), fit.trust[0], most)
    return _shortened(target, short) if short.lines and _is_sound(target, short) else fit


def _is_contrived(line: Line) -> bool:
    return len(line.terms) > MOST_TERMS or (
        line.degree == 1 and is_odd_power(line.form, line.weights[:-1])
    )


def _differs(target: Target, line: Line, other: Line, rows: Bools) -> bool:
    """Whether `other` clearly misses the `rows` of `line`. If not, only their scatter differs."""
    misses = []
    for each in (line, other):
        _, A, known = target.design(each)
        fitted = np.exp(A @ each.weights) if each.form == "product" else A @ each.weights
        misses.append(np.median(np.where(known, np.abs(target.y - fitted), np.inf)[rows]))
    return bool(misses[1] > _CLEAR_MISS * misses[0])


def _is_sound(target: Target, fit: Fit) -> bool:
    """Whether each line explains much, has rows that are clearly its own, and pays twice."""
    if sum(line.share for line in fit.lines) < _MEAN_SHARE * len(fit.lines):
        return False
    for line, owner in zip(fit.lines, fit.owners, strict=True):
        y, A, known = target.design(line)
        if known.sum() < WHOLE * np.isfinite(target.sides("sum", line.terms)[1]).all(axis=1).sum():
            return False  # Too many rows have no logarithm.
        own = owner > 1 / 2
        if fit.saving <= 0 or own.sum() <= max(FEWEST_ROWS, _LEAST_SHARE * known.sum()):
            return False
        if owner @ owner < _OWN * owner.sum() or _is_contrived(line):
            return False
        points = np.searchsorted(
            target.rows, target.sample.distinct(target.rows[own], [*line.terms, target.column])
        )
        errors, values = (y - A @ line.weights)[points], y[points]
        # By variance and by typical size, so that a few far rows do not decide.
        typical = np.abs(errors).mean() / (np.abs(values - np.median(values)).mean() + 1e-300)
        weak = max(errors.var() / (values.var() + 1e-300), typical**2) > 1 - WEAKEST
        if line.terms and (weak or len(np.unique(values)) <= MOST_KINDS):
            return False
        if not all(_differs(target, line, other, own) for other in fit.lines if other is not line):
            return False
        # A column that moves it by less than its scatter does not make a repeated point new.
        moves = np.abs(line.weights[: len(line.terms)]) * A[own, : len(line.terms)].std(axis=0)
        telling = [j for j, move in zip(line.terms, moves, strict=True) if move > line.scale / 2]
        telling = telling if line.degree == 1 else list(line.terms)
        once = target.sample.distinct(target.rows[known], [*telling, target.column])
        if line.terms and len(once) < known.sum():
            again = Target(target.sample, target.column, once, target.allowed)
            if len(once) <= FEWEST_ROWS or again.fit([line], _FEW_STEPS).saving <= 0:
                return False
    return True


def _gates(target: Target, lead: Line) -> Iterator[dict[Condition, Bools]]:
    """The best split by kind and the best at a threshold of a term, by least squares."""
    sample, known = target.sample, target.design(lead)[2]
    Z = np.c_[known, target.filled(lead.form)[:, [*lead.terms, -1]] * known[:, None]]
    products = Z[:, :, None] * Z[:, None, :]

    def nats(sums: Floats) -> Floats:
        """Of the scatter around the best line, given each part's sums of products."""
        sizes, sums = sums[..., 0, 0], sums + 1e-9 * np.eye(Z.shape[1])
        left = np.abs(1 / np.linalg.inv(sums)[..., -1, -1]) / np.maximum(sizes - Z.shape[1], 1)
        return np.asarray(sizes * np.log(left) / 2 + Z.shape[1] * np.log(sizes + 1))

    def enough(sums: Floats) -> Bools:
        return np.asarray(sums[..., 0, 0] > max(FEWEST_ROWS, _LEAST_SHARE * known.sum()))

    whole = products.sum(axis=0)
    bar = nats(whole) - plain(True, known.sum())
    by_kind, by_threshold = [], []
    for name, kinds in sample.kinds.items():
        if name not in sample.names or sample.names.index(name) in target.allowed:
            rows = np.array(list(kinds.values()))[:, target.rows]
            sums = np.tensordot(rows * 1.0, products, 1)
            if enough(sums).sum() > 1 and sums[enough(sums), 0, 0].sum() > WHOLE * known.sum():
                each = np.where(enough(sums), nats(sums), sums[:, 0, 0] / known.sum() * nats(whole))
                score = each.sum() + (1 - sums[:, 0, 0].sum() / known.sum()) * nats(whole)
                gate = {Condition(name, "=", (k,)): r for k, r in zip(kinds, rows, strict=True)}
                by_kind.append((score, gate))
    for j in lead.terms:
        x = sample.values[target.rows, j]
        order = np.argsort(x, kind="stable")
        cuts = np.flatnonzero(np.diff(x[order]) > 0)
        cuts = cuts[:: 1 + len(cuts) // _CUTS]
        below = np.cumsum(products[order], axis=0)[cuts]
        scores = np.where(
            enough(below) & enough(whole - below), nats(below) + nats(whole - below), np.inf
        )
        if len(cuts) and sample.many[j]:
            low, high = x[order[cuts[scores.argmin()] + np.arange(2)]]
            sides = threshold(sample.names[j], low, high)
            by_threshold.append((scores.min(), dict(zip(sides, (x <= low, x > low), strict=True))))
    for found in (by_kind, by_threshold):
        score, gate = min(found, key=lambda each: round(each[0], 6), default=(np.inf, {}))
        if score < bar:
            yield gate


def _under(target: Target, lead: Line, gate: dict[Condition, Bools]) -> Account | None:
    """A line for each part of the rows. Kinds that one line fits about as well share it."""
    parts: list[tuple[list[Condition], Bools, Fit]] = []

    def fit_on(rows: Bools) -> Fit:
        part, everyone = target.on(rows), np.ones(rows.sum())
        fit = refine(part, [], lead.form, np.array(lead.terms), everyone)
        return fit if fit.lines else part.fit([part.start("sum", (), everyone)])

    for condition, rows in gate.items():
        if rows.sum() > FEWEST_ROWS:
            fit = fit_on(rows)
            for i, (conditions, others, theirs) in enumerate(parts):
                joined = fit_on(rows | others)
                a, b = fit.lines[0], theirs.lines[0]
                apart = _differs(target, a, b, rows) and _differs(target, b, a, others)
                if not apart or joined.saving > fit.saving + theirs.saving - plain(
                    True, rows.sum()
                ):
                    parts[i] = [*conditions, condition], rows | others, joined
                    break
            else:
                parts.append(([condition], rows, fit))
    lines, conditions, saving = [], [], 0.0
    for (first, *more), rows, fit in parts:
        level = not fit.lines[0].terms and first.sign != "="  # Kinds differ in level all the time.
        if (
            (level or fit.lines[0].terms)
            and fit.lines[0].share > WHOLE
            and _is_sound(target.on(rows), fit)
        ):
            kinds = [c.values[0] for c in (first, *more)]
            every = [c.values[0] for c in gate]
            conditions.append(of_kinds(first.column, kinds, every) if first.sign == "=" else first)
            lines += fit.lines
            saving += fit.saving - plain(True, rows.sum())
    fewest = 1 if next(iter(gate)).sign == "=" else 2  # A threshold needs a line on each side.
    if len(parts) < 2 or len(lines) < fewest or not any(line.terms for line in lines):
        return None
    return Account(lines, list(conditions), saving - np.log(len(target.y)))


def _curves(target: Target, terms: set[int]) -> Iterator[Fit]:
    """Polynomials in each of the columns, as they are and in logarithms."""
    if len(terms) <= MOST_TERMS and target.sample.many[list(terms)].any():
        # Of a column and its logarithm, a curve needs one.
        ranks = {
            np.argsort(target.sample.values[:, j], kind="stable").tobytes(): j
            for j in sorted(terms, reverse=True)
        }
        own, everyone = tuple(sorted(ranks.values())), np.ones(len(target.y))
        for form in ("sum", "product", "log"):
            y, X = target.sides(form, own)
            if np.isfinite(np.c_[y, X]).all(axis=1).sum() > FEWEST_ROWS:
                for degree in (2, 4, 8):
                    yield target.fit([target.start(form, own, everyone, degree)], _FEW_STEPS)
