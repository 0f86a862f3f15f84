"""Slides for each lesson, from its goals, definitions, reasons, figures and exercises."""

import re
from collections.abc import Iterator
from html import escape
from pathlib import Path
from typing import Any

import nbformat
from markdown_it import MarkdownIt
from mdit_py_plugins.dollarmath import dollarmath_plugin

from corrlab.batch._handout import without_answers
from tools.figures import figures_of

_PAGE = """<!doctype html>
<html lang="en"><head><meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>{title}</title><link rel="icon" href="data:,"><link rel="stylesheet" href="../slides.css">
<script src="../tex-svg-full.js"></script><script src="../slider.js"></script>
<script src="../slides.js"></script></head>
<body>{slides}</body></html>
"""
_LINK = re.compile(r"\[([^\]]+)\]\([^)]+\)")


def _math(text: str, options: dict[str, Any]) -> str:
    return rf"\[{escape(text)}\]" if options["display_mode"] else rf"\({escape(text)}\)"


_MARKDOWN = MarkdownIt().enable("table").use(dollarmath_plugin, renderer=_math)


def _text_slides(text: str) -> Iterator[list[str]]:
    """A slide for each paragraph that opens in bold or leads to a formula, and for each table.

    A reason stays with its definition, unless several formulas have filled the slide.
    """
    paragraphs, slide = text.split("\n\n"), list[str]()
    for i, paragraph in enumerate(paragraphs):
        has_formula_next = "".join(paragraphs[i + 1 : i + 2]).startswith("$$")
        goes_on = paragraph.startswith(("$$", "- ")) or paragraph[:1].islower()
        has_room = sum(part.startswith("$$") for part in slide) <= 1
        if slide and (goes_on or (paragraph.startswith("**Why") and has_room)):
            slide.append(paragraph)
            continue
        if slide:
            yield slide
        slide = [paragraph] if has_formula_next or paragraph.startswith(("**", "|", "#")) else []
    if slide:
        yield slide


def write_slides(path: Path, static: Path) -> None:
    """As `slides/NAME.html` among the book's static files."""
    book = nbformat.reads(without_answers(path.read_bytes()).decode(), 4)
    title, heading, slides = book.cells[0].source.splitlines()[0].removeprefix("# "), "", []
    for cell in book.cells:
        for parts in _text_slides(cell.source) if cell.cell_type == "markdown" else ():
            text = _LINK.sub(r"\1", "\n\n".join(parts))
            if parts[0].startswith("#"):
                heading = _MARKDOWN.renderInline(parts[0].lstrip("# "))
            else:
                slides.append((heading, _MARKDOWN.render(text)))
        for _, html, alt in figures_of(cell, path.stem, static, ".."):
            slides.append((heading, f'{html}<p class="caption">{escape(alt)}</p>'))
    sections = (
        f"<section><h2>{heading}</h2>{body}<footer>{i} of {len(slides)}</footer></section>"
        for i, (heading, body) in enumerate(slides, 1)
    )
    (static / "slides").mkdir(exist_ok=True)
    page = _PAGE.format(title=escape(title), slides="\n".join(sections))
    (static / "slides" / f"{path.stem}.html").write_text(page, "utf-8")
