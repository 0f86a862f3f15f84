"""What kind of file this is: packed, of a format that declares its columns, or one to refuse."""

import bz2
import gzip
import io
import lzma
import re
import zipfile
import zlib
from pathlib import Path
from typing import IO, Any

from corrlab._input.validation import check_memory

_GROWTH = 5  # Reading a file takes about so many times its size in memory.
_PACKERS: dict[bytes, Any] = {
    rb"\x1f\x8b": gzip.open,
    rb"BZh\d1AY&SY": bz2.open,
    rb"\xfd7zXZ": lzma.open,
}
_FOREIGN = {
    rb"%PDF": "a PDF document",
    rb"SQLite format": "an SQLite database",
    rb"\x89HDF": "an HDF5 file",
    rb"MATLAB \d": "a MATLAB file",
    rb"CDF[\x01\x02\x05]": "a NetCDF file",
    rb"ARROW1|FEA1": "an Arrow or Feather file",
    rb"\$FL[23]": "an SPSS file",
    rb"<stata_dta>|[\x69-\x73][\x01\x02]\x01\x00": "a Stata file",
    rb"\x00{12}\xc2\xea\x81\x60|HEADER RECORD\*": "a SAS file",
    rb"RD[XA]\d\n|X\n\x00\x00\x00": "an R data file",
    rb"\x93NUMPY": "a NumPy array",
    rb"\x80[\x02-\x05]": "a Python pickle",
    rb"LASF": "a LAS point cloud",
    rb"ply\s+format binary|(?s:.*)^DATA binary": "a point cloud in binary form",
    rb"solid .*\s+facet|C?OFF\r?\n\d|# vtk DataFile": "a 3-D mesh",
    rb"7z\xbc\xaf|Rar!\x1a|\x28\xb5\x2f\xfd|(?s:.{257})ustar": "a 7z, RAR, zstd or tar archive",
    rb"\x89PNG|\xff\xd8\xff|GIF8[79]a": "a picture",
    rb'\s*(\[\s*)?\{\s*"[^"\n]*"\s*:|\s*\[\s*\[': "JSON",
    rb"(?i:\s*<(\?xml|!doctype|html|table))": "XML or HTML",
}
_ATTRIBUTE = re.compile(r"""(?im)^\s*@attribute\s+(?:'([^']*)'|"([^"]*)"|([^\s{]+))""")


def unpacked(path: Path) -> bytes:
    """The bytes of a text table or a workbook. What a file unpacks to counts against the limit."""
    with path.open("rb") as file:
        content = _read_within_limit(file)
    try:
        for mark, opener in _PACKERS.items():
            if re.match(mark, content):
                content = _read_within_limit(opener(io.BytesIO(content)))
        if content.startswith(b"PK\x03\x04"):
            content = _from_zip(content)
    except (
        OSError,
        EOFError,
        zlib.error,
        lzma.LZMAError,
        zipfile.BadZipFile,
        RuntimeError,
    ) as error:
        raise ValueError(
            f"this packed file or .xlsx workbook is damaged or encrypted ({error})."
        ) from None
    if content.startswith(b"PAR1") and content.endswith(b"PAR1"):
        return _from_parquet(content)
    for mark, name in _FOREIGN.items():
        if re.match(mark, content[:2000], re.MULTILINE):
            raise ValueError(f"this is {name}, not a text table. Save the table as CSV.")
    return content


def _check_size(size: float) -> None:
    check_memory(_GROWTH * size / 8, "Reading this file")


def _read_within_limit(file: IO[bytes]) -> bytes:
    content = io.BytesIO()
    while part := file.read(2**20):
        content.write(part)
        _check_size(content.tell())
    return content.getvalue()


def _from_zip(content: bytes) -> bytes:
    """A workbook as it is, or else the archive's one table."""
    archive = zipfile.ZipFile(io.BytesIO(content))
    names = archive.namelist()
    if "word/document.xml" in names:
        raise ValueError("this is a Word document, which corrlab does not read.")
    if {"[Content_Types].xml", "content.xml"} & set(names):
        _check_size(sum(member.file_size for member in archive.infolist()))
        return content
    files = [n for n in names if not re.search(r"(?i)(^|/)(\.|__MACOSX|readme|licen[sc]e)|/$", n)]
    if len(files) != 1:
        raise ValueError(
            f"this archive holds {files[:10]}, not one table. Unpack the one you want."
        )
    content = _read_within_limit(archive.open(files[0]))
    return _from_zip(content) if files[0].lower().endswith((".xlsx", ".ods")) else content


def _from_parquet(content: bytes) -> bytes:
    """As CSV, so that its columns are judged as any others are."""
    try:
        from pyarrow import ArrowException, parquet
    except ImportError:
        raise ValueError("this is a Parquet file. To read it: pip install pyarrow") from None
    try:
        file = parquet.ParquetFile(io.BytesIO(content))
        _check_size(20 * file.metadata.num_rows * file.metadata.num_columns)
        table = file.read().to_pandas()
    except (ArrowException, OSError) as error:
        raise ValueError(f"this Parquet file is damaged ({error}).") from None
    return bytes(table.to_csv(index=any(table.index.names), lineterminator="\n").encode())


def with_declared_names(text: str) -> tuple[str, str | None]:
    """ARFF, PLY or PCD as a plain table on the same lines, with its delimiter. Other text stays."""
    if re.match(r"(?i)(\s*%.*\n)*\s*@relation", text) and (
        end := re.search(r"(?im)^\s*@data.*", text)
    ):
        names = ["".join(parts) for parts in _ATTRIBUTE.findall(text, 0, end.start())]
        body = re.sub(r"(?m)^[ \t]*%.*", "", text[end.end() :])
        if body.lstrip().startswith("{"):
            raise ValueError("this is a sparse ARFF file, which corrlab does not read.")
        body = re.sub(r"'((?:[^'\\\n]|\\.)*)'", lambda cell: _quote(cell[1]), body)
        delimiter = "," if "," in body or len(names) == 1 else " "
    elif text.startswith("ply\n") and (end := re.search(r"(?m)^end_header.*", text)):
        before, names, count, delimiter = 0, [], 0, " "
        for element in re.split(r"(?m)^element +", text[: end.start()])[1:]:
            if element.startswith("vertex "):
                names, count = (
                    re.findall(r"(?m)^property .* (\S+) *$", element),
                    int(element.split()[1]),
                )
                break
            before += int(element.split()[1])
        lines = text[end.end() :].split("\n")[1 + before : 1 + before + count]
        body = "\n" * (1 + before) + "\n".join(lines)
    elif (fields := re.search(r"(?m)^FIELDS +(.*)", text[:2000])) and (
        end := re.search(r"(?m)^DATA ascii.*", text)
    ):
        names, body, delimiter = fields[1].split(), text[end.end() :], " "
    else:
        return text, None
    return "\n" * text.count("\n", 0, end.end()) + delimiter.join(
        map(_quote, names)
    ) + body, delimiter


def _quote(cell: str) -> str:
    return '"' + cell.replace('"', '""') + '"'
