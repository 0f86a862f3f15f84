"""A fitted clusterer in words and tables, for the console, a notebook and the report."""

import base64
import io
import math
from collections.abc import Sequence
from functools import cache
from typing import Any, NamedTuple

_MOST_CLUSTERS = 50
_LAW = 0.5  # An equation that explains less of its column is told in words.
_SHAPES = {0: "a point", 1: "a line", 2: "a plane"}


class Statement(NamedTuple):
    column: str
    text: str
    detail: str
    is_equation: bool


def render(template: str, **values: Any) -> str:
    """One of the templates in this folder. Every value is escaped."""
    return str(_environment().get_template(f"{template}.html.jinja").render(**values))


@cache
def _environment() -> Any:
    import jinja2  # Not at the top: `import corrlab` does without.

    loader = jinja2.PackageLoader("corrlab._pages", "")
    environment = jinja2.Environment(loader=loader, autoescape=True, trim_blocks=True)
    environment.filters["counted"] = counted
    return environment


def summary_html(clusterer: Any) -> str:
    labels = sorted(clusterer.models_, key=lambda label: -clusterer.models_[label].size)
    return render(
        "summary",
        clusterer=clusterer,
        name=type(clusterer).__name__,
        labels=sorted(labels[:_MOST_CLUSTERS]),
        noise=int((clusterer.labels_ == -1).sum()),
        heading=heading,
        statements=statements,
        interval=interval,
    )


def heading(clusterer: Any, label: int) -> str:
    model = clusterer.models_[label]
    parents = clusterer.hierarchy_.parents(label) if hasattr(clusterer, "hierarchy_") else [-1]
    inside = "" if parents == [-1] else f", within {' and '.join(map(str, parents))}"
    return f"Cluster {label}: {counted(model.size)}, {model.dim}-D, sigma {model.sigma:.3g}{inside}"


def counted(count: int, thing: str = "row") -> str:
    return f"{count:,} {thing}{'s' * (count != 1)}"


def shape(dim: int) -> str:
    return _SHAPES.get(dim, f"a flat of {dim} dimensions")


def statements(model: Any) -> list[Statement]:
    """What may be said of each column that a model's equations are solved for."""
    found = []
    rows = model.equation_table().itertuples()
    for row, (j, weights, _) in zip(rows, model.solved_terms(), strict=True):
        others = [model.feature_names[i] for i in weights.nonzero()[0]]
        if others and row.typical_error and row.explained < _LAW:
            way = "varies" if len(others) > 1 else "rises" if weights.sum() > 0 else "falls"
            text = f"{row.equation} {way} with {listed(others)}, but too loosely for an equation"
            found.append(
                Statement(row.equation, text, f"its mean is {model.centroid[j]:.4g}", False)
            )
        else:
            error = strength(row.typical_error, row.explained, row.equation)
            found.append(Statement(row.equation, row.text, error, True))
    return found


def listed(words: Sequence[str], joint: str = "and") -> str:
    """As in "a, b and c"."""
    return f" {joint} ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def strength(error: float, explained: float, column: str) -> str:
    """An equation's typical error, and the share of its column that it explains, in words."""
    if error == 0:
        return "exact"
    text = f"typical error {float(f'{error:.2g}'):g}"
    if not explained >= 0.005:  # as of an equation that only says that a column is level
        return text
    share = "over 99.9%" if explained > 0.999 else f"{explained:.{1 if explained > 0.99 else 0}%}"
    return f"{text}; explains {share} of {column}"


def interval(estimate: float, low: float, high: float) -> tuple[str, str]:
    """An estimate and its interval, with digits to suit the width."""
    width = high - low
    if not width > 1e-9 * abs(estimate) + 1e-12:
        return f"{round(estimate, 11) + 0:.9g}", "exact" if width >= 0 else "too few rows"
    decimals = max(0, 1 - math.floor(math.log10(width)))
    return f"{estimate:z.{decimals}f}", f"{low:z.{decimals}f} to {high:z.{decimals}f}"


def png(ax: Any, dpi: int = 110) -> bytes:
    """The figure that holds `ax`, which is then closed."""
    import matplotlib.pyplot as plt

    ax.figure.savefig(image := io.BytesIO(), format="png", dpi=dpi, bbox_inches="tight")
    plt.close(ax.figure)
    return image.getvalue()


def data_uri(image: bytes) -> str:
    return "data:image/png;base64," + base64.b64encode(image).decode()
