"""The body of a long text file. pandas parses its regular lines, and the others are split by hand.

This only makes the reader fast: it gives the cells that `delimited.split` would.
"""

import io
import math
import re
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from functools import cache, cached_property, partial
from typing import Any

import numpy as np
import pandas as pd
from joblib import cpu_count

from corrlab._input.types import Bools, Floats, Ints
from corrlab._reader.delimited import (
    COLUMNS,
    NOT_TEXT,
    SPACES,
    end_of_record,
    quoted_fields,
    split,
)
from corrlab._reader.grid import Column, Grid
from corrlab._reader.numbers import Cell

#: Before 3.1, pandas lost the last bit of long numbers by default.
_IS_OLD = tuple(map(int, pd.__version__.split(".")[:2])) < (3, 1)
_EXACT = {"float_precision": "round_trip"} if _IS_OLD else {}
_CHUNK = 6_000_000  # bytes at most; smaller ones cost more calls, and larger ones more memory
_PIECE = 1_000_000  # bytes that are searched at once, and fit the processor's cache
_WIDE = 200  # columns. With fewer, what pandas spends on each does not matter.
_GLANCE = 4096  # bytes that show whether cells are padded
_MOST_THREADS = 4  # More only wait for the parts that run in Python.
_NEWLINE, _TAB, _SPACE, _QUOTE, _LAST_ASCII = *b'\n\t "', 127


