"""`corrlab equations`."""

import argparse
from dataclasses import replace
from pathlib import Path

import pandas as pd

from corrlab._pages.findings import findings_html
from corrlab._pages.render import render
from corrlab._pages.spreadsheet import csv_bytes
from corrlab._reader.table import Table
from corrlab._storage.files import explain, save_beside
from corrlab.cli._reading import read, split_at_commas
from corrlab.equations import EquationFinder
from corrlab.equations._report import NOTHING, sections, sentence

_LISTED = 5  # exceptions of one rule on the console


def equations(args: argparse.Namespace) -> int:
    """Returns 1 if a row of the file to check breaks a rule."""
    table = read(args.file, args, keep_gaps=True)
    new = args.check and read(args.check, args, keep_gaps=True)
    frame = _by_line(table)
    finder = EquationFinder(split_at_commas(args.solve_for, list(table.data))).fit(frame)
    if unused := ", ".join(name for name in table.data if name not in finder.columns_):
        note = f"Not used, as they never vary or only number the rows: {unused}."
        table = replace(table, notes=[*table.notes, note])
    print(f"Using {len(table.data):,} rows: {', '.join(finder.columns_)}", *table.notes, sep="\n")
    _print_findings(finder)

    files = {"equations.csv": finder.summary(), "exceptions.csv": _check(finder, frame, table.path)}
    checked = ""
    if new:
        files["check.csv"] = broken = _check(finder, _by_line(new), new.path)
        count, rules = broken["line"].nunique(), sum(e.exact for e in finder.equations_)
        checked = (
            f"Rows of {new.path.name} that break an exact rule: {count:,} of {len(new.data):,}."
        )
        if count:
            checked += " check.csv lists them."
        elif not rules:
            checked += " There was none to break."
        print("", *new.notes, checked, sep="\n")
        for text, rows in broken.groupby("equation", sort=False):
            print(f"  {text}")
            _print_rows(rows.rename(columns={"line": "row"}))
    findings = findings_html(finder, "line")
    page = render(
        "equations", table=table, columns=finder.columns_, findings=findings, checked=checked
    )
    contents = {name: csv_bytes(frame) for name, frame in files.items()}
    out = args.out or Path(f"{args.file.stem}-equations")
    print()
    for path in save_beside(out, contents | {"report.html": page.encode()}, args.file, args.check):
        print(explain(path))
    print(f"Wrote {', '.join(files)} and report.html to {out}")
    return int(bool(new) and len(broken) > 0)


def _by_line(table: Table) -> pd.DataFrame:
    """The numbers that were chosen, and all other columns as text, by their line in the file."""
    rows = table.rows.loc[table.data.index]
    columns = {n: table.data[n] if n in table.data else rows[n].astype("category") for n in rows}
    return pd.DataFrame(columns, copy=False).set_axis(table.lines[table.data.index])


def _check(finder: EquationFinder, frame: pd.DataFrame, path: Path) -> pd.DataFrame:
    try:
        return finder.check(frame).rename(columns={"row": "line"})
    except ValueError as error:
        raise ValueError(f"{path.name}: {error}") from None


def _print_findings(finder: EquationFinder) -> None:
    for heading, meaning, blocks in sections(finder):
        print(f"\n{heading}. {meaning}")
        for block in blocks:
            if block.fees:
                print(f"  {block.fees}")
            for equation in block.equations:
                print(f"  {equation}\n      {sentence(equation)}")
                _print_rows(equation.exceptions)
    if not finder.equations_:
        print(f"\n{NOTHING}")


def _print_rows(exceptions: pd.DataFrame) -> None:
    for row in exceptions.head(_LISTED).itertuples():
        print(f"      line {row.row}: expected {row.expected:.12g}, found {row.found:.12g}")
    if len(exceptions) > _LISTED:
        print(f"      and {len(exceptions) - _LISTED:,} more")
