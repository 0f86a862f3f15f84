"""From what the search found in a sample to equations on every row of a table."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from corrlab._geometry.equations import as_numbers, quoted, round_equation, shortest
from corrlab._input.types import Bools, Floats
from corrlab._text.words import listed
from corrlab.equations._columns import Rounding, Sample, logarithms, numbers
from corrlab.equations._conditions import Condition, describe
from corrlab.equations._constants import FREEDOM, MOST, PLAIN, SAMPLE
from corrlab.equations._equation import Equation, write
from corrlab.equations._inexact import Account
from corrlab.equations._lines import FORMS, Line, Target, regress
from corrlab.equations._rules import Formula, Rule


class Family(NamedTuple):
    """Exact rules that share out one column's rows. It knows all that a check of new rows needs."""

    rules: list[Rule]
    conditions: list[Condition | None]
    general: bool  # Whether a row that no condition picks should obey one of the other rules.
    columns: dict[int, tuple[str, Rounding]]

    @classmethod
    def of(cls, sample: Sample, rules: list[Rule]) -> "Family | None":
        column = rules[0].columns[-1]
        held = np.array([rule.held(sample) for rule in rules])
        known = np.array([np.isfinite(rule.on(sample)[0]) for rule in rules])
        conditions = [
            describe(sample, own & (held.sum(axis=0) == 1), mine & ~own, column)
            for own, mine in zip(held, known, strict=True)
        ]
        # A rule on a sliver of the rows, with nothing to say which, is a pattern among exceptions.
        least = np.where([any(rule.rounded[:-1]) for rule in rules], 1 - MOST, PLAIN) * known.sum(
            axis=1
        )
        kept = [i for i, c in enumerate(conditions) if c or held[i].sum() >= least[i]]
        rest = known[kept].any(axis=0)
        for condition in filter(None, conditions):
            rest &= ~condition.picks(sample.frame)[0]
        surprise = sample.surprise[:, column] * rest
        general = surprise[held[kept].any(axis=0)].sum() >= MOST * surprise.sum()
        columns = {
            j: (sample.names[j], sample.roundings[j]) for i in kept for j in rules[i].columns
        }
        return (
            cls([rules[i] for i in kept], [conditions[i] for i in kept], general, columns)
            if kept
            else None
        )

    def names(self, rule: Rule) -> list[str]:
        return [self.columns[j][0] for j in rule.columns]

    def points(self, rule: Rule, frame: pd.DataFrame) -> Floats:
        return _points(frame, self.names(rule))

    def judge(self, frame: pd.DataFrame) -> tuple[Floats, Bools, Bools]:
        """By rule and row: the error, whether it holds, and whether the row is its exception."""
        errors = np.empty((len(self.rules), len(frame)))
        held, due = np.zeros((2, *errors.shape), dtype=bool)
        unclaimed = np.full(len(frame), self.general)
        for i, (rule, condition) in enumerate(zip(self.rules, self.conditions, strict=True)):
            roundings = [self.columns[j][1] for j in rule.columns]
            errors[i], parts = rule.errors(self.points(rule, frame), roundings)
            held[i] = np.abs(errors[i]) <= parts.sum(axis=1)
            if condition:
                due[i], known = condition.picks(frame)
                unclaimed &= known & ~due[i]
        if free := [i for i, condition in enumerate(self.conditions) if not condition]:
            # An unclaimed row belongs to the nearest rule, and a gap in any of them excuses it.
            nearest = np.array(free)[np.nan_to_num(np.abs(errors[free]), nan=-1).argmin(axis=0)]
            due[nearest, np.arange(len(frame))] = unclaimed & ~held.any(axis=0)
        return errors, held, due & ~held & np.isfinite(errors)

    def refitted(self, frame: pd.DataFrame) -> "Family":
        """Numbers that are only estimates are estimated again, from all the rows that they fit."""
        rules = list(self.rules)
        for i, rule in enumerate(rules):
            if rule.slack > 1 and len(frame) > SAMPLE:
                form, held = rule.formula.form, self.judge(frame)[1][i]
                y, A = _sides(form, self.points(rule, frame)[held])
                usable = np.isfinite(y + A.sum(axis=1))
                trust = np.exp(2 * y[usable]) if form == "product" else np.ones(usable.sum())
                *weights, constant = (
                    float(f"{x:.9g}") for x in regress(y[usable], A[usable], trust)
                )
                formula = Formula(
                    form, tuple(weights), np.exp(constant) if form == "product" else constant
                )
                trial = self._replace(
                    rules=[*rules[:i], replace(rule, formula=formula), *rules[i + 1 :]]
                )
                rules = trial.rules if trial.judge(frame)[1][i].sum() > held.sum() else rules
        return self._replace(rules=rules)

    def exceptions(self, i: int, frame: pd.DataFrame, rows: Bools) -> pd.DataFrame:
        rule = self.rules[i]
        points, step = self.points(rule, frame[rows]), self.columns[rule.columns[-1]][1].step
        expected = np.round(rule.formula.value(points[:, :-1]), 2 - int(np.floor(np.log10(step))))
        return pd.DataFrame(
            {"row": frame.index[rows].to_flat_index(), "expected": expected, "found": points[:, -1]}
        )

    def equations(self, frame: pd.DataFrame) -> list[Equation]:
        found = []
        for i, (errors, held, broken) in enumerate(zip(*self.judge(frame), strict=True)):
            rule, condition = self.rules[i], self.conditions[i]
            details = {"intervals": {}, "exceptions": self.exceptions(i, frame, broken)}
            points, names = self.points(rule, frame), self.names(rule)
            text = write(names[-1], names[:-1], rule.formula, _order(frame))
            found.append(
                _equation(
                    frame,
                    names,
                    points,
                    rule.formula,
                    errors,
                    held,
                    broken,
                    condition,
                    kind="exact",
                    text=text,
                    **details,
                )
            )
        return found


