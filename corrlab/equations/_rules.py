"""Exact rules: their round numbers, the rounding that they allow, and the nats that they save."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import xlogy

from corrlab._geometry.equations import shortest
from corrlab._input.types import Bools, Floats, Ints
from corrlab.equations._columns import Code, Rounding, Sample
from corrlab.equations._constants import ERRORS, FEW, FINEST, HANDFUL, LUCK, MOST, PLAIN, STAND_OUT
from corrlab.equations._lines import FORMS, is_odd_power


@dataclass(frozen=True)
class Formula:
    """The right-hand side of an equation."""

    form: str
    weights: tuple[float, ...]
    constant: float

    def value(self, X: Floats) -> Floats:
        with np.errstate(all="ignore"):
            if self.form == "product":
                result = self.constant * np.prod(X ** np.array(self.weights), axis=1)
            else:
                result = (np.log(X) if self.form == "log" else X) @ self.weights + self.constant
        return np.where(np.isfinite(result), result, np.nan)

    def leeway(self, X: Floats, widths: Floats) -> Floats:
        """How far each column's rounding, of these `widths`, can move the value."""
        if self.form == "sum":
            return np.abs(self.weights) * widths / 2
        relative = (
            np.abs(self.weights) * widths / np.maximum(2 * np.abs(X) - widths, widths / 2 + 1e-300)
        )
        return relative * (np.abs(self.value(X))[:, None] if self.form == "product" else 1)


@dataclass(frozen=True)
class Rule:
    """A formula that holds to within the rounding of some of its columns."""

    columns: tuple[int, ...]  # the one solved for comes last
    formula: Formula
    rounded: tuple[bool, ...]  # Counts are not, though they look as if they were.
    slack: float = 1.0  # above 1 for a formula whose numbers are estimates

    def errors(self, points: Floats, roundings: Sequence[Rounding]) -> tuple[Floats, Floats]:
        """Each row's error, which is NaN if unknown, and how much each rounding can explain."""
        widths = np.column_stack(list(map(Rounding.width, roundings, points.T))) * self.rounded
        parts = np.c_[self.formula.leeway(points[:, :-1], widths[:, :-1]), widths[:, -1] / 2]
        expected = self.formula.value(points[:, :-1])
        sizes = np.abs(points[:, :-1]) @ np.abs(self.formula.weights) * (self.formula.form == "sum")
        floats = (
            FINEST
            * (10 if self.slack > 1 else 1 / 100)
            * (np.abs(points[:, -1]) + sizes + abs(self.formula.constant) * (sizes > 0))
        )
        return points[:, -1] - expected, np.c_[parts * self.slack, floats]

    def on(self, sample: Sample, rows: Ints | slice = slice(None)) -> tuple[Floats, Floats]:
        roundings = [sample.roundings[j] for j in self.columns]
        return self.errors(sample.values[rows][:, self.columns], roundings)

    def held(self, sample: Sample) -> Bools:
        errors, parts = self.on(sample)
        return np.asarray(np.abs(errors) <= parts.sum(axis=1))

    def cost(self, sample: Sample) -> float:
        """Nats to name its columns, each of which must be worth more than a row, and its digits."""
        numbers = [*self.formula.weights, self.formula.constant]
        numbers += [2] * (
            self.formula.form != "product" and abs(numbers[-1]) == 1
        )  # It is not free.
        if self.formula.form == "log":
            numbers[0] = min(numbers[0], numbers[0] * np.log(10), key=_digits)
        names = len(self.columns) * np.log(len(sample.names)) + np.log(len(sample.values))
        return float(names + sum(map(_digits, numbers)) * np.log(10))


def _digits(number: float) -> float:
    """0 and ±1 are free. Any other number has its digits, or its reciprocal's, and a magnitude."""
    if abs(number) in (0, 1):
        return 0
    own, inverse = (len(f"{abs(x):.11e}"[:13].rstrip("0")) - 1 for x in (number, 1 / number))
    return min(own, inverse + 1) + 1 + 0.1 * (abs(number) < 1)


def _roundest(value: float, tolerance: float, base: float = 1.0) -> float:
    """The cheapest number within the tolerance, such as 0.07 or 1 / 12, or that over `base`."""
    if abs(value) <= tolerance:
        return 0.0
    inverse = shortest(1 / value, tolerance / (abs(value) + tolerance) / abs(value))
    plain = min(shortest(value, tolerance), 1 / inverse, key=_digits)
    based = shortest(value * base, tolerance * base)
    return based / base if _digits(based) < _digits(plain) else plain


