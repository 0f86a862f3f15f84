"""Sphinx's settings for `make book`. tools/book.py gathers the pages."""

from typing import Any

import corrlab

project = html_title = "corrlab"
release = corrlab.__version__
extensions = [
    "myst_nb",
    "sphinx.ext.autodoc",
    "sphinx.ext.autosummary",
    "sphinx.ext.napoleon",
    "sphinx.ext.viewcode",
]

nb_execution_mode = "off"  # The committed outputs are the published ones.
myst_enable_extensions = ["dollarmath", "html_image"]
myst_heading_anchors = 3
smartquotes = False  # They would turn --flags into dashes.
mathjax_path = "tex-svg-full.js"  # one file with its fonts, so that it works from disk

default_role = "code"
autodoc_member_order = "bysource"
autodoc_typehints = "none"
autodoc_preserve_defaults = True
napoleon_use_param = False
napoleon_custom_sections = [("Attributes", "params_style")]  # This keeps the _ of labels_.
toc_object_entries_show_parents = "hide"

html_theme = "furo"
html_static_path = ["static"]
html_css_files = ["book.css"]
html_js_files = ["slider.js"]
html_show_copyright = html_copy_source = False
html_show_search_summary = False  # A page opened from disk may not read the others.


def _skip(app: Any, what: str, name: str, *rest: Any) -> bool | None:
    """scikit-learn adds these methods to every estimator."""
    return name.endswith("_request") or None


def _signature(app: Any, what: str, name: str, *rest: Any) -> tuple[str, None] | None:
    """A constructor whose parameters are private is not for users."""
    return ("", None) if (rest[2] or "").startswith("(_") else None


def setup(app: Any) -> None:
    app.connect("autodoc-skip-member", _skip)
    app.connect("autodoc-process-signature", _signature)
