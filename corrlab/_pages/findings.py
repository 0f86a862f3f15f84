"""A fitted EquationFinder as HTML, with a picture of each equation."""

from typing import Any

from corrlab._pages.render import data_uri, png, render
from corrlab._text.statements import interval
from corrlab.equations._report import NOTHING, sections, sentence
from corrlab.plotting import plot_equation


def findings_html(finder: Any, row_name: str = "row") -> str:
    return render(
        "findings",
        sections=list(sections(finder)),
        nothing=NOTHING,
        row_name=row_name,
        sentence=sentence,
        interval=interval,
        picture=lambda equation: data_uri(png(plot_equation(equation), dpi=80)),
    )
