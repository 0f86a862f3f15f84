"""Filling in the templates of this folder, with pictures inside the page."""

import base64
import html
import io
import warnings
from collections.abc import Callable
from typing import Any

import jinja2
import numpy as np

from corrlab._text.words import counted

#: A figure shrinks to this share of its size at most, which leaves its labels 10 pixels high.
LEAST_SCALE = 0.7

_TEMPLATES = jinja2.Environment(
    loader=jinja2.PackageLoader("corrlab._pages", ""), autoescape=True, trim_blocks=True
)
_TEMPLATES.filters["counted"] = counted


def render(template: str, **values: Any) -> str:
    """Every value is escaped."""
    return str(_TEMPLATES.get_template(f"{template}.html.jinja").render(**values))


def png(draw: Callable[[], Any], dpi: int = 110) -> list[bytes]:
    """The figure of each axes that `draw` returns. It needs no window, and a failure only warns."""
    try:
        from corrlab.plotting._style import offscreen  # A report on notebooks draws nothing.

        with offscreen():
            figures = dict.fromkeys(ax.figure for ax in np.ravel(draw()))
        images = [io.BytesIO() for _ in figures]
        for figure, image in zip(figures, images, strict=True):
            figure.savefig(image, format="png", dpi=dpi, bbox_inches="tight")
    except Exception as error:
        warnings.warn(f"A figure is missing: {type(error).__name__}: {error}", stacklevel=2)
        return []
    return [image.getvalue() for image in images]


def picture(image: bytes, alt: str) -> str:
    """As HTML. On a narrow screen it scrolls sideways, where its labels would be too small."""
    width = int.from_bytes(image[16:20], "big")
    style = f"min-width: {LEAST_SCALE * width:.0f}px"
    tag = f'<img alt="{html.escape(alt)}" style="{style}" src="{data_uri(image)}">'
    return f'<span class="picture" tabindex="0">{tag}</span>'


def data_uri(image: bytes) -> str:
    return "data:image/png;base64," + base64.b64encode(image).decode()


def fit_for_a_phone(layout: dict[str, Any]) -> None:
    """Change a Plotly layout: a phone has no room for a legend at the side."""
    layout["legend"] |= {"orientation": "h", "y": 0, "yanchor": "top"}
    layout["legend"].setdefault("title", {})["side"] = "top"
    layout["height"] = 480