def exact_rules(sample: Sample, form: str, columns: tuple[int, ...], near: Ints) -> list[Rule]:
    """The exact rule through the rows `near`, or some that differ in a fee, if it pays twice."""
    known = np.flatnonzero(np.isfinite(sample.values[:, columns]).all(axis=1))
    options = list(_options(sample, form, columns, near))
    savings = [
        _saving(sample, rules, known, sample.surprise[known, columns[-1]]) for rules in options
    ]
    if max(savings, default=0) <= 0:
        return []
    rules = options[int(np.argmax(np.round(savings, 6)))]
    if not _is_rounding(sample, rules[0]):
        return []
    # Repeated rows are no evidence, unless the rule has no exception and no fitted number.
    always = rules[0].held(sample)[known].all()
    if always and set(np.abs(rules[0].formula.weights)) == {1}:
        return rules
    if max(savings) < LUCK and (any(rules[0].rounded) or not always):
        return []
    once = sample.distinct(known, rules[0].columns)
    code = Code.of(sample.values[once, columns[-1]], sample.roundings[columns[-1]])
    return rules if _saving(sample, rules, once, code.surprise) > 0 else []


def _is_rounding(sample: Sample, rule: Rule) -> bool:
    """Whether errors that pass for coarse rounding look like it.

    They must fill their range evenly, also among points of one rounded value, and scatter no more
    than rounding every column would make them. No other column may foretell them. So a year is no
    rounded date if the table also has the month.
    """
    rows = sample.distinct(np.flatnonzero(rule.held(sample)), rule.columns)
    values, rounded = sample.values[rows], np.array(rule.columns)[list(rule.rounded)]
    if not (sample.widths[rows][:, rounded] > PLAIN**2 * values[:, rounded].std(axis=0)).any():
        return True
    if rule.slack > 2 - MOST:  # Too few rows fix its numbers to tell such rounding from noise.
        return False
    errors, parts = rule.on(sample, rows)
    others = np.nan_to_num(np.delete(values, rule.columns, axis=1))
    steps, own = others - others.mean(axis=0), errors - errors.mean()
    if ((own @ steps) ** 2 > MOST * (own @ own) * (steps**2).sum(axis=0)).any():
        return False
    widest = replace(rule, rounded=(True,) * len(rule.columns)).on(sample, rows)[1]
    scatter = np.std(errors / np.linalg.norm(widest, axis=1)) * 3**0.5  # 1 for even errors
    if MOST * scatter > 1 + len(rows) ** -0.5:
        return False
    fill = errors / np.linalg.norm(parts, axis=1)
    order = np.lexsort([rows, values[:, rule.columns[-1]]])  # The sample is in random order.
    apart = np.diff(fill[order])[np.diff(values[order, rule.columns[-1]]) == 0]
    sizes = np.abs(fill)[np.abs(errors) > parts[:, -1]], np.abs(apart)
    # Even errors average half of their range.
    return all(x.mean() + x.std() / len(x) ** 0.5 > MOST / 2 for x in sizes if len(x) > ERRORS)


def _saving(sample: Sample, rules: list[Rule], rows: Ints, surprise: Floats) -> float:
    """What the rows that they fit no longer cost, less saying which rows and stating the rules."""
    free, gain, counts = np.ones(len(rows), dtype=bool), 0.0, []
    for rule in rules:
        errors, parts = rule.on(sample, rows)
        held = free & (np.abs(errors) <= parts.sum(axis=1))
        open_steps = 2 * np.linalg.norm(parts, axis=1) / sample.widths[rows, rule.columns[-1]]
        # If nearly all lie halfway between two steps, the constant only hedges between two rules.
        halfway = np.abs(np.abs(errors) - parts[:, -2] / rule.slack) <= parts[:, -1]
        hedges = rule.rounded[-1] and halfway[held].sum() > MOST * held.sum()
        gain += (surprise - np.log(np.maximum(open_steps / rule.slack, 1 + hedges)))[held].sum()
        free &= ~held
        counts.append(held.sum())
    sizes = np.array([*counts, free.sum()])
    fees = sum(_digits(rule.formula.constant) * np.log(10) for rule in rules[1:])
    return float(gain + xlogy(sizes, sizes / len(rows)).sum() - rules[0].cost(sample) - fees)


