"""Slides for each lesson, from the slide type that Jupyter keeps with each cell.

"slide" starts a slide, "-" adds to it, and "skip" leaves the cell out.
"""

import re
from dataclasses import dataclass, field
from html import escape
from pathlib import Path
from typing import Any

import nbformat
from markdown_it import MarkdownIt
from mdit_py_plugins.dollarmath import dollarmath_plugin

from corrlab.batch._handout import without_answers
from tools.figures import SLIDER_NOTE, figures_of

_PAGE = """<!doctype html>
<html lang="en"><head><meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>{title}</title><link rel="icon" href="data:,"><link rel="stylesheet" href="../slides.css">
<script src="../tex-svg-full.js"></script><script src="../slider.js"></script>
<script src="../slides.js"></script></head>
<body>{slides}</body></html>
"""
_LINK = re.compile(r"\[([^\]]+)\]\([^)]+\)")
_HEADING = re.compile(r"(?m)^#+ (.*)$")
_STYLE = re.compile(r"(?s)<style.*?</style>")
_WIDE = 1.8  # times its height. Beside the text, a wider figure would have tiny labels.


def _math(text: str, options: dict[str, Any]) -> str:
    return rf"\[{escape(text)}\]" if options["display_mode"] else rf"\({escape(text)}\)"


_MARKDOWN = MarkdownIt().enable("table").use(dollarmath_plugin, renderer=_math)


@dataclass
class _Slide:
    heading: str
    parts: list[str] = field(default_factory=list)  # as HTML, in the lesson's order
    caption: str = ""  # of its figure, shown if it has no prose
    has_prose: bool = False

    def html(self, footer: str) -> str:
        caption = "" if self.has_prose else f'<p class="caption">{escape(self.caption)}</p>'
        body = f"<main>{''.join(self.parts)}{caption}</main>"
        return f"<section><h2>{self.heading}</h2>{body}<footer>{footer}</footer></section>"


def _slide_type(cell: Any, lesson: str) -> str:
    kind = cell.metadata.get("slideshow", {}).get("slide_type")
    if kind is None:
        raise SystemExit(f"A cell of {lesson} has no slide type. It is:\n{cell.source}")
    return str(kind)


def _add_prose(slide: _Slide, text: str) -> None:
    titles = _HEADING.findall(text)
    if titles:
        slide.heading = _MARKDOWN.renderInline(": ".join(titles))
    slide.parts.append(_MARKDOWN.render(_LINK.sub(r"\1", _HEADING.sub("", text))))
    slide.has_prose = True


def _add_code(slide: _Slide, cell: Any, lesson: str, static: Path) -> None:
    """What the cell shows, or else the code itself."""
    if not cell.outputs or "exercise" in cell.metadata.get("tags", []):
        slide.parts.append(f"<pre>{escape(cell.source)}</pre>")
        return
    for _, html, slide.caption in figures_of(cell, lesson, static, ".."):
        slide.parts.append(f'<figure class="{_place(html)}">{html}</figure>')
    for output in cell.outputs:
        data = output.get("data", {})
        text = output.get("text") or data.get("text/plain", "")
        if "<table" in data.get("text/html", ""):
            slide.parts.append(_STYLE.sub("", data["text/html"]))
        elif "image/png" not in data and not text.startswith(SLIDER_NOTE):
            slide.parts.append(f"<pre>{escape(text)}</pre>")


def _place(figure: str) -> str:
    """A wide figure stands between the paragraphs, and any other beside them."""
    width, height = map(int, re.findall(r"aspect-ratio: (\d+) / (\d+)", figure)[0])
    return "between" if width > _WIDE * height else "beside"


def write_slides(path: Path, static: Path) -> None:
    """As `slides/NAME.html` among the book's static files."""
    book = nbformat.reads(without_answers(path.read_bytes()).decode(), 4)
    title, slides = book.cells[0].source.splitlines()[0].removeprefix("# "), list[_Slide]()
    for cell in book.cells:
        kind = _slide_type(cell, path.stem)
        if kind in ("skip", "notes"):
            continue
        if kind in ("slide", "subslide") or not slides:
            slides.append(_Slide(slides[-1].heading if slides else ""))
        if cell.cell_type == "markdown":
            _add_prose(slides[-1], cell.source)
        else:
            _add_code(slides[-1], cell, path.stem, static)
    sections = (slide.html(f"{i} of {len(slides)}") for i, slide in enumerate(slides, 1))
    (static / "slides").mkdir(exist_ok=True)
    page = _PAGE.format(title=escape(title), slides="\n".join(sections))
    (static / "slides" / f"{path.stem}.html").write_text(page, "utf-8")
