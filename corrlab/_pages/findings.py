"""A fitted EquationFinder as HTML, with a picture of each equation."""

from typing import Any

from corrlab._pages.render import picture, png, render
from corrlab.equations._report import (
    NOTHING,
    answer,
    broken_rows,
    faults,
    numbers,
    sections,
    sentence,
)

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
        picture=_picture,
    )


def _picture(equation: Any) -> str:
    def draw() -> Any:
        from corrlab.plotting import plot_equation

        return plot_equation(equation)

    return "".join(picture(each, f"{equation}, against the rows") for each in png(draw, dpi=80))
