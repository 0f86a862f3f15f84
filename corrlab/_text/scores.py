"""Scores over several runs, as text."""

import pandas as pd


def mean_and_spread(values: pd.Series, decimals: int = 2) -> str:
    """One run has no spread."""
    known = values.dropna()
    if known.empty:
        return "none"
    mean = f"{known.mean():z.{decimals}f}"
    return f"{mean} ± {known.std():.{decimals}f}" if len(known) > 1 else mean
