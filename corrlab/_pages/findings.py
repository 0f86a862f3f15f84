"""A fitted EquationFinder as HTML, with a picture of each equation."""

from typing import Any

from corrlab._pages.render import data_uri, png, render
from corrlab.equations._report import (
    NOTHING,
    answer,
    broken_rows,
    faults,
    numbers,
    sections,
    sentence,
)
from corrlab.plotting import plot_equation

_LISTED = 100  # rows that break a rule


def findings_html(finder: Any, row_name: str = "row") -> str:
    broken = broken_rows(finder)
    return render(
        "findings",
        sections=list(sections(finder)),
        answer=answer(finder),
        faults=list(faults(broken, finder.suspects_, _LISTED)),
        unlisted=max(broken["row"].nunique() - _LISTED, 0),
        nothing=NOTHING,
        row_name=row_name,
        sentence=sentence,
        numbers=numbers,
        picture=lambda equation: data_uri(png(plot_equation(equation), dpi=80)),
    )
