"""The `corrlab` command. It exits with 0, with 1 if a notebook or a check failed, or with 2 on
bad input.

Each command imports what it needs when it runs, so that `--help` and `list` answer at once.
"""

import argparse
import io
import os
import re
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import corrlab
from corrlab.batch._catalog import GROUPS, catalog, find
from corrlab.batch._handout import copy_for_grading, copy_notebooks
from corrlab.cli._output import outputs_that_may_close

__all__ = ["main"]

_PURPOSE = "Correlation clustering: groups of rows on a common line, plane or hyperplane."


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command line, and return its exit code."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # for names that the console lacks
    with outputs_that_may_close():
        return _run(_parser().parse_args(argv))


def _run(args: argparse.Namespace) -> int:
    try:
        return int(args.run(args) or 0)
    except (ValueError, OSError) as error:
        named = isinstance(error, OSError) and error.filename
        message = f"{error.filename}: {error.strerror}" if named else error  # type: ignore[union-attr]
        print(f"corrlab: error: {message}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        print("corrlab: interrupted. Finished runs are kept.", file=sys.stderr)
        return 130


def _code(failures: int) -> int:
    if failures:
        print(f"corrlab: {failures} of the runs failed.", file=sys.stderr)
    return int(failures > 0)


def _list(args: argparse.Namespace) -> None:
    for book in find(args.names) if args.names else catalog():
        print(f"{book.group:7} {book.name:22} {book.title}")
        for name, default in book.defaults.items() if args.names else ():
            print(f"{'':10}{name} = {default!r}")


def _reproduce(args: argparse.Namespace) -> int:
    from corrlab.batch._reproduce import reproduce

    books = find(args.names or ["papers"])
    out = args.out or Path("results", "quick" if args.quick else "")  # Spare a full run's results.
    return _code(reproduce(books, out, dict(args.parameters), _options(args), args.quick))


def _sweep(args: argparse.Namespace) -> int:
    from corrlab.batch._sweep import sweep

    books = find([args.name])
    if len(books) > 1:
        raise ValueError(f"A sweep takes one notebook, and {args.name!r} is a group.")
    out = args.out or Path("results", "sweeps", books[0].name)
    return _code(sweep(books[0], args.grid, out, _options(args)))


def _options(args: argparse.Namespace) -> Any:
    from corrlab.batch._job import Options

    inputs = tuple(Path(os.path.abspath(path.expanduser())) for path in args.input)
    for path in inputs:
        if not path.exists():
            raise ValueError(f"--input: there is no file or folder {path}.")
    scheduler = getattr(args, "scheduler", None)
    return Options(args.jobs, args.timeout, args.in_place, inputs, (*args.ignore,), scheduler)


def _find_equations(args: argparse.Namespace) -> int:
    from corrlab.cli._equations import equations

    return equations(args)


def _find_clusters(args: argparse.Namespace) -> None:
    from corrlab.cli._cluster import cluster

    cluster(args)


def _notebooks(args: argparse.Namespace) -> None:
    if args.for_grading:
        copied, changed = copy_for_grading(args.folder)
        next_step = f"Start JupyterLab inside {args.folder}, and open Nbgrader > Formgrader."
    else:
        copied, changed = copy_notebooks(args.folder, solutions=not args.no_solutions)
        next_step = f"Start with: jupyter lab {args.folder / 'index.ipynb'}"
    for path in changed:
        print(f"Left {path} as it is: it differs from the bundled file.")
    print(f"Copied {copied} notebooks. {next_step}")


def _positive(text: str) -> int:
    if not text.isdecimal() or int(text) < 1:
        raise argparse.ArgumentTypeError(f"must be a whole number of at least 1, got {text!r}")
    return int(text)


class _Parser(argparse.ArgumentParser):
    """To argparse -1e-3 and -inf are flags, but here they are numbers."""

    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        self._negative_number_matcher = re.compile(r"-\.?(\d|inf)")


def _parser() -> argparse.ArgumentParser:
    overrides = _Parser(add_help=False)
    overrides.add_argument(
        *("-p", "--parameter"),
        dest="parameters",
        nargs=2,
        action="append",
        default=[],
        metavar=("NAME", "VALUE"),
        help="set a parameter, such as -p eps 1e-3; may be repeated",
    )
    batch = _Parser(add_help=False)
    batch.add_argument(
        "--jobs",
        type=_positive,
        help="notebooks to run at once; by default up to 4, or all that Dask can",
    )
    batch.add_argument("--timeout", type=_positive, metavar="SECONDS", help="limit per notebook")
    batch.add_argument(
        "--in-place",
        action="store_true",
        help="run your notebook in its own folder, as Jupyter does, and not in a copy",
    )
    reads = "a file or folder outside the project that it reads, or one that must travel to Dask"
    batch.add_argument(
        "--input", type=Path, action="append", default=[], metavar="PATH", help=reads
    )
    unread = "files in the project that it does not read, such as '*.log'"
    batch.add_argument("--ignore", action="append", default=[], metavar="PATTERN", help=unread)

    table = _Parser(add_help=False)
    table.add_argument(
        "file", type=Path, metavar="FILE", help="CSV, TSV, text in columns, a workbook or Parquet"
    )
    table.add_argument("--columns", nargs="+", metavar="NAME", help="the columns of numbers to use")
    solving = "the columns to solve the equations for"
    table.add_argument("--solve-for", nargs="+", default=[], metavar="NAME", help=solving)
    reading = table.add_argument_group("reading", "each is detected unless given")
    reading.add_argument("--encoding")
    reading.add_argument("--delimiter")
    reading.add_argument("--decimal", choices=[".", ","], metavar="MARK", help="'.' or ','")
    reading.add_argument("--header", action=argparse.BooleanOptionalAction)
    reading.add_argument("--sheet")
    codes = "codes for a missing value, such as -999"
    table.add_argument("--missing", nargs="+", metavar="CODE", help=codes)

    parser = _Parser(prog="corrlab", description=_PURPOSE)
    parser.add_argument("--version", action="version", version=corrlab.__version__)
    commands = parser.add_subparsers(required=True, metavar="COMMAND")

    purpose = "find the rules among a table's columns, and the rows that break them"
    sub = commands.add_parser("equations", parents=[table], help=purpose)
    checking = "list the rows of another file that break the exact rules; exit with 1 if any do"
    sub.add_argument("--check", type=Path, metavar="NEW", help=checking)
    sub.add_argument("--out", type=Path, metavar="DIR", help="FILE-equations by default")
    sub.set_defaults(run=_find_equations)

    purpose = "find groups of rows that lie on a common line, plane or hyperplane"
    sub = commands.add_parser("cluster", parents=[table, overrides], help=purpose)
    methods = "FlatMixture (the default), COPAC, ERiC, HiCO, 4C, ORCLUS or CASH"
    sub.add_argument("--method", default="FlatMixture", metavar="NAME", help=methods)
    choosing = "choose the parameters that -p does not set, and say which clusters to believe"
    sub.add_argument("--choose", action="store_true", help=choosing)
    sub.add_argument("--out", type=Path, metavar="DIR", help="FILE-clusters by default")
    sub.set_defaults(run=_find_clusters)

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

    sub = commands.add_parser("notebooks", help="copy the notebooks out, for a class")
    sub.add_argument("folder", type=Path, metavar="DIR")
    which = sub.add_mutually_exclusive_group()
    which.add_argument("--no-solutions", action="store_true", help="leave out the lessons' answers")
    which.add_argument(
        "--for-grading",
        action="store_true",
        help="copy only the assignments, with answers, for nbgrader",
    )
    sub.set_defaults(run=_notebooks)
    return parser
