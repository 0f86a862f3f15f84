"""`corrlab equations`."""

import argparse
from dataclasses import replace
from pathlib import Path

import pandas as pd

from corrlab._pages.findings import findings_html
from corrlab._pages.render import render
from corrlab._reader.table import Table
from corrlab._storage.files import explain, save_beside, text_bytes
from corrlab._storage.spreadsheet import csv_bytes
from corrlab._text.words import listed
from corrlab.cli._reading import read, split_at_commas
from corrlab.equations import EquationFinder
from corrlab.equations._report import NOTHING, answer, broken_rows, faults, sections, sentence

_LISTED = 10  # rows that break a rule, on the console


def equations(args: argparse.Namespace) -> int:
    """Returns 1 if a row of the file to check breaks a rule."""
    table = read(args.file, args, keep_gaps=True)
    new = args.check and read(args.check, args, keep_gaps=True)
    frame = _by_line(table)
    finder = EquationFinder(split_at_commas(args.solve_for, list(table.data))).fit(frame)
    if unused := ", ".join(name for name in table.data if name not in finder.columns_):
        note = f"Not used, as they never vary or only number the rows: {unused}."
        table = replace(table, notes=[*table.notes, note])
    files = {"equations.csv": finder.summary(), "exceptions.csv": _check(finder, frame, table.path)}
    checked = ""
    if new:
        files["check.csv"] = broken = _check(finder, _by_line(new), new.path)
        checked = _verdict(finder, broken, new)
        print(checked)
        _print_faults(broken.rename(columns={"line": "row"}), finder.suspects(_by_line(new)))
        print(*new.notes, f"\nIn {table.path.name}:", sep="\n")
    print(answer(finder))
    _print_faults(broken_rows(finder), finder.suspects_)
    print(f"\nUsing {len(table.data):,} rows: {', '.join(finder.columns_)}", *table.notes, sep="\n")
    _print_findings(finder)

    findings = findings_html(finder, "line")
    page = render(
        "equations", table=table, columns=finder.columns_, findings=findings, checked=checked
    )
    contents = {name: csv_bytes(frame) for name, frame in files.items()}
    out = args.out or Path(f"{args.file.stem}-equations")
    print()
    contents["report.html"] = text_bytes(page)
    for path in save_beside(out, contents, args.file, args.check, optional=["check.csv"]):
        print(explain(path))
    print(f"Wrote {', '.join(files)} and report.html to {out}")
    return int(bool(new) and len(broken) > 0)


def _by_line(table: Table) -> pd.DataFrame:
    """The numbers that were chosen, and all other columns as text, by their line in the file."""
    others = table.rows.drop(columns=table.data.columns).loc[table.data.index].astype("category")
    frame = pd.concat([table.data, others], axis=1)[table.rows.columns]
    return frame.set_axis(table.lines[table.data.index])


def _check(finder: EquationFinder, frame: pd.DataFrame, path: Path) -> pd.DataFrame:
    try:
        return finder.check(frame).rename(columns={"row": "line"})
    except ValueError as error:
        raise ValueError(f"{path.name}: {error}") from None


def _verdict(finder: EquationFinder, broken: pd.DataFrame, new: Table) -> str:
    count = broken["line"].nunique()
    text = f"Rows of {new.path.name} that break an exact rule: {count:,} of {len(new.data):,}."
    if count:
        return f"{text} check.csv lists them."
    return text if any(e.exact for e in finder.equations_) else f"{text} There was none to break."


def _print_faults(broken: pd.DataFrame, suspects: pd.DataFrame) -> None:
    for row, (first, *more), cure in faults(broken, suspects, _LISTED):
        print(f"  line {row}: {first}")
        for text in filter(None, [*more, cure]):
            print(f"      {text}")
    if (unlisted := broken["row"].nunique() - _LISTED) > 0:
        print(f"  and {unlisted:,} more")


def _print_findings(finder: EquationFinder) -> None:
    for heading, meaning, blocks in sections(finder):
        if blocks[0].equations[0].kind == "trend":
            columns = listed([block.equations[0].column for block in blocks])
            print(f"\n{heading}. The report has a rough equation for {columns}. A trend is no law.")
            continue
        print(f"\n{heading}. {meaning}")
        for block in blocks:
            if block.constants:
                print(f"  {block.constants}")
            for equation in block.equations:
                print(f"  {equation}\n      {sentence(equation)}")
    if not finder.equations_:
        print(f"\n{NOTHING}")
