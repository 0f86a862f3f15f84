"""`corrlab cluster`."""

import argparse
import sys
import warnings
from pathlib import Path
from typing import Any

from corrlab._input.validation import find_column
from corrlab._pages.summary import heading, strength
from corrlab.batch._parameters import parse_value
from corrlab.cli._reading import read, split_at_commas
from corrlab.cluster import NoClustersWarning
from corrlab.tables import make_clusterer, save_results


def cluster(args: argparse.Namespace) -> None:
    model = make_clusterer(args.method, **{k: parse_value(k, v) for k, v in args.parameters})
    table = read(args.file, args)
    print(f"Using {len(table.data):,} of {len(table.rows):,} rows: {', '.join(table.data)}")
    for note in table.notes:
        print(note)
    out = args.out or Path(f"{args.file.stem}-clusters")
    solve_for = split_at_commas(args.solve_for, list(table.data))
    for name in solve_for:
        find_column(name, list(table.data), "--solve-for")
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", NoClustersWarning)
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
            error = strength(row.typical_error, row.explained, row.equation)
            print(f"    {row.text}\n        {error}")
        for name in (name for name in solve_for if name not in set(equations["equation"])):
            print(f"    No equation here can be solved for {name!r}.")
        thick |= equations["explained"].between(0.005, 0.95).any()
    print(f"\nNoise: {(model.labels_ == -1).sum():,} of the rows")
    if thick:
        print("The fit is orthogonal: on a thick flat its slope is steeper than a regression's.")
