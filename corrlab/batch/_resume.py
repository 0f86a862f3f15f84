"""Which runs of a sweep are finished. In doubt a run is repeated, and the user is told why."""

import json
import os
from collections import defaultdict
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import corrlab
from corrlab._storage.files import digest, intact
from corrlab._storage.receipt import RECEIPT, Receipt
from corrlab.batch._inputs import DIGITS, Inputs
from corrlab.batch._job import identity
from corrlab.batch._watch import Run, differences


class Lookup(NamedTuple):
    folder: Path
    is_finished: bool
    changed: list[str]  # what keeps an earlier run of these parameters from counting


def look_up(runs: list[Run], out: Path, grid: Path) -> list[Lookup]:
    """For each, the folder of a finished run, or else that for a new one."""
    stored, look, found = _successes(out / "runs"), Inputs(runs[0].job, grid), []
    for run in runs:
        now = identity(run.job, out)
        earlier = {
            folder: _changes(receipt, now, run, look) or _damage(folder)
            for folder, receipt in stored[_setting(now)]
        }
        nearest = min(earlier, key=lambda folder: len(earlier[folder]), default=None)
        if nearest and not earlier[nearest]:
            found.append(Lookup(nearest, True, []))
        else:
            name = digest(replace(now, inputs=run.inputs).to_bytes())[:DIGITS]
            found.append(Lookup(out / "runs" / name, False, earlier[nearest] if nearest else []))
    return found


def _damage(folder: Path) -> list[str]:
    return [] if intact(folder) else [f"the stored files of the run {folder.name}"]


def _changes(then: Receipt, now: Receipt, run: Run, look: Inputs) -> list[str]:
    if then.corrlab != corrlab.__version__:
        return ["the version of corrlab"]
    kept = {
        name: fingerprint
        for name, fingerprint in then.inputs.items()
        if name in run.inputs or not look.is_excused(Path(os.path.abspath(look.base / name)))
    }
    questions = {
        "the notebook's folder": not then.is_same_notebook(now),
        "the notebook's code": then.code != now.code,
        "the choice of --in-place": then.in_place != now.in_place,
        "the parameters' types": then.key != now.key,
        # A run with its project stays good on Dask, but one without is not good here.
        "the project's files, which the runs on Dask lacked": then.alone and not now.alone,
    }
    changed = [what for what, has_changed in questions.items() if has_changed]
    return changed[:1] + differences(kept, run.inputs)


def _setting(receipt: Receipt) -> str:
    return json.dumps([receipt.name, receipt.parameters], sort_keys=True)


def _successes(runs: Path) -> dict[str, list[tuple[Path, Receipt]]]:
    """With their receipts, by setting, and the latest first."""
    stored = defaultdict(list)
    for path in sorted(runs.glob(f"*/{RECEIPT}"), key=os.path.getmtime, reverse=True):
        if (receipt := Receipt.read(path.parent)) and receipt.error is None:
            stored[_setting(receipt)].append((path.parent, receipt))
    return stored
