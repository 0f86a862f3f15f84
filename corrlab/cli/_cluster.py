"""`corrlab cluster`."""

import argparse
import sys
import warnings
from pathlib import Path
from typing import Any

from corrlab._input.validation import find_column
from corrlab._reader.wording import MOST_NAMED
from corrlab._storage.files import explain
from corrlab._text.evidence import answer, choice, marks
from corrlab._text.statements import EXPLAINS_NOTHING, heading, statements
from corrlab._text.words import some
from corrlab.batch._parameters import parse_value
from corrlab.cli._reading import command, read, split_at_commas
from corrlab.mixture import FlatMixture
from corrlab.search import evidence
from corrlab.tables import chosen, describe_clusters, make_clusterer, save_results

_EXPLAINS_NEARLY_ALL = 0.95  # Above this share, a regression would have much the same slope.


def cluster(args: argparse.Namespace) -> None:
    model = make_clusterer(args.method, **{k: parse_value(k, v) for k, v in args.parameters})
    table = read(args.file, args)
    used = some(list(table.data), MOST_NAMED)
    print(f"Using {len(table.data):,} of {len(table.rows):,} rows: {used}")
    for note in table.notes:
        print(note)
    if table.gappy:
        others = [name for name in table.data if name not in table.gappy]
        print(f"To keep those rows, leave such columns out: {command('cluster', args, others)}")
    out = args.out or Path(f"{args.file.stem}-clusters")
    solve_for = split_at_commas(args.solve_for, list(table.data))
    for name in solve_for:
        find_column(name, list(table.data), "--solve-for")
    with warnings.catch_warnings(record=True) as caught:
        search, support = None, None
        if args.choose:
            model, search = chosen(model, table, keep=[name for name, _ in args.parameters])
            support = evidence(model, table.data)
            print(f"\n{answer(support, len(table.data))}")
            print(choice(search) if search else "FlatMixture has no setting to choose.")
        else:
            model.fit(table.data)
        solved = model.solve_for(*solve_for)
        # The model's own advice is to try other settings, which a search has done.
        own = "" if search else f"{model.advice_} "
        advice = [own + _what_next(args, model)] if model.advice_ else []
        print("", *describe_clusters(table, solved, support), sep="\n")
        _print_clusters(solved, solve_for, marks(support))
        notes = advice + _other_warnings(caught, model)
        kept = save_results(
            table, model, out, solve_for=solve_for, notes=notes, search=search, evidence=support
        )
    for message in advice + _other_warnings(caught, model):
        print(f"corrlab: warning: {message}", file=sys.stderr)
    for path in kept:
        print(explain(path))
    print(f"Wrote labels.csv, models.csv and figures to {out}\nReport: {out / 'report.html'}")


def _other_warnings(caught: list[warnings.WarningMessage], model: Any) -> list[str]:
    """Each once, and without the one that repeats the model's advice."""
    messages = dict.fromkeys(str(warning.message) for warning in caught)
    return [message for message in messages if message != model.advice_]


def _what_next(args: argparse.Namespace, model: Any) -> str:
    text = f"For rules among a few of the columns, run `{command('equations', args)}`."
    if not isinstance(model, FlatMixture):
        if not args.choose:
            text += " To search for a better setting, add --choose."
        return f"{text} For a method with nothing to tune, run `{command('cluster', args)}`."
    count = max(1, len(model.models_) + len(model.rejected_))
    return (
        f"{text} To fit thick flats anyway, run `{command('cluster', args)} -p n_clusters {count}`."
    )


def _print_clusters(model: Any, solve_for: list[str], doubts: dict[int, str]) -> None:
    thick = False
    for label, flat in model.models_.items():
        print(f"\n{heading(model, label, doubts.get(label))}")
        said = statements(flat)
        for statement in said:
            print(f"    {statement.text}\n        {statement.detail}")
        for name in solve_for:
            if name not in [statement.column for statement in said]:
                print(f"    No equation here can be solved for {name!r}.")
        thick |= (
            flat.equation_table()["explained"].between(EXPLAINS_NOTHING, _EXPLAINS_NEARLY_ALL).any()
        )
    if model.models_:
        print("\n1-D is a line and 2-D a plane. Sigma is the typical distance of its rows from it.")
    if thick:
        print("The fit is orthogonal: on a thick flat its slope is steeper than a regression's.")
