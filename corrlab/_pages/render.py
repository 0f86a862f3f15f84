"""Filling in the templates of this folder, with pictures inside the page."""

import base64
import io
from typing import Any

import jinja2

from corrlab._text.words import counted

_TEMPLATES = jinja2.Environment(
    loader=jinja2.PackageLoader("corrlab._pages", ""), autoescape=True, trim_blocks=True
)
_TEMPLATES.filters["counted"] = counted


def render(template: str, **values: Any) -> str:
    """Every value is escaped."""
    return str(_TEMPLATES.get_template(f"{template}.html.jinja").render(**values))


def png(ax: Any, dpi: int = 110) -> bytes:
    """The figure that holds `ax`, which is then closed."""
    import matplotlib.pyplot as plt  # Not at the top: a report on notebooks draws nothing.

    ax.figure.savefig(image := io.BytesIO(), format="png", dpi=dpi, bbox_inches="tight")
    plt.close(ax.figure)
    return image.getvalue()


def data_uri(image: bytes) -> str:
    return "data:image/png;base64," + base64.b64encode(image).decode()
