"""Names are drawn as they are written: with their dollar signs, and in any script."""

import warnings
from functools import cache
from typing import Any

from matplotlib import font_manager
from matplotlib.ticker import FixedFormatter, FuncFormatter

_OF_GIVEN_LABELS = (FixedFormatter, FuncFormatter)  # Others may write a power as mathematics.


def as_written(ax: Any) -> None:
    """Make the texts of `ax` plain, in installed fonts that have their characters, or warn once."""
    axes = [getattr(ax, f"{axis}axis") for axis in ("xyz" if ax.name == "3d" else "xy")]
    named = [each for each in axes if isinstance(each.get_major_formatter(), _OF_GIVEN_LABELS)]
    for text in [
        ax.title,
        *(axis.label for axis in axes),
        *(tick.label1 for axis in named for tick in axis.get_major_ticks()),
        *ax.texts,
        *(ax.get_legend().get_texts() if ax.get_legend() else ()),
    ]:
        text.set_parse_math(False)
        if text.get_text().isascii():
            continue
        own = font_manager.findfont(text.get_fontproperties())
        lacking = {c for c in text.get_text() if not c.isascii() and ord(c) not in _characters(own)}
        found = {c: _family_with(c) for c in lacking}
        text.set_fontfamily([*text.get_fontfamily(), *sorted(set(filter(None, found.values())))])
        if lost := {ord(c): "\ufffd" for c in lacking if not found[c]}:
            text.set_text(
                text.get_text().translate(lost)
            )  # or matplotlib warns about each, each time
            _warn_once()


@cache
def _characters(path: str) -> frozenset[int]:
    try:
        return frozenset(font_manager.get_font(path).get_charmap())
    except (OSError, RuntimeError):  # It is gone, or no font that matplotlib can draw.
        return frozenset()


@cache
def _family_with(character: str) -> str | None:
    fonts = sorted(
        font_manager.fontManager.ttflist, key=lambda font: ("Sans" not in font.name, font.name)
    )
    usable = (f for f in fonts if f.style == "normal" and "Last Resort" not in f.name)
    return next((font.name for font in usable if ord(character) in _characters(font.fname)), None)


@cache
def _warn_once() -> None:
    message = (
        "No installed font has all characters of the names, so the still pictures show \ufffd for "
        "some. Install one that has, such as Noto Sans CJK, and delete matplotlib's font cache."
    )
    warnings.warn(message, stacklevel=4)
