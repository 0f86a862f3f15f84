"""What a search chose, and what speaks for each cluster, in plain words."""

from typing import Any

import pandas as pd

from corrlab._text.words import counted, listed

EXPLANATION = (
    "A cluster saves bits if its rows take less to write down with its help than without. That "
    "hardly ever happens by chance. It comes back if a new fit, on most of the rows and at a "
    "nearby setting, finds it again, and not as a piece of a cloud or of a curve. A supported "
    "cluster saves bits, and comes back at least half of the time."
)
_SAVES_NOTHING = "it describes its rows no more briefly than the columns alone do"


def choice(search: Any) -> str:
    """Which of a search's settings won."""
    values = [f"{name} = {value}" for name, value in search.best_parameters.items()]
    text = f"Of {counted(len(search.table), 'setting')}, this one saves most bits"
    return f"{text}: {listed(values)}."


def support(cluster: pd.Series) -> str:
    """From a row of `evidence`, or from one that has only its `bits saved`."""
    if not cluster["bits saved"] > 0:
        return f"It may well be chance: {_SAVES_NOTHING}."
    if "recurrence" not in cluster:
        return ""
    saves = f"it saves {cluster['bits saved']:.2g} bits a row"
    back = f"comes back in {cluster['recurrence']:.0%} of the refits"
    if cluster["supported"]:
        return f"It is supported: {saves}, and {back}."
    return f"It is not supported: {saves}, but {back.replace(' in ', ' in only ')}."


def tally(evidence: pd.DataFrame) -> str:
    """How many clusters to believe. Without refits, there is a word only if some save nothing."""
    clusters = counted(len(evidence), "cluster")
    if "supported" in evidence and len(evidence):
        count = int(evidence["supported"].sum())
        return f"Of {clusters}, {count or 'none'} {'are' if count > 1 else 'is'} supported."
    count = int((evidence["bits saved"] <= 0).sum())
    return f"Of {clusters}, {count} may well be chance." if count else ""
