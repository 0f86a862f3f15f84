"""What may be said of a cluster and its equations, on the console, in a notebook or a report."""

import math
from typing import Any, NamedTuple

from corrlab._text.words import counted, listed

_WORTH_AN_EQUATION = 0.5  # A relation that explains less of its column is told in words.
#: An equation that explains a smaller share only says that its column is level. It prints as 0%.
EXPLAINS_NOTHING = 0.005
TOO_FEW = "too few rows for an equation"
_SHAPES = {0: "a point", 1: "a line", 2: "a plane"}


class Statement(NamedTuple):
    column: str
    text: str
    detail: str
    is_equation: bool


def heading(clusterer: Any, label: int, mark: str | None = None) -> str:
    model = clusterer.models_[label]
    parents = clusterer.hierarchy_.parents(label) if hasattr(clusterer, "hierarchy_") else [-1]
    inside = "" if parents == [-1] else f", within {' and '.join(map(str, parents))}"
    text = f"Cluster {label}: {counted(model.size)}, {model.dim}-D, sigma {model.sigma:.3g}{inside}"
    return f"{text} ({mark})" if mark else text


def shape(dim: int) -> str:
    return _SHAPES.get(dim, f"a flat of {dim} dimensions")


def statements(model: Any) -> list[Statement]:
    """One for each column that a model's equations are solved for."""
    if model.has_too_few_rows:
        why = "so few would fit a flat of this dimension, whatever their values"
        return [Statement("", TOO_FEW, why, is_equation=False)]
    found = []
    rows = model.equation_table().itertuples()
    for row, (j, weights, _) in zip(rows, model.solved_terms(), strict=True):
        others = [model.feature_names[i] for i in weights.nonzero()[0]]
        is_level = j in model.levels and row.explained > 0  # and no worse than its mean
        is_loose = row.explained < _WORTH_AN_EQUATION and not is_level
        if others and row.typical_error and is_loose:
            way = "rises" if weights.sum() > 0 else "falls"
            if len(others) > 1:
                way = "varies"
            text = f"{row.equation} {way} with {listed(others)}, but too loosely for an equation"
            mean = f"its mean is {model.centroid[j]:.4g}"
            found.append(Statement(row.equation, text, mean, is_equation=False))
        else:
            error = strength(row.typical_error, row.explained, row.equation)
            found.append(Statement(row.equation, row.text, error, is_equation=True))
    return found


def strength(error: float, explained: float, column: str) -> str:
    """An equation's typical error, and the share of its column that it explains, in words."""
    if error == 0:
        return "exact"
    text = f"typical error {float(f'{error:.2g}'):g}"
    if math.isnan(explained) or explained < EXPLAINS_NOTHING:
        return text
    if explained > 0.999:
        return f"{text}; explains over 99.9% of {column}"
    decimals = 1 if explained > 0.99 else 0  # so that it never reads 100%
    return f"{text}; explains {explained:.{decimals}%} of {column}"


def interval(estimate: float, low: float, high: float) -> tuple[str, str]:
    """An estimate and its interval, with digits to suit the width."""
    width, rounding = high - low, 1e-9 * abs(estimate) + 1e-12
    if math.isnan(width) or width <= rounding:
        return f"{round(estimate, 11):z.9g}", "too few rows" if math.isnan(width) else "exact"
    decimals = max(0, 1 - math.floor(math.log10(width)))
    return f"{estimate:z.{decimals}f}", f"{low:z.{decimals}f} to {high:z.{decimals}f}"
