"""The comparison behind the article: its protocol, and its runs, which ship as data."""

import ast
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from importlib.resources import files
from typing import Any

import numpy as np
import pandas as pd

from corrlab._input.parameters import check_choice
from corrlab.datasets import Dataset, fetch_adelaide, fetch_hopkins155, paper_sets
from corrlab.search._compare import compare
from corrlab.search._comparison import Comparison
from corrlab.search._methods import Grid, description_of
from corrlab.search._plans import AnyGrid, by_name, entrant

COLLECTIONS: dict[str, Callable[[], Mapping[str, Any]]] = {
    "generated": paper_sets,
    "videos": fetch_hopkins155,
    "objects": partial(fetch_adelaide, "objects"),
    "walls": partial(fetch_adelaide, "walls"),
}
CONDITIONS = ["told", "blind", "refined"]

_BUDGET = 12  # settings for each method on each table
_GENERATED_SEEDS = 3
_COUNTS = ("n_clusters", "n_components")


def published(name: str = "generated", condition: str = "told") -> Comparison:
    """The runs behind the article's "Twenty years on". It needs no network, and fits nothing.

    Parameters
    ----------
    name : {"generated", "videos", "objects", "walls"}
        The collection: `paper_sets`, Hopkins 155, or one of the two parts of AdelaideRMF.
    condition : {"told", "blind", "refined"}, default="told"
        As in `compare_as_published`, whose result can be joined to this one. "refined" has the
        told runs after the step of `baselines.Refined`.

    Examples
    --------
    >>> published("videos").friedman()["data sets"]
    50
    """
    check_choice("name", name, list(COLLECTIONS))
    check_choice("condition", condition, CONDITIONS)
    with (
        files("corrlab.search").joinpath(f"published/{name}-{condition}.csv.gz").open("rb") as file
    ):
        table = pd.read_csv(file, compression="gzip")
    settings = table["setting"].map(ast.literal_eval, na_action="ignore")
    table.insert(table.columns.get_loc("group"), "parameters", settings)
    return Comparison(table)


def compare_as_published(
    methods: Mapping[str, Any],
    name: str = "generated",
    condition: str = "told",
    *,
    grids: Mapping[str, AnyGrid] | None = None,
    sets: Sequence[str] | None = None,
    **options: Any,
) -> Comparison:
    """`compare`, on one of the article's collections and by its rules. It fetches what is missing.

    Every method may try 12 settings. If `condition` is "told", a grid is made from the truth: ours
    have the true number of clusters, and one more if there is noise. Generated sets are then tuned
    on two samples and scored on three others, and real tables are tuned on the other groups' and
    scored once. If it is "blind", each table's setting is the one that saves most bits on it, and
    a generated set has one sample.

    `sets` names some of the collection. The `options` go to `compare`, as `n_jobs` and `store` do.
    """
    check_choice("name", name, list(COLLECTIONS))
    check_choice("condition", condition, ["told", "blind"])
    tables, grids = COLLECTIONS[name](), by_name(grids)
    for each in sets or ():
        check_choice("A data set's name", each, list(tables))
    tables = {key: tables[key] for key in sets or tables}
    rules: dict[str, Any] = {"budget": _BUDGET, "seeds": 1}
    if condition == "blind":
        tables = {key: each(0) if callable(each) else each for key, each in tables.items()}
        rules["tune_by"] = "bits saved"
    else:
        known = {key: each for key, each in methods.items() if description_of(each)}
        keep = options.get("keep", ())
        ours = {key: partial(_told, key, known, keep) for key in known}
        grids = ours | grids
        rules |= {"seeds": _GENERATED_SEEDS} if name == "generated" else {"tune_on": "other tables"}
    return compare(methods, tables, grids=grids, **rules | options)


def _told(name: str, methods: Mapping[str, Any], keep: Any, data: Dataset) -> list[Grid]:
    """Its settings in `equal_grids` that have the true count, or one more for the noise."""
    own = keep.get(name, ()) if isinstance(keep, Mapping) else keep
    method = entrant(methods[name], None)._replace(keep=own)
    count = len(data.models)
    counts = (count, count + 1) if np.any(data.labels < 0) else (count,)
    return [
        {parameter: [value] for parameter, value in setting.items()}
        for setting in method.settings(data)
        if all(setting.get(each, count) in counts for each in _COUNTS)
    ]
