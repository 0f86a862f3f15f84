"""Clustering a user's table from end to end, as `corrlab cluster` does."""

import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from sklearn.base import clone
from sklearn.metrics import adjusted_mutual_info_score

from corrlab._bits import Background
from corrlab._pages.figures import FIGURES, equation_panels, figure_files, turning_figure
from corrlab._pages.render import picture, render
from corrlab._storage.files import save_beside, text_bytes
from corrlab._storage.spreadsheet import csv_bytes
from corrlab._text.evidence import EXPLANATION, answer, choice, marks, support, tally
from corrlab._text.statements import shape
from corrlab._text.summary import summary_html
from corrlab._text.words import counted, listed
from corrlab.cluster import CASH, COPAC, ORCLUS, ERiC, FourC, HiCO
from corrlab.datasets import Table
from corrlab.mixture import FlatMixture
from corrlab.search import Search, choose_setting

__all__ = ["chosen", "describe_clusters", "line_ups", "make_clusterer", "save_results"]

_MOST_ROWS, _MOST_KINDS, _MOST_LINE_UPS = 100, 20, 3  # in the report
_MOSTLY = 0.8  # A cluster is said to have a trait that so many of its rows have.
_METHODS = {cls.__name__: cls for cls in (FlatMixture, COPAC, ERiC, HiCO, FourC, ORCLUS, CASH)}


def make_clusterer(method: str = "FlatMixture", **parameters: Any) -> Any:
    """A clusterer by name, in any case; "4C" is FourC."""
    by_key = {name.lower(): cls for name, cls in _METHODS.items()} | {"4c": FourC}
    key = method.lower().replace("-", "").replace("_", "")
    if key not in by_key:
        raise ValueError(f"There is no method {method!r}. Choose from {', '.join(_METHODS)}.")
    model = by_key[key]()
    if unknown := sorted(parameters.keys() - model.get_params().keys()):
        raise ValueError(
            f"{unknown[0]!r} is not a parameter of {type(model).__name__}. "
            f"Parameters: {', '.join(model.get_params())}."
        )
    return model.set_params(**parameters)


def chosen(model: Any, table: Table, keep: Sequence[str] = ()) -> tuple[Any, Search | None]:
    """A copy that is fitted at the setting of `choose_setting`, and that search.

    The parameters to `keep` stay as they are. FlatMixture has no setting to choose, and no search.
    """
    if isinstance(model, FlatMixture):
        return clone(model).fit(table.data), None
    search = choose_setting(model, table.data, keep=keep)
    return search.best, search


def save_results(
    table: Table,
    model: Any,
    folder: str | Path,
    *,
    solve_for: Sequence[str] | str | None = (),
    notes: Sequence[str] = (),
    search: Search | None = None,
    evidence: pd.DataFrame | None = None,
) -> list[Path]:
    """Write report.html, labels.csv, models.csv and the figures.

    `model` was fitted on `table.data`. `solve_for` names columns to solve the equations for, and
    `notes` go at the top of the report. It also shows the `search` of `choose_setting`, and the
    clusters' `evidence`, if you give those. A different file of the same name is renamed, not
    overwritten, and so is a figure that only an earlier table had. Their new paths are returned.
    """
    solve_for = [solve_for] if isinstance(solve_for, str) else solve_for or ()
    solved, rows = model.solve_for(*solve_for), _labelled_rows(table, model)
    models = model.summary().assign(solved=solved.summary(solved=True)["equations"])
    if evidence is not None:
        models = models.join(
            evidence.drop(columns="size").rename(columns={"bits saved": "bits_saved"})
        )
    files = figure_files(table.data, solved, search)
    files["report.html"] = text_bytes(_report(table, solved, files, notes, search, evidence))
    files |= {"labels.csv": csv_bytes(rows), "models.csv": csv_bytes(models.reset_index())}
    return save_beside(Path(folder), files, table.path, optional=FIGURES)


def _report(
    table: Table,
    model: Any,
    images: dict[str, bytes],
    notes: Sequence[str],
    search: Search | None,
    evidence: pd.DataFrame | None,
) -> str:
    lines = pd.Index(table.rows.index + 1 if table.lines is None else table.lines, name="line")
    numbered = table.data.set_axis(lines[table.data.index])
    labels = pd.Series(model.labels_, table.data.index, name="cluster")
    rows = table.typed.copy(deep=False)
    rows.insert(0, "line", lines, allow_duplicates=True)
    left_out = rows[table.left_out != ""]
    left_out.insert(1, "why", table.left_out[left_out.index], allow_duplicates=True)
    edges = model.hierarchy_.edges() if hasattr(model, "hierarchy_") else []
    lined_up, known = line_ups(table, model), _known(table, model, evidence)
    noise = rows.loc[labels.index[labels == -1]]
    obeyed = model.predict(table.data[model.labels_ == -1]) if len(noise) else np.empty(0)
    if (obeyed >= 0).any():
        fitting = [str(label) if label >= 0 else "" for label in obeyed]
        noise.insert(1, "fits cluster", fitting, allow_duplicates=True)
    return render(
        "clusters",
        table=table,
        notes=notes,
        sentences=_sentences(table, model, lined_up, known),
        choice=None if search is None else choice(search),
        explanation=None if evidence is None else EXPLANATION,
        answer=None if evidence is None else answer(evidence, len(table.data)),
        found_any=bool(len(model.models_) if evidence is None else evidence["supported"].any()),
        summary=summary_html(model, marks(known)),
        panels=equation_panels(table.data, model),
        pictures={name: picture(image, FIGURES[name]) for name, image in images.items()},
        interactive=turning_figure(numbered, model),
        nested=any(parent != -1 for parent, _ in edges),
        line_ups=lined_up,
        noise=noise,
        n_obeying=int((obeyed >= 0).sum()),
        left_out=left_out,
        most=_MOST_ROWS,
    )


