"""The `corrlab` command. It exits with 0, with 1 if a notebook failed, or with 2 on bad input."""

import argparse
import io
import sys
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from joblib import cpu_count

import corrlab
from corrlab._input.validation import find_column
from corrlab._pages.summary import heading, strength
from corrlab.batch._catalog import GROUPS, catalog, copy_notebooks, find
from corrlab.batch._parameters import parse_value
from corrlab.batch._reproduce import reproduce
from corrlab.batch._sweep import sweep
from corrlab.datasets import Table, open_table
from corrlab.tables import make_clusterer, save_results

__all__ = ["main"]


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command line, and return its exit code."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # for names that the console lacks
    args = _parser().parse_args(argv)
    try:
        failures = args.run(args)
    except (ValueError, OSError) as error:
        named = isinstance(error, OSError) and error.filename
        message = f"{error.filename}: {error.strerror}" if named else error  # type: ignore[union-attr]
        print(f"corrlab: error: {message}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        print("corrlab: interrupted. Finished runs are kept.", file=sys.stderr)
        return 130
    if failures:
        print(f"corrlab: {failures} of the runs failed.", file=sys.stderr)
    return 1 if failures else 0


def _list(args: argparse.Namespace) -> None:
    for book in find(args.names) if args.names else catalog():
        print(f"{book.group:7} {book.name:22} {book.title}")
        for name, default in book.defaults.items() if args.names else ():
            print(f"{'':10}{name} = {default!r}")


def _reproduce(args: argparse.Namespace) -> int:
    books = find(args.names or ["papers"])
    options = {"quick": args.quick, "n_jobs": args.jobs, "timeout": args.timeout}
    out = args.out or Path("results", "quick" if args.quick else "")  # Spare a full run's results.
    return reproduce(books, out, dict(args.parameters), **options)


def _sweep(args: argparse.Namespace) -> int:
    books = find([args.name])
    if len(books) > 1:
        raise ValueError(f"A sweep takes one notebook, and {args.name!r} is a group.")
    out = args.out or Path("results", "sweeps", books[0].name)
    options = {"n_jobs": args.jobs, "scheduler": args.scheduler, "timeout": args.timeout}
    return sweep(books[0], args.grid, out, **options)


def _open(args: argparse.Namespace) -> Table:
    options = {k: getattr(args, k) for k in ("encoding", "delimiter", "decimal", "header", "sheet")}
    try:
        return open_table(args.file, args.columns, **options)
    except ValueError:
        if "," not in "".join(args.columns or []):
            raise
    return open_table(args.file, _split_at_commas(args.columns), **options)


def _split_at_commas(names: Sequence[str], known: Sequence[str] = ()) -> list[str]:
    """`a,b` stands for two columns, unless one has that name."""
    parts = ([name] if name in known else name.split(",") for name in names)
    return [part.strip() for each in parts for part in each if part.strip()]


def _cluster(args: argparse.Namespace) -> None:
    model = make_clusterer(args.method, **{k: parse_value(k, v) for k, v in args.parameters})
    table = _open(args)
    print(f"Using {len(table.data):,} of {len(table.rows):,} rows: {', '.join(table.data)}")
    for note in table.notes:
        print(note)
    out = args.out or Path(f"{args.file.stem}-clusters")
    solve_for = _split_at_commas(args.solve_for, list(table.data))
    for name in solve_for:
        find_column(name, list(table.data), "--solve-for")
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", corrlab.NoClustersWarning)
        _print_clusters(model.fit(table.data).solve_for(*solve_for), solve_for)
        notes = [str(warning.message) for warning in caught]
        kept = save_results(table, model, out, solve_for=solve_for, notes=notes)
    for message in dict.fromkeys(str(warning.message) for warning in caught):
        print(f"corrlab: warning: {message}", file=sys.stderr)
    for path in kept:
        print(f"Kept an earlier file as {path}")
    print(f"Wrote labels.csv, models.csv and figures to {out}\nReport: {out / 'report.html'}")


def _print_clusters(model: Any, solve_for: list[str]) -> None:
    thick = False
    for label, flat in model.models_.items():
        print(f"\n{heading(model, label)}")
        equations = flat.equation_table()
        for row in equations.itertuples():
            print(f"    {row.text}\n        {strength(row)}")
        for name in (name for name in solve_for if name not in set(equations["equation"])):
            print(f"    No equation here can be solved for {name!r}.")
        thick |= equations["explained"].between(0.005, 0.95).any()
    print(f"\nNoise: {(model.labels_ == -1).sum():,} of the rows")
    if thick:
        print("The fit is orthogonal: on a thick flat its slope is steeper than a regression's.")


def _notebooks(args: argparse.Namespace) -> None:
    copied, changed = copy_notebooks(args.folder)
    for path in changed:
        print(f"Left {path} as it is: it differs from the bundled notebook.")
    print(f"Copied {copied} notebooks. Start with: jupyter lab {args.folder / 'index.ipynb'}")


def _positive(text: str) -> int:
    if not text.isdecimal() or int(text) < 1:
        raise argparse.ArgumentTypeError(f"must be a whole number of at least 1, got {text!r}")
    return int(text)


def _parser() -> argparse.ArgumentParser:
    overrides = argparse.ArgumentParser(add_help=False)
    overrides.add_argument(
        *("-p", "--parameter"),
        dest="parameters",
        nargs=2,
        action="append",
        default=[],
        metavar=("NAME", "VALUE"),
        help="set a parameter, such as -p eps 1e-3; may be repeated",
    )
    batch = argparse.ArgumentParser(add_help=False)
    batch.add_argument(
        "--jobs", type=_positive, default=min(4, cpu_count()), help="notebooks to run at once"
    )
    batch.add_argument("--timeout", type=_positive, metavar="SECONDS", help="limit per notebook")

    parser = argparse.ArgumentParser(prog="corrlab", description=corrlab.__doc__)
    parser.add_argument("--version", action="version", version=corrlab.__version__)
    commands = parser.add_subparsers(required=True, metavar="COMMAND")

    sub = commands.add_parser("list", help="list the notebooks, or the parameters of some")
    sub.add_argument("names", nargs="*", metavar="NAME")
    sub.set_defaults(run=_list)

    sub = commands.add_parser(
        "reproduce", parents=[overrides, batch], help="run notebooks and write the report"
    )
    kinds = f"a name, a group ({', '.join(GROUPS)}) or an .ipynb file; papers by default"
    sub.add_argument("names", nargs="*", metavar="NAME", help=kinds)
    sub.add_argument("--quick", action="store_true", help="less work, to check that it all runs")
    sub.add_argument("--out", type=Path, metavar="DIR", help="results, or results/quick")
    sub.set_defaults(run=_reproduce)

    sub = commands.add_parser("sweep", parents=[batch], help="run one notebook over a grid")
    sub.add_argument("name", metavar="NAME")
    sub.add_argument("--grid", type=Path, required=True, metavar="FILE.yaml")
    sub.add_argument("--out", type=Path, metavar="DIR", help="results/sweeps/NAME by default")
    sub.add_argument("--scheduler", metavar="ADDRESS", help="run on this Dask scheduler")
    sub.set_defaults(run=_sweep)

    sub = commands.add_parser("cluster", parents=[overrides], help="find the equations in a table")
    sub.add_argument(
        "file", type=Path, metavar="FILE", help="CSV, TSV, text in columns, xlsx, xls or ods"
    )
    methods = "FlatMixture (the default), COPAC, ERiC, HiCO, 4C or ORCLUS"
    sub.add_argument("--method", default="FlatMixture", metavar="NAME", help=methods)
    sub.add_argument("--columns", nargs="+", metavar="NAME", help="the columns to use")
    solving = "the columns to solve the equations for; the rightmost by default"
    sub.add_argument("--solve-for", nargs="+", default=[], metavar="NAME", help=solving)
    sub.add_argument("--out", type=Path, metavar="DIR", help="FILE-clusters by default")
    reading = sub.add_argument_group("reading", "each is detected unless given")
    reading.add_argument("--encoding")
    reading.add_argument("--delimiter")
    reading.add_argument("--decimal", choices=[".", ","], metavar="MARK", help="'.' or ','")
    reading.add_argument("--header", action=argparse.BooleanOptionalAction)
    reading.add_argument("--sheet")
    sub.set_defaults(run=_cluster)

    sub = commands.add_parser("notebooks", help="copy the notebooks out, for a class")
    sub.add_argument("folder", type=Path, metavar="DIR")
    sub.set_defaults(run=_notebooks)
    return parser
