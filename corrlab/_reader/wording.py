"""The sentence for each of the reader's `reasons`."""

from collections.abc import Sequence

from corrlab._reader import reasons as r
from corrlab._reader.options import setting
from corrlab._text.words import counted, listed, some

MOST_NAMED = 50  # columns in one sentence
_COLUMNS = {
    r.Unfit.NOT_ASKED_FOR: "not asked for",
    r.Unfit.TEXT: "text",
    r.Unfit.MOSTLY_EMPTY: "mostly empty",
    r.Unfit.UNCOMPUTED: "formulas with no stored values",
    r.Unfit.MIXED_UNITS: "mixed units",
    r.Unfit.ID: "an id",
    r.Unfit.DATES: "dates",
    r.Unfit.CLASS: "a class label",
}
_ROWS = {
    r.Flaw.GAP: "no value in {column!r}",
    r.Flaw.NOT_A_NUMBER: "not a number in {column!r}",
    r.Flaw.ODD_UNIT: "a unit or suffix in {column!r} that its other values lack",
    r.Flaw.TOTAL: "a total",
    r.Flaw.TOO_FEW_FIELDS: "{fields} fields in place of {width}",
    r.Flaw.TOO_MANY_FIELDS: "{fields} fields in place of {width}",
}


def phrase(fault: r.Fault) -> str:
    return _ROWS[fault.flaw].format(**fault._asdict())


def quoted(cell: r.Quote) -> str:
    return f"{cell.text!r} on line {cell.line}"


def _names(names: Sequence[str]) -> str:
    return some([*map(repr, names)], MOST_NAMED)


def sentences(notes: Sequence[r.Note]) -> str:
    return " ".join(map(sentence, notes))


def sentence(note: r.Note) -> str:
    match note:
        case r.ReplacedBytes():
            return "A few bytes are not UTF-8, and were replaced."
        case r.GuessedEncoding(encoding):
            return (
                f"The file is not UTF-8, and was read as {encoding}. If names look wrong, give "
                f"{setting('encoding')}."
            )
        case r.ChosenSheet(name):
            return f"Read the sheet {name!r}."
        case r.FarCell(cell):
            return f"The sheet is mostly empty, but has a far cell at {cell}."
        case r.NoHeader():
            return "There is no header, so the columns are named x1, x2 and so on."
        case r.HeaderWithNumbers(line, is_guess):
            cure = (
                " If it is a row, give --no-header (in Python, header=False)." if is_guess else ""
            )
            return f"Line {line} was read as the header, though it holds numbers.{cure}"
        case r.TextAbove(lines):
            return f"Skipped text above the table: line {some(lines)}."
        case r.CommentsWithNumbers(lines):
            return f"Skipped line {some(lines)} as a comment, though it holds numbers."
        case r.RepeatedHeader(lines):
            return f"Skipped a repeat of the header: line {some(lines)}."
        case r.SecondTable(first, last):
            return (
                f"Another table starts on line {first}. Only the first was read, and not lines "
                f"{first} to {last}."
            )
        case r.PossibleHeader(lines):
            return (
                f"Line {some(lines)} has only words, and the rows below were kept. If another "
                "table starts there, put it in a file of its own."
            )
        case r.ColumnsLeftOut(reason, names):
            return f"Columns left out ({_COLUMNS[reason]}): {_names(names)}."
        case r.TextColumns(names):
            return f"Columns of text: {_names(names)}."
        case r.UncomputedFormulas(names):
            return (
                f"The formulas in {_names(names)} have no stored values: they were never computed. "
                "Open the file in a spreadsheet program and save it, to store them."
            )
        case r.MixedUnits(name, one, other):
            return (
                f"The column {name!r} mixes units or suffixes: {quoted(one)} and {quoted(other)}. "
                "Write all of its values in one unit."
            )
        case r.CommasAsThousands(example):
            return (
                f"Values such as {example!r} were read as thousands. If those commas are decimal "
                f"marks, give {setting('decimal', repr(','))}."
            )
        case r.UnitRemoved(name, unit):
            return f"The column {name!r} was read without its unit, {unit}."
        case r.TruthValues(names):
            return f"True and False were read as 1 and 0: {_names(names)}."
        case r.SignRemoved(name, sign):
            return f"The column {name!r} was read without its {sign} signs."
        case r.LongNumbers(name):
            return (
                f"The column {name!r} has whole numbers of which only the first 15 digits count in "
                f"a fit. If they are ids, leave it out with {setting('columns')}."
            )
        case r.LikelyCode(name, code, count):
            return (
                f"The column {name!r} has {code:.9g} in {counted(count)}, far from its other "
                f"values. If that stands for a missing value, give --missing {code:.9g} (in "
                f"Python, missing=[{code:.9g}])."
            )
        case r.ReadAsGaps(fault, lines):
            what = "A value with an odd unit" if fault.flaw is r.Flaw.ODD_UNIT else "Text"
            return f"{what} in {fault.column!r} was read as a gap: line {some(lines)}."
        case r.RowsLeftOut(fault, lines):
            return f"Rows left out ({phrase(fault)}): line {some(lines)}."
        case r.CostlyGaps(names, lost, total):
            return f"Gaps in {listed([*map(repr, names)])} alone cost {counted(lost)} of {total:,}."
        case r.GapsFilled(count, filling):
            return f"Gaps in {counted(count)} were filled with {filling}s."
    raise TypeError(f"{note!r} has no wording.")