def describe_clusters(table: Table, model: Any, evidence: pd.DataFrame | None = None) -> list[str]:
    """A sentence for each of the largest clusters: its rows, what they share, and their range.

    With their `evidence`, it also says whether each is supported. Without, it only marks a cluster
    of the papers' methods that saves no bits.
    """
    return _sentences(table, model, line_ups(table, model), _known(table, model, evidence))


def _known(table: Table, model: Any, evidence: pd.DataFrame | None) -> pd.DataFrame | None:
    """The `evidence`, or its part that needs no refits. FlatMixture judges its own clusters."""
    if evidence is not None or isinstance(model, FlatMixture):
        return evidence
    bits = Background.of(table.data.to_numpy(float)).bits_saved_by_each(model.labels_)
    return pd.DataFrame({"bits saved": bits})


def _sentences(
    table: Table, model: Any, lined_up: dict[str, pd.DataFrame], evidence: pd.DataFrame | None
) -> list[str]:
    counts = {name: each.set_index(each.iloc[:, 0]).iloc[:, 1:] for name, each in lined_up.items()}
    sentences = []
    for label in sorted(sorted(model.models_, key=lambda i: -model.models_[i].size)[:_MOST_KINDS]):
        flat, rows, trait = model.models_[label], table.data[model.labels_ == label], ""
        for name, frame in reversed(counts.items()):
            kind, share = frame.loc[label].idxmax(), frame.loc[label].max() / flat.size
            share_in_table = frame[kind].sum() / len(table.data)
            if share >= _MOSTLY and share_in_table < _MOSTLY:
                trait = f", {'all' if share == 1 else f'{int(100 * share)}%'} with {name} = {kind},"
        free = [j for _, weights, _ in flat.solved_terms() for j in weights.nonzero()[0]]
        spans = [rows.iloc[:, j] for j in dict.fromkeys(free or np.flatnonzero(rows.nunique() > 1))]
        ranges = [f"{x.name} from {x.min():.6g} to {x.max():.6g}" for x in spans[:_MOST_LINE_UPS]]
        text = f"Cluster {label} has {counted(flat.size)}{trait} on {shape(flat.dim)}"
        text = f"{text}, covering {listed(ranges)}." if ranges else f"{text}."
        sentences.append(
            text if evidence is None else f"{text} {support(evidence.loc[label])}".strip()
        )
    if noise := int((model.labels_ == -1).sum()):
        sentences.append(f"{counted(noise)} {'is' if noise == 1 else 'are'} in no cluster.")
    if evidence is not None and (count := tally(evidence)):
        sentences.append(count)
    return sentences


def line_ups(table: Table, model: Any) -> dict[str, pd.DataFrame]:
    """The clusters against the unused columns of few kinds, such as a species or a region.

    These are the three that line up best. Each table counts the rows by cluster and kind.
    """
    labels = pd.Series(model.labels_, table.data.index, name="cluster")
    found = {}
    unused = table.rows.columns.difference(table.data.columns, sort=False)
    for name in unused if model.models_ else ():
        kinds = table.rows.loc[labels.index, name]
        if 1 < kinds.nunique() <= min(_MOST_KINDS, len(kinds) / 2):
            found[name] = kinds.astype(str).replace("", "(empty)")
    step = math.ceil(len(labels) / 20_000)
    best = sorted(
        found, key=lambda name: -adjusted_mutual_info_score(labels[::step], found[name][::step])
    )
    counts = {name: pd.crosstab(labels, found[name].to_numpy()) for name in best[:_MOST_LINE_UPS]}
    return {
        name: frame.rename(index={-1: "none"})
        .rename_axis(columns=None)
        .reset_index(allow_duplicates=True)
        for name, frame in counts.items()
    }


def _labelled_rows(table: Table, model: Any) -> pd.DataFrame:
    """Every row as typed. One that was left out has no cluster, and the reason in `left_out`."""
    added = {"cluster": pd.Series(model.labels_, index=table.data.index, dtype="Int64")}
    if (table.left_out != "").any():
        added["left_out"] = table.left_out
    rows = table.typed
    for name in added.keys() & set(rows):
        spare = f"{name}_input"
        while spare in rows:
            spare += "_"
        rows = rows.rename(columns={name: spare})
    return rows.assign(**added)