def _points(frame: pd.DataFrame, names: Sequence[str]) -> Floats:
    return np.column_stack([numbers(frame[name]) for name in names])


def _order(frame: pd.DataFrame) -> dict[str, int]:
    return {name: j for j, name in enumerate(frame)}


def _sides(form: str, points: Floats) -> tuple[Floats, Floats]:
    logs = logarithms(points) if form != "sum" else points
    left, right = (logs if log else points for log in FORMS[form])
    return left[:, -1], np.c_[right[:, :-1], np.ones(len(points))]


def inexact_equations(
    frame: pd.DataFrame, target: Target, account: Account, taken: Bools
) -> list[Equation]:
    """Each row that no exact rule has `taken` goes to the likeliest line that is near it."""
    sample, found = target.sample, []
    if account.lines[0].degree > 1:
        return [_curve(frame, target, account.lines[0], taken)]
    names = [[sample.names[j] for j in (*line.terms, target.column)] for line in account.lines]
    points = [_points(frame, own) for own in names]
    scores = np.full((len(names), len(frame)), -np.inf)
    sides = [_sides(line.form, own) for line, own in zip(account.lines, points, strict=True)]
    for i, (line, condition) in enumerate(zip(account.lines, account.conditions, strict=True)):
        y, A = sides[i]
        errors = y - A @ line.weights
        near = _near(errors, line) & ~taken
        near &= condition.picks(frame)[0] if condition else True
        spread = np.log1p((errors / line.scale) ** 2 / FREEDOM) * (FREEDOM + 1) / 2
        score = np.log(line.share / line.scale) - spread - y * (line.form == "product")
        scores[i, near] = score[near]
    owners = np.where(np.isfinite(scores.max(axis=0)), scores.argmax(axis=0), -1)
    for i, (line, condition) in enumerate(zip(account.lines, account.conditions, strict=True)):
        held = owners == i
        y, A = sides[i]
        known = np.isfinite(y + A.sum(axis=1))
        whole = account.is_trend and held.sum() > MOST * known[~taken].sum()
        if not (condition or whole):
            others = ~held & known
            clear = (np.isfinite(scores).sum(axis=0) < 2)[sample.rows]
            condition = describe(
                sample, held[sample.rows] & clear, others[sample.rows] & clear, target.column
            )
        formula, rounded, intervals = _estimate(line.form, y[held], A[held], names[i][:-1])
        errors = points[i][:, -1] - formula.value(points[i][:, :-1])
        details = {
            "kind": "trend" if whole else "group",
            "intervals": intervals,
            "exceptions": _NONE,
        }
        text = write(names[i][-1], names[i][:-1], rounded, _order(frame))
        found.append(
            _equation(
                frame,
                names[i],
                points[i],
                formula,
                errors,
                held,
                held & False,
                condition,
                text=text,
                **details,
            )
        )
    return found


