"""What a search chose, and what speaks for each cluster, in plain words."""

from typing import Any

import pandas as pd

from corrlab._text.words import counted, listed

EXPLANATION = (
    "A cluster saves bits if its rows take less to write down with its help than without. That "
    "hardly ever happens by chance. It comes back if a new fit, on most of the rows and at a "
    "nearby setting, finds it again as a thin and straight flat, and not as a piece of a cloud or "
    "of a series. A supported cluster saves bits, and comes back at least half of the time."
)
_SAVES_NOTHING = "it describes its rows no more briefly than the columns alone do"
_SMALL = 200  # rows. In fewer, a flat on a tenth of them can hardly pay for its own numbers.


def found_nothing(n_rows: int) -> str:
    """What a search says if no setting saves bits."""
    text = "No setting describes the table more briefly than its columns alone do, so this search"
    return f"{text} shows no flats. {_may_hide(n_rows)}".strip()


def _may_hide(n_rows: int) -> str:
    text = (
        f"There may still be some: in {counted(n_rows)}, only a clear one can be told from chance."
    )
    return text if n_rows < _SMALL else ""


def answer(evidence: pd.DataFrame, n_rows: int) -> str:
    """What a reader wants to know first, without any of our terms."""
    held = evidence[evidence["supported"]]
    if held.empty:
        text = "We found no group of rows on a common line or plane that holds up when tested."
        shown = "What is shown below may well be chance." * bool(len(evidence))
        return " ".join(filter(None, [text, _may_hide(n_rows), shown]))
    text = f"We found {counted(len(held), 'group')} of rows on a line, a plane or their like that "
    text += (
        f"{'hold' if len(held) > 1 else 'holds'} up when tested, with {held['size'].sum():,} of "
    )
    doubtful = listed([str(label) for label in evidence.index.difference(held.index)])
    count = len(evidence) - len(held)
    rest = (
        f" Do not rely on cluster {doubtful}." if count == 1 else f" {count} other clusters do not."
    )
    return f"{text}the {counted(n_rows)}.{rest if count else ''}"


def marks(evidence: pd.DataFrame | None) -> dict[int, str]:
    """What stands beside the equations of each doubtful cluster."""
    if evidence is None:
        return {}
    is_sound = evidence.get("supported", evidence["bits saved"] > 0)
    return dict.fromkeys(
        evidence.index[~is_sound], "not supported, so do not rely on its equations"
    )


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
    back = f"comes back as a flat in {cluster['recurrence']:.0%} of the refits"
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
