"""Tables as LaTeX that pdflatex compiles, with no package but booktabs, and that fit a page."""

import re
import unicodedata
from collections.abc import Iterator, Sequence

import pandas as pd

_PAGE_WIDTH = 345  # points: the text of LaTeX's class article, which is about the narrowest
_CHARACTER, _PADDING = 5.2, 12  # points, in its type of 10 points
_MOST_ROWS = 40  # on its page

#: Both alphabets in the order of Unicode, which has a place for a second sigma.
_GREEK = r"""
    \alpha \beta \gamma \delta \varepsilon \zeta \eta \theta \iota \kappa \lambda \mu \nu \xi o \pi
    \rho \varsigma \sigma \tau \upsilon \varphi \chi \psi \omega"""
_CAPITALS = r"""
    A B \Gamma \Delta E Z H \Theta I K \Lambda M N \Xi O \Pi
    P \Sigma \Sigma T \Upsilon \Phi X \Psi \Omega"""
_SYMBOLS = {
    **{"±": "pm", "×": "times", "·": "cdot", "÷": "div", "≤": "leq", "≥": "geq", "≠": "neq"},
    **{
        "≈": "approx",
        "∞": "infty",
        "√": "surd",
        "∈": "in",
        "→": "to",
        "←": "gets",
        "\u2113": "ell",
    },
}
_ACCENTS = dict(
    zip(
        "\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0327",
        "`'^~=u.\"rHvc",
        strict=True,
    )
)
_SPECIAL = (
    {sign: f"\\{sign}" for sign in "&%$#_{}"}
    | {sign: f"{{{sign}}}" for sign in "[]*"}  # After a row's end, they would be its options.
    | {sign: f"$\\{name}$" for sign, name in _SYMBOLS.items()}
    | {chr(0x3B1 + i): f"${name}$" for i, name in enumerate(_GREEK.split())}
    | {chr(0x391 + i): f"${name}$" for i, name in enumerate(_CAPITALS.split())}
    | {sign: sign for sign in "ßæÆøØœŒłŁ°–—\u2018’“”"}
    | {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"}
    | {"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}", "−": "$-$"}
)


def escaped(text: object) -> str:
    return "".join(map(_character, unicodedata.normalize("NFC", str(text))))


def _character(sign: str) -> str:
    """One that LaTeX's own fonts lack is given by its number, as [U+4E2D]."""
    if sign in _SPECIAL:
        return _SPECIAL[sign]
    if sign.isspace() or (sign.isascii() and sign.isprintable()):
        return " " if sign.isspace() else sign
    plain = unicodedata.normalize("NFKD", sign)
    if re.fullmatch(f"[A-Za-z][{''.join(_ACCENTS)}]", plain):
        return f"\\{_ACCENTS[plain[1]]}{{{plain[0]}}}"
    if plain == sign:
        return f"{{[}}U+{ord(sign):04X}{{]}}"
    inner = "".join(map(_character, plain))
    place = re.match("<(super|sub)>", unicodedata.decomposition(sign))
    return f"\\text{place[1]}script{{{inner}}}" if place else inner


def booktabs(corner: str, cells: pd.DataFrame, notes: Sequence[str]) -> str:
    """From cells, names and notes that are LaTeX already.

    A table that is too wide or too long for a page goes on in further ones, below it.
    """
    parts = [
        cells.iloc[start : start + _MOST_ROWS, columns]
        for columns in _side_by_side(corner, cells)
        for start in range(0, len(cells), _MOST_ROWS)
    ]
    tables = [_tabular(corner, part, notes if part is parts[-1] else ()) for part in parts]
    return (
        "\n\\medskip\n\n".join(rf"\noindent{each}" for each in tables) if tables[1:] else tables[0]
    )


def _side_by_side(corner: str, cells: pd.DataFrame) -> Iterator[list[int]]:
    group: list[int] = []
    names, used = _width([corner, *cells.index]), 0.0
    for place, (name, column) in enumerate(cells.items()):
        width = _width([name, *column])
        if group and names + used + width > _PAGE_WIDTH:
            yield group
            group, used = [], 0.0
        group, used = [*group, place], used + width
    yield group


def _width(texts: Sequence[str]) -> float:
    """A command counts as one character, which makes up for bold type."""
    shown = (re.sub(r"[{}$^]", "", re.sub(r"\\([a-zA-Z]+|.)", "x", text)) for text in texts)
    return _PADDING + _CHARACTER * max(map(len, shown))


def _tabular(corner: str, cells: pd.DataFrame, notes: Sequence[str]) -> str:
    n = cells.shape[1]
    return "\n".join(
        [
            rf"\begin{{tabular}}{{l{'c' * n}}}",
            r"\toprule",
            " & ".join([corner, *cells.columns]) + r" \\",
            r"\midrule",
            *(" & ".join(row) + r" \\" for row in cells.itertuples(name=None)),
            r"\bottomrule",
            *(rf"\multicolumn{{{n + 1}}}{{l}}{{\footnotesize {note}}} \\" for note in notes),
            "\\end{tabular}\n",
        ]
    )
