"""`corrlab sweep`: one notebook over a grid of parameters."""

import itertools
from pathlib import Path
from typing import Any

import pandas as pd

from corrlab._storage.spreadsheet import csv_bytes
from corrlab._text.words import counted, some
from corrlab.batch._catalog import Notebook
from corrlab.batch._dask import dask_pool
from corrlab.batch._inputs import DIGITS
from corrlab.batch._job import Job, Options, identity, project_of, read_run
from corrlab.batch._locks import claim_folders
from corrlab.batch._parameters import as_meant, check_names, is_path, load_yaml, may_be_new
from corrlab.batch._pool import local_pool, run_jobs, say_what_copies_lack
from corrlab.batch._project import EARLIER
from corrlab.batch._resume import look_up
from corrlab.batch._store import store
from corrlab.batch._watch import Run, Watch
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
        if is_path(name):
            axes[name] = [value and _from_the_grid(name, str(value), path) for value in axes[name]]
    return [dict(zip(axes, values, strict=True)) for values in itertools.product(*axes.values())]


def _from_the_grid(name: str, value: str, grid: Path) -> str:
    """An input is relative to the grid file. A file that is yet to be written stays as it is."""
    path = grid.parent / Path(value).expanduser()
    return value if may_be_new(name) and not path.exists() else str(path)


def sweep(book: Notebook, grid: Path, out: Path, options: Options) -> int:
    """Run what `out` does not hold yet, and write `sweep.csv`. Returns how many runs failed."""
    if options.scheduler and options.in_place:
        raise ValueError("--in-place runs on this computer, so it cannot go with --scheduler.")
    settings = read_grid(grid, book)
    project = project_of(book, settings, options, [out / "runs", out / "sweep.csv", out / EARLIER])
    jobs = [Job.make(book, setting, project, options) for setting in settings]
    with claim_folders(out, jobs):
        watch = Watch(out, grid, identity(jobs[0], out).places[-1][:DIGITS])
        runs = watch.before(jobs)
        lookups = look_up(runs, out, grid)
        # Equal settings share a folder, and are run once.
        setting_in = {found.folder: s for found, s in zip(lookups, settings, strict=True)}
        due = {f.folder: run for f, run in zip(lookups, runs, strict=True) if not f.is_finished}
        total = len(setting_in)
        print(f"{total} runs: {total - len(due)} already finished, {len(due)} to do.")
        if changed := sorted({name for found in lookups for name in found.changed}):
            print(f"Earlier runs no longer count, because these have changed: {some(changed)}.")
        if total > len(due):
            print(_what_was_checked(runs, watch))
        failures = _run(due, watch, options) if due else 0
        rows = [row for folder, setting in setting_in.items() for row in _rows(folder, setting)]
        store(out, {"sweep.csv": csv_bytes(pd.DataFrame(rows, dtype=object))})
    for name, column in _parameter_columns(settings[0]).items():
        if name != column:
            print(f"sweep.csv has a column {name} of its own, so the parameter is {column} there.")
    print(f"Table: {out / 'sweep.csv'}")
    return failures


def _what_was_checked(runs: list[Run], watch: Watch) -> str:
    files = {run.seen[name].path for run in runs for name in run.inputs}
    own = f" {counted(len(watch.outputs), 'file')} taken for its output," if watch.outputs else ""
    return (
        f"Checked: the code, the parameters and {counted(len(files), 'file')}. It cannot see{own} "
        "packages, environment variables, the network, or files outside the project unless "
        "--input names them."
    )


def _run(due: dict[Path, Run], watch: Watch, options: Options) -> int:
    runs, known, width = list(due.values()), set(watch.outputs), options.n_jobs
    jobs, address = [run.job for run in runs], options.scheduler
    if not address:
        say_what_copies_lack(jobs[:1])
    try:
        with dask_pool(address, jobs, width) if address else local_pool(jobs, width) as pool:
            failures = run_jobs(pool, due, watch)
    except KeyboardInterrupt:
        watch.after(runs[-1])  # The run that was cut short may have written files too.
        raise
    if own := sorted(watch.outputs.keys() - known):
        print(f"These were written during the runs, and count as its output: {some(own)}.")
    if watch.in_doubt:
        print(
            "These changed during the runs, so the same command will repeat them: "
            f"{some(sorted(watch.in_doubt))}. If it does not read one, excuse that with --ignore."
        )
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
    assert run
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
