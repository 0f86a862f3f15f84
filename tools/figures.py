"""Figures for the book and the slides: with alt text, and never too small to read."""

import base64
import hashlib
import io
from html import escape
from pathlib import Path
from typing import Any

from PIL import Image

from corrlab._pages.render import LEAST_SCALE
from tools.pages import ROOT

SLIDER_NOTE = "Run this cell for sliders"  # what stands in place of a slider without a kernel
_DRAWN_DPI = 100  # At this resolution, a label of 10 points is 14 pixels high.


def image_html(content: bytes, alt: str, static: Path, up: str, extra: str = "") -> str:
    """Saves the picture under `static`, to which the path `up` leads from the page."""
    image = Image.open(io.BytesIO(content))
    name = f"figures/{hashlib.sha256(content).hexdigest()[:16]}.{str(image.format).lower()}"
    (static / "figures").mkdir(parents=True, exist_ok=True)
    (static / name).write_bytes(content)
    width = image.width * _DRAWN_DPI / image.info.get("dpi", [_DRAWN_DPI])[0]
    style = f"width: {width:.0f}px; min-width: {LEAST_SCALE * width:.0f}px"
    style += f"; aspect-ratio: {image.width} / {image.height}"
    return f'<img src="{up}/{name}" alt="{escape(alt)}" style="{style}"{extra}>'


def figure_html(content: bytes, alt: str, static: Path, up: str) -> str:
    return f'<div class="picture" tabindex="0">{image_html(content, alt, static, up)}</div>'


def slider_html(slider: dict[str, Any], alt: str, notebook: str, static: Path, up: str) -> str:
    """A range input above all of its frames, which docs/book/static/slider.js shows in turn."""
    name, start, images = slider["name"], slider["start"], ""
    for i, (value, file) in enumerate(slider["frames"]):
        content = (ROOT / "figures" / notebook / file).read_bytes()
        extra = f' class="{"shown" if i == start else ""}" data-value="{escape(value)}"'
        images += image_html(content, f"{alt} Here {name} is {value}.", static, up, extra)
    return (
        f'<div class="slider">{name} = <output>{escape(slider["frames"][start][0])}</output>'
        f'<input type="range" aria-label="{name}" max="{len(slider["frames"]) - 1}" '
        f'value="{start}"><div class="frames picture" tabindex="0">{images}</div></div>'
    )


def figures_of(cell: Any, notebook: str, static: Path, up: str) -> list[tuple[Any, str, str]]:
    """Each picture among a cell's outputs, with its HTML and its alt text.

    The texts are the list `alt` in the cell's metadata, whose last serves all further pictures.
    """
    outputs = [o for o in cell.get("outputs", []) if "image/png" in o.get("data", {})]
    texts, found = cell.metadata.get("alt", []), []
    if outputs and not texts:
        raise SystemExit(f"A figure of {notebook} has no alt text. Its cell is:\n{cell.source}")
    for i, output in enumerate(outputs):
        alt = texts[min(i, len(texts) - 1)]
        if slider := output.get("metadata", {}).get("slider"):
            html = slider_html(slider, alt, notebook, static, up)
        else:
            html = figure_html(base64.b64decode(output["data"]["image/png"]), alt, static, up)
        found.append((output, html, alt))
    return found