def _options(
    sample: Sample, form: str, columns: tuple[int, ...], near: Ints
) -> Iterator[list[Rule]]:
    """With the roundest weights and with finer ones; with no column rounded, one, or more."""
    left, right = (sample.logs if log else sample.values for log in FORMS[form])
    y, X = left[:, columns[-1]], right[:, columns[:-1]]
    near = near[np.isfinite(y + X.sum(axis=1))[near]]
    unit = sample.widths[near, columns[-1]] / (np.exp(y[near]) if form == "product" else 1)
    if len(near) <= len(columns):
        return
    seen, lone = [], (X[near] != np.median(X[near], axis=0)).sum(axis=0) < 2
    fitted = _least_squares(y[near], X[near], unit)
    for doubt in (ERRORS**2, ERRORS, 1 / ERRORS):
        weights = _round_weights(*fitted, doubt, form)
        weights[lone & (np.abs(weights) != 1)] = 0  # Some weight always fits a single row.
        used = np.flatnonzero(weights)
        if not len(used) or weights.tolist() in seen or is_odd_power(form, weights[used]):
            continue
        seen.append(weights.tolist())
        own = (*(columns[j] for j in used), columns[-1])
        offsets = y - X[:, used] @ weights[used]
        once = sample.distinct(np.flatnonzero(np.isfinite(offsets)), own)
        offset = float(np.median(offsets[near]))
        if form == "product" and abs(offset) > -np.log(FINEST) * FEW:
            continue
        formula = Formula(
            form, tuple(weights[used]), np.exp(offset) if form == "product" else offset
        )
        errors, parts = Rule(own, formula, (True,) * len(own)).on(sample, near)
        rank = np.argsort(np.argsort(np.r_[np.median(parts[:, :-2], axis=0), -1]))
        typical, spread = np.median(np.abs(errors)), _spread(sample.values[near, columns[-1]])
        # With fitted numbers, the rounding of all columns would excuse any tight regression.
        is_round = doubt > 1 and (form != "product" or not (2 * weights % 1).any())
        estimated = doubt < 1 or max(map(_digits, weights)) > HANDFUL
        slack = 1 + estimated * min(ERRORS * (len(own) / len(near)) ** 0.5, MOST)
        for count in range(len(own) + 1 if is_round else 2):
            rule = Rule(own, formula, tuple((rank < count).tolist()), slack)
            reach = np.median(parts[:, :-1] @ rule.rounded)
            if STAND_OUT * reach > spread:  # Rounding is narrow beside the column.
                break
            # Nor may a large fitted weight make a count's step excuse what is plain noise.
            large = form == "sum" and reach > STAND_OUT**2 * np.median(parts[:, -2])
            if count > 1 and (typical > reach or (large and max(map(_digits, weights)) >= ERRORS)):
                continue
            if found := _with_constants(
                sample, rule, once, offsets[once], len(near) / len(y) / FEW
            ):
                yield found
                if len(found) == 1 and found[0].held(sample)[once].all():
                    return


def _least_squares(y: Floats, X: Floats, unit: Floats) -> tuple[Floats, Floats, float]:
    """Without outliers: the weights, a root of their covariance per unit of scatter, and that."""
    kept, spread = np.ones(len(y), dtype=bool), X.std(axis=0) + 1e-300
    A = np.c_[(X - X.mean(axis=0)) / spread, np.ones(len(y))] / unit[:, None]
    y = (y - y.mean()) / unit
    for _ in range(ERRORS):
        # A column that the later ones fix on these rows gets no weight.
        own = np.abs(np.diag(np.linalg.qr(A[kept, ::-1], "r")))[::-1]
        own = np.pad(own, (A.shape[1] - len(own), 0)) > FINEST**0.5 * np.linalg.norm(
            A[kept], axis=0
        )
        inverse = np.linalg.pinv(A[kept] * own, FINEST) * own[:, None]
        errors = np.abs(y - A @ (weights := inverse @ y[kept]))
        scatter = max(
            np.sqrt((errors[kept] ** 2).sum() / max(kept.sum() - len(weights), 1)),
            FINEST / 100 * y.std(),
        )
        if (kept == (kept := errors <= ERRORS * min(scatter, 3 * np.median(errors)) + 0.5)).all():
            break
    return weights[:-1] / spread, np.asarray(np.linalg.qr(inverse[:-1].T / spread, "r")), scatter


