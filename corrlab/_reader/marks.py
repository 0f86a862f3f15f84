"""Whether a column's decimal mark is the point or the comma."""

from collections.abc import Mapping, Sequence

from corrlab._reader.numbers import read
from corrlab._reader.options import setting
from corrlab._reader.reasons import CommasAsThousands, Note, Quote
from corrlab._reader.wording import quoted

_QUOTED_THOUSANDS = 5  # So many values like "4,364" in a file with commas between fields settle it.
_POINTS_BY_CHANCE = 2  # So few values may have three decimals by chance.
_GROUP = 3  # digits
_CURE = f"{setting('decimal', repr('.'))}, or ','"


def choose_marks(
    cells_of: Mapping[str, Sequence[Quote]], delimiter: str
) -> tuple[dict[str, str], list[Note]]:
    """For each column, from the numbers in it, or else from those in the rest of the file."""
    proofs = {name: _proofs(name, cells) for name, cells in cells_of.items()}
    in_file, notes = {mark for proof in proofs.values() for mark in proof}, list[Note]()
    if not in_file and delimiter == ",":
        grouped = [cell.text for cells in cells_of.values() for cell in cells if "," in cell.text]
        if len(grouped) >= _QUOTED_THOUSANDS:
            in_file, notes = {"."}, [CommasAsThousands(grouped[0])]
    marks = {}
    for name, cells in cells_of.items():
        evidence = set(proofs[name]) or in_file
        marks[name] = (
            next(iter(evidence)) if len(evidence) == 1 else _unproven(name, cells, delimiter)
        )
    return marks, notes


def _proofs(name: str, cells: Sequence[Quote]) -> dict[str, Quote]:
    """For the mark that some cell can only be read with, the first such cell."""
    proofs: dict[str, Quote] = {}
    for cell in cells:
        if mark := read(cell.text).proven_mark:
            proofs.setdefault(mark, cell)
    if len(proofs) > 1:
        raise ValueError(
            f"the column {name!r} mixes {quoted(proofs['.'])} with {quoted(proofs[','])}. "
            f"Make them alike, or give the decimal mark: {_CURE}."
        )
    return proofs


def _unproven(name: str, cells: Sequence[Quote], delimiter: str) -> str:
    """Every mark has three digits after it. A point is then decimal, unless there is doubt."""
    ambiguous = next((cell for cell in cells if read(cell.text).is_ambiguous), None)
    texts = [cell.text for cell in cells]
    has_commas = any("," in text for text in texts)
    if ambiguous and (delimiter == ";" or has_commas or _points_may_group(texts)):
        reading = read(ambiguous.text)
        raise ValueError(
            f"{quoted(ambiguous)}, column {name!r}, may be {reading.point:g} or "
            f"{reading.comma:g}. Give the decimal mark: {_CURE}."
        )
    return "."


def _points_may_group(texts: Sequence[str]) -> bool:
    """Whether they stand among small whole numbers, as in 530 and 2.100."""
    pointed = [text for text in texts if "." in text]
    whole = [abs(read(text).point) for text in texts if "." not in text]
    is_a_format = len(pointed) > _POINTS_BY_CHANCE or any(text.endswith("0") for text in pointed)
    return is_a_format and bool(whole) and max(whole) < 10**_GROUP
