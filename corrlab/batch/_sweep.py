"""`corrlab sweep`: one notebook over a grid of parameters."""

import itertools
from pathlib import Path
from typing import Any

import pandas as pd

from corrlab._pages.spreadsheet import csv_bytes
from corrlab._storage.files import intact
from corrlab.batch._catalog import Notebook
from corrlab.batch._dask import dask_pool
from corrlab.batch._execute import Job, read_run
from corrlab.batch._parameters import as_meant, check_names, is_path, load_yaml
from corrlab.batch._pool import claim_folder, local_pool, run_jobs, store
from corrlab.claims import describe

_CLAIM_COLUMNS = ["claim", "paper", "ours", "spread", "verdict"]


def read_grid(path: Path, book: Notebook) -> list[dict[str, Any]]:
    """Every combination. A list gives the values to try, and anything else is fixed."""
    grid = load_yaml(path.read_bytes(), str(path))
    if not isinstance(grid, dict) or not grid:
        raise ValueError(f"{path} must map parameter names to lists, such as `seed: [0, 1, 2]`.")
    if "seeds" in grid and "seeds" not in book.defaults and "seed" not in grid:
        grid["seed"] = grid.pop("seeds")
    check_names(map(str, grid), [book])
    axes = {}
    for name, values in grid.items():
        if values == []:
            raise ValueError(f"{path}: {name} has no values.")
        several = isinstance(values, list)
        if several and isinstance(book.defaults[name], list):
            several = all(isinstance(value, list) for value in values)
        axes[name] = [as_meant(v, book.defaults[name]) for v in (values if several else [values])]
        if is_path(name):  # relative to the grid file
            axes[name] = [v and str(path.parent / Path(str(v)).expanduser()) for v in axes[name]]
    return [dict(zip(axes, values, strict=True)) for values in itertools.product(*axes.values())]


def sweep(
    book: Notebook,
    grid: Path,
    out: Path,
    *,
    n_jobs: int,
    scheduler: str | None,
    timeout: float | None,
) -> int:
    """Run what `out` does not hold yet, and write `sweep.csv`. Returns how many runs failed."""

    def folder_of(job: Job) -> Path:
        return out / "runs" / job.key[:16]

    made = ((Job.make(book, setting, timeout), setting) for setting in read_grid(grid, book))
    runs = {folder_of(job): (job, setting) for job, setting in made}
    with claim_folder(out):
        due = [job for folder, (job, _) in runs.items() if not _finished(folder, job)]
        print(f"{len(runs)} runs: {len(runs) - len(due)} already finished, {len(due)} to do.")
        with dask_pool(scheduler) if scheduler and due else local_pool(n_jobs) as pool:
            failures = run_jobs(pool, due, folder_of)
        rows = [row for folder, (_, setting) in runs.items() for row in _rows(folder, setting)]
        store(out, {"sweep.csv": csv_bytes(pd.DataFrame(rows, dtype=object))})
    print(f"Table: {out / 'sweep.csv'}")
    return failures


def _finished(folder: Path, job: Job) -> bool:
    if not intact(folder):
        return False
    run = read_run(folder)
    return run["key"] == job.key and run["error"] is None


def _rows(folder: Path, setting: dict[str, Any]) -> list[dict[str, Any]]:
    """One row per claim; a run without claims still gets a row."""
    run = read_run(folder)
    head = {"run": folder.name, **setting, "status": "failed" if run["error"] else "ok"}
    error = run["error"] and run["error"].splitlines()[0]
    return [
        head
        | {column: claim.get(column) for column in _CLAIM_COLUMNS}
        | {"error": error}
        | {"basis": claim.get("basis"), "support": describe(claim)["support"] if claim else None}
        for claim in run["claims"] or [{}]
    ]
