"""A fitted clusterer in words and tables, for the console, a notebook and the report."""

import math
from functools import cache
from typing import Any

_MOST_CLUSTERS = 50


def render(template: str, **values: Any) -> str:
    """One of the templates in this folder. Every value is escaped."""
    return str(_environment().get_template(f"{template}.html.jinja").render(**values))


@cache
def _environment() -> Any:
    import jinja2  # Not at the top: `import corrlab` does without.

    loader = jinja2.PackageLoader("corrlab._pages", "")
    return jinja2.Environment(loader=loader, autoescape=True, trim_blocks=True)


def summary_html(clusterer: Any) -> str:
    labels = sorted(clusterer.models_, key=lambda label: -clusterer.models_[label].size)
    return render(
        "summary",
        clusterer=clusterer,
        name=type(clusterer).__name__,
        labels=sorted(labels[:_MOST_CLUSTERS]),
        noise=int((clusterer.labels_ == -1).sum()),
        heading=heading,
        strength=strength,
        interval=interval,
    )


def heading(clusterer: Any, label: int) -> str:
    model = clusterer.models_[label]
    parents = clusterer.hierarchy_.parents(label) if hasattr(clusterer, "hierarchy_") else [-1]
    inside = "" if parents == [-1] else f", within {' and '.join(map(str, parents))}"
    return f"Cluster {label}: {model.size:,} rows, {model.dim}-D, sigma {model.sigma:.3g}{inside}"


def strength(row: Any) -> str:
    """A row of `equation_table` in words."""
    if row.typical_error == 0:
        return "exact"
    text = f"typical error {float(f'{row.typical_error:.2g}'):g}"
    if not row.explained >= 0.005:  # as of an equation that only says that a column is level
        return text
    share = (
        "over 99.9%"
        if row.explained > 0.999
        else f"{row.explained:.{1 if row.explained > 0.99 else 0}%}"
    )
    return f"{text}; explains {share} of {row.equation}"


def interval(row: Any) -> tuple[str, str]:
    """A row of `coefficient_table`: its estimate and interval, with digits to suit the width."""
    width = row.high - row.low
    if not width > 1e-9 * max(abs(row.estimate), 1e-3):
        return f"{round(row.estimate, 11) + 0:.9g}", "exact" if width >= 0 else "too few rows"
    decimals = max(0, 1 - math.floor(math.log10(width)))
    estimate, low, high = (f"{value:z.{decimals}f}" for value in (row.estimate, row.low, row.high))
    return estimate, f"{low} to {high}"
