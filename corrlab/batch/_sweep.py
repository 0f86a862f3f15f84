"""`corrlab sweep`: one notebook over a grid of parameters."""

import itertools
from pathlib import Path
from typing import Any

import pandas as pd

from corrlab._pages.spreadsheet import csv_bytes
from corrlab._text.words import some
from corrlab.batch._catalog import Notebook
from corrlab.batch._dask import dask_pool
from corrlab.batch._job import Job, Options, project_of, read_run
from corrlab.batch._parameters import as_meant, check_names, is_path, load_yaml
from corrlab.batch._pool import claim_folder, local_pool, run_jobs, say_what_copies_lack, store
from corrlab.batch._resume import Watch
from corrlab.claims import describe

_CLAIM_COLUMNS = ["claim", "paper", "ours", "spread", "verdict"]
_OWN_COLUMNS = {"run", "status", *_CLAIM_COLUMNS, "error", "basis", "support"}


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


def sweep(book: Notebook, grid: Path, out: Path, options: Options, scheduler: str | None) -> int:
    """Run what `out` does not hold yet, and write `sweep.csv`. Returns how many runs failed."""
    if scheduler and options.in_place:
        raise ValueError("--in-place runs on this computer, so it cannot go with --scheduler.")
    settings = read_grid(grid, book)
    project = project_of(book, settings, [out / "runs", out / "sweep.csv"])
    jobs = [Job.make(book, setting, project, options) for setting in settings]
    with claim_folder(out):
        watch = Watch(out, grid, jobs)
        lookups = [watch.look_up(job) for job in jobs]
        # Equal settings share a folder, and are run once.
        setting_in = {found.folder: s for found, s in zip(lookups, settings, strict=True)}
        due = {f.folder: job for f, job in zip(lookups, jobs, strict=True) if not f.is_finished}
        total = len(setting_in)
        print(f"{total} runs: {total - len(due)} already finished, {len(due)} to do.")
        if changed := sorted({name for found in lookups for name in found.changed}):
            print(f"Earlier runs no longer count, because these have changed: {some(changed)}.")
        failures = _run(due, watch, options, scheduler) if due else 0
        rows = [row for folder, setting in setting_in.items() for row in _rows(folder, setting)]
        store(out, {"sweep.csv": csv_bytes(pd.DataFrame(rows, dtype=object))})
    for name, column in _parameter_columns(settings[0]).items():
        if name != column:
            print(f"sweep.csv has a column {name} of its own, so the parameter is {column} there.")
    print(f"Table: {out / 'sweep.csv'}")
    return failures


def _run(due: dict[Path, Job], watch: Watch, options: Options, scheduler: str | None) -> int:
    jobs, known = list(due.values()), set(watch.written)
    if not scheduler:
        say_what_copies_lack(jobs[:1])
    try:
        with dask_pool(scheduler) if scheduler else local_pool(jobs, options.n_jobs) as pool:
            failures = run_jobs(pool, due, watch.receipt)
    finally:
        watch.note_changes(jobs)  # A run that was interrupted may have written files too.
    if own := sorted(watch.newly_written - known):
        print(f"These changed during the runs, and count as the notebook's own work: {some(own)}.")
    if watch.unsteady:
        names = some(sorted(watch.unsteady))
        print(f"These changed during the runs, so the same command will repeat them: {names}.")
    return failures


def _parameter_columns(setting: dict[str, Any]) -> dict[str, str]:
    """A parameter with the name of one of our columns gets another."""
    columns = {}
    for name in setting:
        column = name
        while column in _OWN_COLUMNS or (column != name and column in setting):
            column += "_parameter"
        columns[name] = column
    return columns


def _rows(folder: Path, setting: dict[str, Any]) -> list[dict[str, Any]]:
    """One row per claim; a run without claims still gets a row."""
    run = read_run(folder)
    parameters = {column: setting[name] for name, column in _parameter_columns(setting).items()}
    head = {"run": folder.name, **parameters, "status": "failed" if run["error"] else "ok"}
    error = run["error"] and run["error"].splitlines()[0]
    return [
        head
        | {column: claim.get(column) for column in _CLAIM_COLUMNS}
        | {"error": error}
        | {"basis": claim.get("basis"), "support": describe(claim)["support"] if claim else None}
        for claim in run["claims"] or [{}]
    ]
