"""Scores over several runs, as text and as LaTeX."""

from collections.abc import Sequence

import pandas as pd

_LATEX = str.maketrans(
    {sign: f"\\{sign}" for sign in "&%$#_{}"}
    | {sign: f"{{{sign}}}" for sign in "[]*"}  # After a row's end, they would be its options.
    | {
        "\\": r"\textbackslash{}",
        "~": r"\textasciitilde{}",
        "^": r"\textasciicircum{}",
        "<": r"\textless{}",
        ">": r"\textgreater{}",
        "|": r"\textbar{}",
        "±": r"$\pm$",
        "\n": " ",
    }
)


def mean_and_spread(values: pd.Series, decimals: int = 2) -> str:
    """One run has no spread."""
    known = values.dropna()
    if known.empty:
        return "none"
    mean = f"{known.mean():z.{decimals}f}"
    return f"{mean} ± {known.std():.{decimals}f}" if len(known) > 1 else mean


def escaped(text: object) -> str:
    return str(text).translate(_LATEX)


def booktabs(head: Sequence[str], rows: Sequence[Sequence[str]], notes: Sequence[str]) -> str:
    """From cells that are LaTeX already. The first column has the names."""
    return "\n".join(
        [
            rf"\begin{{tabular}}{{l{'c' * (len(head) - 1)}}}",
            r"\toprule",
            " & ".join(head) + r" \\",
            r"\midrule",
            *(" & ".join(row) + r" \\" for row in rows),
            r"\bottomrule",
            *(rf"\multicolumn{{{len(head)}}}{{l}}{{\footnotesize {note}}} \\" for note in notes),
            "\\end{tabular}\n",
        ]
    )