@dataclass(frozen=True)
class Bulk:
    """The lines of `content` from `first_line` on. Most have `width` fields."""

    content: bytes
    first_line: int
    delimiter: str
    width: int
    plain: Mapping[int, str]  # the columns of plain numbers, each with its usual text for a gap
    mark: str  # their decimal mark

    def grid(self) -> Grid:
        chunks = _on_threads(self._read_chunk, list(self._chunks()))
        grid = Grid.join([Grid.of([]), *(part for parts in chunks for part in parts)])
        return replace(grid.take(~_are_blank(grid)), original=self)

    def as_typed(self, columns: Collection[int]) -> Grid:
        plain = {j: gap for j, gap in self.plain.items() if j not in columns}
        return replace(self, plain=plain).grid()

    def cells_on(self, line: int) -> list[Cell]:
        if line not in self._split:  # Each column of a wide table asks for the same few lines.
            start = self._starts[line - 1]
            stop = self._starts[line] if line < len(self._starts) else len(self.content)
            text = self.content[start:stop].decode().rstrip("\n")
            self._split[line] = split([text], self.delimiter)[0].cells
        return self._split[line]

    @cached_property
    def _split(self) -> dict[int, list[Cell]]:
        return {}

    @cached_property
    def _starts(self) -> Ints:
        """Where each line begins."""
        characters = np.frombuffer(self.content, np.uint8)

        def ends_from(start: int) -> Ints:
            return start + np.flatnonzero(characters[start : start + _PIECE] == _NEWLINE)

        ends = _on_threads(ends_from, range(0, len(characters), _PIECE))
        return np.concatenate([[-1], *ends]) + 1

    def _chunks(self) -> Iterator[tuple[int, int]]:
        """Ranges of whole records, as many for each thread."""
        start, length = int(self._starts[self.first_line - 1]), len(self.content)
        count = _n_threads() * math.ceil(length / (_n_threads() * _CHUNK))
        count = 1 if self._is_wide else count  # Each chunk costs time for each column.
        while start < length:
            stop = end_of_record(self.content, start, start + 1 + length // count, self.delimiter)
            yield start, stop
            start = stop

    def _read_chunk(self, span: tuple[int, int]) -> list[Grid]:
        first, stop = np.searchsorted(self._starts, span)
        chunk = self.content[span[0] : span[1]]
        lines = _Lines(chunk, self._starts[first:stop] - span[0])
        regular, parts = lines.are_regular(self.delimiter, self.width), []
        rows = [
            row
            for run, text in lines.runs(~regular)
            for row in split(text.split("\n"), self.delimiter, int(first + 1 + run))
        ]
        if rows:
            parts.append(Grid.of(rows))
        if count := int(regular.sum()):
            numbers = first + 1 + np.flatnonzero(regular)
            text = lines.joined(regular)
            columns = (self._is_wide and self._parse_as_a_block(text)) or self._parse(text)
            parts.append(Grid(numbers, np.ones(count, int), np.full(count, self.width), columns))
        return parts

    @property
    def _is_wide(self) -> bool:
        return self.width > max(_WIDE, len(self._starts))

    def _parse_as_a_block(self, chunk: bytes) -> list[Column] | None:
        """pandas takes long for each column, and NumPy does not. None if a number is not plain."""
        lines, plain = chunk.decode().removesuffix("\n").split("\n"), list(self.plain)
        delimiter = None if self.delimiter in (SPACES, COLUMNS) else self.delimiter
        load = partial(np.loadtxt, delimiter=delimiter, comments=None, quotechar='"', ndmin=2)
        others = [j for j in range(self.width) if j not in self.plain]
        try:
            numbers = load([line.replace(self.mark, ".") for line in lines], usecols=plain)
        except ValueError:
            return None
        if not (plain and np.isfinite(numbers).all()):
            return None
        no_texts, has_marks = np.empty(0, object), self.mark.encode() in chunk
        columns = {
            j: Column(x, no_texts, has_marks) for j, x in zip(plain, numbers.T.copy(), strict=True)
        }
        texts = load(lines, usecols=others, dtype=object).T if others else ()
        columns |= {j: Column.of([*map(str.strip, x)]) for j, x in zip(others, texts, strict=True)}
        return [columns[j] for j in range(self.width)]

    def _parse(self, chunk: bytes) -> list[Column]:
        is_spaced = self.delimiter in (SPACES, COLUMNS)
        frame = pd.read_csv(
            io.BytesIO(chunk),
            sep=r"\s+" if is_spaced else self.delimiter,
            header=None,
            names=range(self.width),
            dtype={j: object for j in range(self.width) if j not in self.plain},
            dtype_backend="numpy_nullable",  # so that whole numbers with gaps stay whole
            decimal=self.mark,
            na_values={j: [gap] for j, gap in self.plain.items()},
            keep_default_na=False,
            # It slows pandas down, and without it a padded cell only takes the longer way.
            skipinitialspace=not is_spaced and f"{self.delimiter} ".encode() in chunk[:_GLANCE],
            low_memory=False,
            **_EXACT,
        )
        return [self._column(j, values) for j, values in frame.items()]

    def _column(self, j: int, values: pd.Series) -> Column:
        if j not in self.plain:
            texts = np.fromiter(map(str.strip, values.tolist()), object, len(values))
            return Column(np.full(len(texts), np.nan), texts)
        if values.dtype.kind in "iuf":
            numbers = values.to_numpy(float, na_value=np.nan)
            others = numbers[~np.isfinite(numbers)]
            texts = np.where(np.isnan(others), self.plain[j], others.astype(str)).astype(object)
        else:  # Some cell is no plain number.
            cells = values.to_numpy(object, na_value=self.plain[j])
            texts = np.array([str(cell).strip() for cell in cells], dtype=object)
            numbers = _plain_numbers(texts, self.mark)
            texts = texts[~np.isfinite(numbers)]
        if len(texts):
            numbers = np.where(np.isfinite(numbers), numbers, np.nan)
        return Column(numbers, texts, has_marks=values.dtype.kind not in "iu")


@cache
def _n_threads() -> int:
    return int(min(cpu_count(), _MOST_THREADS))


def _on_threads(work: Callable[[Any], Any], parts: Sequence[Any]) -> list[Any]:
    with ThreadPoolExecutor(_n_threads()) as pool:
        return list(pool.map(work, parts))


def _plain_numbers(texts: Any, mark: str) -> Floats:
    pattern = re.compile(rf"-?[0-9]+(?:[{mark}][0-9]+)?(?:[eE][+-]?[0-9]+)?")
    plain = [text.replace(mark, ".") if pattern.fullmatch(text) else "nan" for text in texts]
    return np.array(plain, dtype=object).astype(float)


def _are_blank(grid: Grid) -> Bools:
    """The rows of nothing but delimiters."""
    blank = np.ones(len(grid), dtype=bool)
    for column in sorted(grid.columns, key=lambda column: len(column.texts)):
        if blank.any():
            blank &= column.where_text(lambda text: text == "")
    return blank


class _Lines:
    """Questions about all lines of a chunk at once."""

    def __init__(self, chunk: bytes, starts: Ints) -> None:
        self.chunk, self.characters = chunk, np.frombuffer(chunk, np.uint8)
        self.bounds = np.r_[starts, len(chunk)]
        if self.characters.min() < _TAB:
            raise ValueError(NOT_TEXT)

    def runs(self, chosen: Bools) -> Iterator[tuple[int, str]]:
        """The first line and the text of each run of chosen lines."""
        edges = np.flatnonzero(np.diff(np.r_[False, chosen, False]))
        for first, stop in edges.reshape(-1, 2).tolist():
            text = self.chunk[self.bounds[first] : self.bounds[stop]].decode()
            yield first, text.removesuffix("\n")

    def joined(self, chosen: Bools) -> bytes:
        return self.chunk if chosen.all() else self.characters[self._spread(chosen)].tobytes()

    def are_regular(self, delimiter: str, width: int) -> Bools:
        """The lines that are whole rows of `width` fields, and that pandas splits as we do."""
        if delimiter in (SPACES, COLUMNS):
            regular = self._are_regular_between_blanks(delimiter, width)
        elif delimiter.isascii():
            regular = self._are_regular_between(delimiter, width)
        else:
            regular = np.zeros(len(self.bounds) - 1, dtype=bool)
        if width == 1:  # pandas would skip a blank line.
            regular &= self._count(self.characters > _QUOTE) > 0
        return regular & ~self._have(b"#")  # It may be a comment.

    def _are_regular_between_blanks(self, delimiter: str, width: int) -> Bools:
        blank = self.characters <= _SPACE
        opens = ~blank & np.r_[True, blank[:-1]]
        regular = (self._count(opens) == width) & ~self._have(b'"')
        if not self.chunk.isascii():  # There are other blanks beyond ASCII.
            regular &= self._count(self.characters > _LAST_ASCII) == 0
        if delimiter == COLUMNS:  # One space does not part its fields.
            after_one_space = np.r_[False, False, ~blank[:-2] & (self.characters[1:-1] == _SPACE)]
            regular &= self._count(opens & after_one_space[: len(opens)]) == 0
        return np.asarray(regular)

    def _are_regular_between(self, delimiter: str, width: int) -> Bools:
        parts = self.characters == ord(delimiter)
        if b'"' not in self.chunk:
            return np.asarray(self._count(parts) == width - 1)
        quotes = self.characters == _QUOTE
        unpaired = self._count(quotes) % 2 == 1
        regular = ~unpaired
        if unpaired.any():  # A field runs over several lines, or a mark is stray.
            regular &= ~self._are_in_long_fields(delimiter)
            quotes &= ~self._spread(unpaired)
        inside = np.logical_xor.accumulate(quotes)
        may_open = np.r_[True, (parts | quotes | (self.characters == _NEWLINE))[:-1]]
        regular &= self._count(inside & quotes & ~may_open) == 0
        return np.asarray(regular & (self._count(parts & ~inside) == width - 1))

    def _are_in_long_fields(self, delimiter: str) -> Bools:
        within = np.zeros(len(self.bounds) - 1, dtype=bool)
        for field in quoted_fields(delimiter).finditer(self.chunk):
            if b"\n" in field[0]:
                first, last = np.searchsorted(self.bounds[:-1], field.span(), "right")
                within[first - 1 : last] = True
        return within

    def _count(self, found: Bools) -> Ints:
        """For each line. The narrowest integers that cannot overflow are the fastest."""
        kind = np.min_scalar_type(np.diff(self.bounds).max())
        return np.asarray(np.add.reduceat(found.view(np.uint8), self.bounds[:-1], dtype=kind), int)

    def _have(self, character: bytes) -> Bools:
        if character not in self.chunk:
            return np.zeros(len(self.bounds) - 1, dtype=bool)
        return self._count(self.characters == ord(character)) > 0

    def _spread(self, by_line: Bools) -> Bools:
        """For each character, what holds of its line."""
        return np.repeat(by_line, np.diff(self.bounds))