_NONE = pd.DataFrame({"row": [], "expected": [], "found": []})


def _near(errors: Floats, line: Line) -> Bools:
    """Within the range that holds 99% of a line's scatter."""
    return np.asarray(np.abs(errors) <= stdtrit(FREEDOM, 0.995) * line.scale)


def _estimate(
    form: str, y: Floats, A: Floats, names: list[str]
) -> tuple[Formula, Formula, dict[str, Any]]:
    """Least squares on a line's rows: as it is, with the digits that matter, and its intervals."""
    weights, count = regress(y, A, np.ones(len(y))), len(names)
    errors, mean = y - A @ weights, A[:, :-1].mean(axis=0)
    # White's standard errors, which allow the scatter to vary along the line.
    steps, freedom = A[:, :-1] - mean, max(len(y) - len(weights), 1)
    pulls = steps @ np.linalg.pinv(steps.T @ steps, hermitian=True)
    pulls = np.c_[pulls, 1 / len(y) - pulls @ mean] * errors[:, None]
    margins = stdtrit(freedom, 0.975) * np.sqrt((pulls**2).sum(axis=0) * len(y) / freedom)
    ends = np.c_[weights - margins, weights + margins]

    slack, row = min(2 / len(y) ** 0.5, PLAIN) * errors.std(), np.r_[-weights[:-1], 1]
    printed = round_equation(row, count, np.r_[mean, y.mean()], np.r_[steps.std(axis=0), 1], slack)
    moved, short_factor = as_numbers(printed, count + 1)
    short, factor = 0.0 - moved, weights[-1]
    if form == "product":
        factor, ends[-1] = np.exp(factor), np.exp(ends[-1])
        middle = np.exp(y.mean() - mean @ short[:-1])
        short_factor = shortest(middle, middle * slack)
    intervals = dict(zip([*names, "(constant)"], map(tuple, ends.tolist()), strict=True))
    return (
        Formula(form, tuple(weights[:-1]), factor),
        Formula(form, tuple(short[:-1]), short_factor),
        intervals,
    )


def _curve(frame: pd.DataFrame, target: Target, line: Line, taken: Bools) -> Equation:
    names = [target.sample.names[j] for j in (*line.terms, target.column)]
    points = _points(frame, names)
    y, A = _sides(line.form, points)
    fitted = target.with_powers(line, A[:, :-1]) @ line.weights[:-1] + line.weights[-1]
    held = _near(y - fitted, line) & ~taken
    errors = points[:, -1] - (np.exp(np.minimum(fitted, 700)) if line.form == "product" else fitted)
    text = f"{quoted(names[-1])} follows a curve in {listed([*map(quoted, names[:-1])])}"
    formula = Formula("curve", (np.nan,) * len(line.terms), np.nan)
    details = {"kind": "trend", "text": text, "intervals": {}, "exceptions": _NONE}
    return _equation(frame, names, points, formula, errors, held, held & False, None, **details)


def _equation(
    frame: pd.DataFrame,
    names: Sequence[str],
    points: Floats,
    formula: Formula,
    errors: Floats,
    held: Bools,
    broken: Bools,
    condition: Condition | None,
    **details: Any,
) -> Equation:
    y, known = points[:, -1], np.isfinite(points).all(axis=1)
    step = 1 + len(frame) // SAMPLE
    rows = np.union1d(np.flatnonzero(known)[::step], np.flatnonzero(broken)[:SAMPLE])
    along = names[0] if len(names) == 2 else condition and len(names) == 1 and condition.column
    picture = {
        "x": numbers(frame[along].iloc[rows]) if along else (y - errors)[rows],
        "expected": (y - errors)[rows],
        "found": y[rows],
        "state": np.select([held[rows], broken[rows]], ["holds", "exception"], "other"),
    }
    square = float(np.mean(errors[held] ** 2))
    weights = dict(zip(names, formula.weights, strict=False))
    return Equation(
        column=names[-1],
        coefficients={name: float(weights[name]) for name in frame if name in weights},
        constant=float(formula.constant),
        form=formula.form,
        holds=pd.Series(pd.arrays.BooleanArray(held, ~known), frame.index),
        where=condition and str(condition),
        typical_error=square**0.5,
        explained=max(0.0, 1 - square / (y[held].var() + 1e-300)),
        _picture=pd.DataFrame(picture).rename_axis(columns=along or None),
        **details,
    )