def _round_weights(fitted: Floats, root: Floats, scatter: float, doubt: float, form: str) -> Floats:
    """Round each weight by up to `doubt` standard errors, surest first, and refit the rest."""
    # A rough rounding need not do better than the column's own, unless the fit is perfect.
    rough = doubt > 1 and scatter > FINEST**0.5
    weights, root = fitted.copy(), root * max(scatter, 12**-0.5 * rough)
    free = list(range(len(weights)))
    while free:
        doubts = np.linalg.norm(root, axis=0) + 1e-300
        j = min(free, key=lambda j: doubts[j] / (abs(weights[j]) + 1e-300))
        tolerance = doubt * doubts[j] + FINEST * abs(weights[j])
        number = _roundest(weights[j], tolerance, np.log(10) if form == "log" else 1)
        if form == "product" and round(number) and abs(number - round(number)) < PLAIN**2:
            number = round(number)  # No law has an exponent of 1.0001.
        free.remove(j)
        along = root[:, j] / doubts[j]
        weights[free] += (along @ root)[free] * np.clip(
            (number - weights[j]) / doubts[j], -doubt, doubt
        )
        weights[j], root = number, root - np.outer(along, along @ root)
    return weights


def _spread(values: Floats) -> float:
    """The standard deviation, or less if a few large values make it."""
    return float(min(values.std(), np.ptp(np.quantile(values, [0.25, 0.75]))))


def _with_constants(
    sample: Sample, rule: Rule, points: Ints, offsets: Floats, least: float
) -> list[Rule]:
    """The rule with each constant that stands out among the offsets of these distinct points.

    The commonest must fit the share `least` of them.
    """
    y, product = sample.values[points, rule.columns[-1]], rule.formula.form == "product"
    parts = rule.on(sample, points)[1]
    reach = np.nan_to_num(parts.sum(axis=1) / (y if product else 1))
    free = np.ones(len(points), dtype=bool)
    peaks: list[Bools] = []
    while len(peaks) < FEW and free.any():
        # The constants that most points allow: the deepest overlap of their intervals.
        lows, highs = (np.sort((offsets + sign * reach)[free]) for sign in (-1, 1))
        depth = np.arange(1, len(lows) + 1) - np.searchsorted(highs, lows)
        low = lows[depth.argmax()]
        held = free & (np.abs(offsets - low) <= reach * (1 + FINEST) + FINEST / 1e4 * abs(low))
        if not peaks and held.mean() < least:
            return []
        peaks.append(held)
        free &= ~held
        if held.sum() * STAND_OUT <= peaks[0].sum() or held.sum() < 2:
            break
    counts = [held.sum() for held in peaks] + [0]
    count = sum(STAND_OUT * size > counts[0] for size in counts)
    # Fees must stand out far more, or noise in whole numbers would pass for them.
    fees = count > 1 and not product and count < FEW and counts[count - 1] >= STAND_OUT
    if count > 1 and not (fees and counts[count - 1] >= STAND_OUT**2 * counts[count]):
        return []
    rules = []
    for held in peaks[:count]:
        middle = np.average(
            offsets[held], weights=(reach[held] + FINEST * reach.max() + 1e-99) ** -2
        )
        beside = ~held & (np.abs(offsets - middle) <= ERRORS * reach)
        if STAND_OUT**2 * beside.sum() > held.sum():  # Rounding has a sharp edge.
            return []
        # The roundest constant near the mean, or among those that all these points allow.
        low, high = (offsets - reach)[held].max(), (offsets + reach)[held].min()
        room = ERRORS * np.median(reach[held]) / held.sum() ** 0.5
        ranges = [(middle, room), ((low + high) / 2, max(high - low, 0) / 2)]
        ranges = [(np.exp(at), np.exp(at) * half) for at, half in ranges] if product else ranges
        trials = [
            replace(rule, formula=replace(rule.formula, constant=_roundest(float(at), half)))
            for at, half in ranges
        ]
        rules.append(
            max(trials, key=lambda t: t.held(sample)[points].sum() - _digits(t.formula.constant))
        )
    return rules
