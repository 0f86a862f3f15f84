"""The folders of results: where a run writes, and reading back what any release wrote."""

import itertools
import json
import os
from pathlib import Path
from typing import Any

import pandas as pd

from corrlab._storage.receipt import Receipt

_OF_A_CLAIM = ["claim", "paper", "ours", "spread", "verdict", "main", "basis", "support", "values"]
_COLUMNS = ["experiment", *_OF_A_CLAIM, "run", "seed", "quick"]
IN_THE_RUNNER = "CORRLAB_RUNNER"  # an environment variable


def folder_for(usual: Path, quick: bool) -> Path:
    """Where a notebook writes, so that a quick run and a full one stay apart.

    corrlab's own runner sets any earlier run aside, and needs none of this.
    """
    was_quick = _json(usual / "claims.json").get("quick")
    if was_quick in (None, quick) or os.environ.get(IN_THE_RUNNER):
        return usual
    aside = usual.with_name(f"{usual.name}-quick")
    if quick:
        print(f"{usual} holds a full run, so this quick one writes to {aside}.")
        return aside
    places = itertools.chain([aside], (Path(f"{aside}-{i}") for i in itertools.count(2)))
    aside = usual.rename(next(place for place in places if not place.exists()))
    print(f"The quick run that was in {usual} is now in {aside}.")
    return usual


def read_claims(folder: Path) -> dict[str, Any]:
    """A run's `claims.json`, with all that later releases added to it."""
    recorded: dict[str, Any] = no_claims() | json.loads((folder / "claims.json").read_bytes())
    unknown = {"main": False, "basis": None, "support": None}  # Release 0.1.0 stored none of them.
    return recorded | {"claims": [unknown | claim for claim in recorded["claims"]]}


def no_claims() -> dict[str, Any]:
    about: dict[str, Any] = {"seed": None, "quick": None, "versions": {}}
    return about | {"figures": {}, "errata": [], "facts": {}, "claims": []}


def load_results(folder: str | Path) -> pd.DataFrame:
    """A row for each claim in a folder of `corrlab reproduce`, of a sweep, or of one notebook.

    It has the `experiment`, the `claim`, the `paper`'s value, `ours`, the `verdict`, the folder of
    the `run` and more, and then a column for each parameter. Of a sweep, it reads the runs that
    `sweep.csv` lists. A run that failed has no claims.
    """
    folder = Path(folder).expanduser()
    runs = [run for run in _folders(folder) if _is_a_run(run)]
    if not runs:
        raise ValueError(f"{folder} holds no results: there is no claims.json of a notebook in it.")
    rows = [row for run in runs for row in _rows(run)]
    return pd.DataFrame(rows, columns=None if rows else _COLUMNS)


def _folders(top: Path) -> list[Path]:
    if (top / "sweep.csv").is_file():
        listed = pd.read_csv(top / "sweep.csv", usecols=["run"], dtype=str)["run"].unique()
        return [top / "runs" / name for name in listed]
    return [top, *sorted(top.glob("[!.]*")), *sorted(top.glob("runs/*"))]


def _is_a_run(folder: Path) -> bool:
    """The `claims.json` of a whole reproduction only repeats those of its runs."""
    return bool(Receipt.read(folder)) or "figures" in _json(folder / "claims.json")


def _json(path: Path) -> dict[str, Any]:
    try:
        return dict(json.loads(path.read_bytes()))
    except (OSError, ValueError, TypeError):  # None, or some other program's.
        return {}


def _rows(folder: Path) -> list[dict[str, Any]]:
    receipt = Receipt.read(folder) or Receipt("")
    if receipt.error or not (folder / "claims.json").is_file():
        return []
    recorded = read_claims(folder)
    name = receipt.name or recorded.get("name") or folder.resolve().name
    about = {"run": folder.resolve().name, "seed": recorded["seed"], "quick": recorded["quick"]}
    # Before 0.5.0, only the parameters that a command had set were stored.
    for key, value in (receipt.parameters | recorded.get("parameters", {})).items():
        about[f"{key}_parameter" if key in ("experiment", "run", *_OF_A_CLAIM) else key] = value
    return [
        {"experiment": name} | {key: claim.get(key) for key in _OF_A_CLAIM} | about
        for claim in recorded["claims"]
    ]
