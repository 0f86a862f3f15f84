"""Formats that declare the names and types of their columns, so that nothing needs guessing."""

import io
import re
from decimal import Decimal
from typing import NamedTuple

import numpy as np
import pandas as pd

from corrlab._reader.bulk import Bulk
from corrlab._reader.delimited import SPACES
from corrlab._reader.grid import Column, Grid
from corrlab._reader.numbers import EXACT_IN_A_FLOAT
from corrlab._reader.unpack import check_size, is_binary

_BYTES_PER_CELL = 20  # of a Parquet file, were it text
_START = 2000  # bytes that show the format
_ATTRIBUTE = re.compile(
    r"""(?im)^\s*@attribute\s+(?:'((?:[^'\\]|\\.)*)'|"([^"]*)"|([^\s{]+))\s*(\w*)"""
)
#: A cell in either kind of quotation marks. One within a word, as in O'Neil, opens none.
_QUOTED = re.compile(rb"""(?<![^\s,])(['"])((?:(?!\1)[^\\\n]|\\.)*)\1(?![^\s,])""")
_ARFF_NUMBERS = ("numeric", "real", "integer")


class Declared(NamedTuple):
    names: list[str]
    is_text: list[bool]
    grid: Grid


def is_parquet(content: bytes) -> bool:
    return content.startswith(b"PAR1") and content.endswith(b"PAR1") and is_binary(content)


def read_parquet(content: bytes) -> Declared:
    """Its rows are numbered from 2, as they would be in a CSV file."""
    try:
        from pyarrow import ArrowException, parquet
    except ImportError:
        raise ValueError("this is a Parquet file. To read it: pip install pyarrow") from None
    try:
        file = parquet.ParquetFile(io.BytesIO(content))
        check_size(_BYTES_PER_CELL * file.metadata.num_rows * file.metadata.num_columns)
        table = file.read().to_pandas(integer_object_nulls=True)
    except (ArrowException, OSError) as error:
        raise ValueError(f"this Parquet file is damaged ({error}).") from None
    if any(table.index.names):
        table = table.reset_index(allow_duplicates=True)
    (n, width), series = table.shape, [values for _, values in table.items()]
    is_text = [not _holds_numbers(values) for values in series]
    columns = [*map(_parquet_column, series, is_text)]
    grid = Grid(2 + np.arange(n), np.ones(n, int), np.full(n, width), columns)
    names = [" ".join(map(str, c)).strip() if isinstance(c, tuple) else str(c) for c in table]
    return Declared(names, is_text, grid)


def _holds_numbers(values: pd.Series) -> bool:
    if values.dtype != object:
        return values.dtype.kind in "iuf"
    return all(type(value) in (int, Decimal) for value in values.dropna())


def _parquet_column(values: pd.Series, is_text: bool) -> Column:
    numbers = np.full(len(values), np.nan)
    if not is_text:
        # Single precision goes by its text, or 0.1 would become 0.10000000149.
        is_single = values.dtype.kind == "f" and values.dtype.itemsize < 8
        stored = pd.to_numeric(values.astype(str), errors="coerce") if is_single else values
        numbers = stored.to_numpy(object, na_value=np.nan).astype(float)
        limit = np.inf if values.dtype.kind == "f" else EXACT_IN_A_FLOAT
        numbers[np.abs(numbers) >= limit] = np.nan
    rest = values[np.isnan(numbers)].astype(object)
    texts = [str(value) if known else "" for value, known in zip(rest, rest.notna(), strict=True)]
    return Column(numbers, np.array(texts, dtype=object))


def read_declared_text(content: bytes) -> Declared | None:
    """ARFF, PLY or PCD; None for any other text."""
    return _arff(content) or _ply(content) or _pcd(content)


def _arff(content: bytes) -> Declared | None:
    is_arff = re.match(rb"(?i)(\s*%.*\n)*\s*@relation", content)
    if not (is_arff and (end := re.search(rb"(?im)^\s*@data.*", content))):
        return None
    attributes = _ATTRIBUTE.findall(content[: end.start()].decode())
    names = ["".join(name).replace("\\'", "'") for *name, _ in attributes]
    is_text = [kind.lower() not in _ARFF_NUMBERS for *_, kind in attributes]
    body = re.sub(rb"(?m)^[ \t]*%.*", b"", content[end.end() :])
    if body.lstrip().startswith(b"{"):
        raise ValueError("this is a sparse ARFF file, which corrlab does not read.")
    body = _QUOTED.sub(_as_in_csv, body)
    delimiter = "," if b"," in body or len(names) == 1 else SPACES
    return _table(names, is_text, content.count(b"\n", 0, end.end()), body, delimiter)


def _as_in_csv(cell: re.Match[bytes]) -> bytes:
    text = re.sub(rb"""\\(['"\\%])""", rb"\1", cell[2])
    return b'"' + text.replace(b'"', b'""') + b'"'


def _ply(content: bytes) -> Declared | None:
    if not (content.startswith(b"ply\n") and (end := re.search(rb"(?m)^end_header.*", content))):
        return None
    skipped = content.count(b"\n", 0, end.end()) + 1
    for element in re.split(r"(?m)^element +", content[: end.start()].decode())[1:]:
        kind, count = element.split()[:2]
        if kind == "vertex":
            names = re.findall(r"(?m)^property .* (\S+) *$", element)
            body = b"\n".join(content.split(b"\n")[skipped : skipped + int(count)])
            return _table(names, [False] * len(names), skipped, body, SPACES)
        skipped += int(count)
    raise ValueError("this PLY file has no vertices.")


def _pcd(content: bytes) -> Declared | None:
    fields = re.search(rb"(?m)^FIELDS +(.*)", content[:_START])
    if not (fields and (end := re.search(rb"(?m)^DATA ascii.*", content))):
        return None
    names = fields[1].decode().split()
    # A field may be a vector.
    if counts := re.search(rb"(?m)^COUNT +(.*)", content[: end.start()]):
        sizes = map(int, counts[1].split())
        names = [name for name, size in zip(names, sizes, strict=False) for _ in range(size)]
    skipped = content.count(b"\n", 0, end.end())
    return _table(names, [False] * len(names), skipped, content[end.end() :], SPACES)


def _table(
    names: list[str], is_text: list[bool], lines_before: int, body: bytes, delimiter: str
) -> Declared:
    if not names:
        raise ValueError("this file declares no columns.")
    plain = {j: "?" for j in range(len(names)) if not is_text[j]}
    bulk = Bulk(b"\n" * lines_before + body, 1, delimiter, len(names), plain, ".")
    return Declared(names, is_text, bulk.grid())
