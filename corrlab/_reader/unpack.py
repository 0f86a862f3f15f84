"""A file's bytes: unpacked, and refused by name if they are of a format that we do not read."""

import bz2
import gzip
import io
import lzma
import re
import zipfile
import zlib
from pathlib import Path
from typing import IO, Any

from corrlab._input.parameters import check_memory

_GROWTH = 5  # Reading a file takes about so many times its size in memory.
_START = 2000  # bytes that show a file's format
_PIECE = 2**20  # bytes that are unpacked between two checks of the memory
_DAMAGE = (OSError, EOFError, zlib.error, lzma.LZMAError, zipfile.BadZipFile, RuntimeError)
_PACKERS: dict[bytes, Any] = {
    rb"\x1f\x8b": gzip.open,
    rb"BZh\d1AY&SY": bz2.open,
    rb"\xfd7zXZ": lzma.open,
}
#: Beginnings that no table has.
_FOREIGN = {
    rb"%PDF-\d": "a PDF document",
    rb"\x89HDF\r\n": "an HDF5 file",
    rb"\x89PNG\r\n": "a picture",
    rb"MATLAB \d\.\d MAT-file": "a MATLAB file",
    rb"\$FL[23]@\(#\)": "an SPSS file",
    rb"<stata_dta>": "a Stata file",
    rb"HEADER RECORD\*{7}": "a SAS file",
    rb"RD[XA]\d\n[XAB]\n": "an R data file",
    rb"ply\s+format binary|(?s:.*)^POINTS \d+\s+DATA binary": "a point cloud in binary form",
    rb"solid .*\s+facet normal|C?OFF\r?\n\d+ \d+ \d|# vtk DataFile": "a 3-D mesh",
    rb'\s*(\[\s*)?\{\s*"[^"\n]*"\s*:|\s*\[\s*\[\s*[-\d"\[]': "JSON",
    rb"(?i:\s*<(\?xml|!doctype|html|table)[\s>])": "XML or HTML",
}
#: Beginnings that a column's name could have too. They count only in a file that is not text.
_FOREIGN_IF_BINARY = {
    rb"SQLite format": "an SQLite database",
    rb"CDF[\x01\x02\x05]": "a NetCDF file",
    rb"ARROW1|FEA1": "an Arrow or Feather file",
    rb"[\x69-\x73][\x01\x02]\x01\x00": "a Stata file",
    rb"\x00{12}\xc2\xea\x81\x60": "a SAS file",
    rb"X\n\x00\x00\x00": "an R data file",
    rb"\x93NUMPY": "a NumPy array",
    rb"\x80[\x02-\x05]": "a Python pickle",
    rb"LASF": "a LAS point cloud",
    rb"7z\xbc\xaf|Rar!\x1a|\x28\xb5\x2f\xfd|(?s:.{257})ustar": "a 7z, RAR, zstd or tar archive",
    rb"\xff\xd8\xff|GIF8[79]a": "a picture",
}


def unpacked(path: Path) -> bytes:
    """The bytes of a table or a workbook. What a file unpacks to counts against the limit."""
    check_size(path.stat().st_size)
    with path.open("rb") as file:
        content = file.read() if path.is_file() else _read_within_limit(file)
    try:
        for mark, opener in _PACKERS.items():
            if re.match(mark, content):
                content = _read_within_limit(opener(io.BytesIO(content)))
        if content.startswith(b"PK\x03\x04"):
            content = _from_zip(content)
    except _DAMAGE as error:
        problem = f"this packed file or .xlsx workbook is damaged or encrypted ({error})."
        raise ValueError(problem) from None
    _refuse_foreign(content[:_START])
    return content


def is_binary(content: bytes) -> bool:
    """Whether it has control characters that text never has."""
    return bool(re.search(rb"[\0-\x08]", content))


def _refuse_foreign(start: bytes) -> None:
    formats = _FOREIGN | _FOREIGN_IF_BINARY if is_binary(start) else _FOREIGN
    for mark, name in formats.items():
        if re.match(mark, start, re.MULTILINE):
            raise ValueError(f"this is {name}, not a text table. Save the table as CSV.")


def check_size(n_bytes: float, what: str = "Reading this file") -> None:
    check_memory(_GROWTH * n_bytes / 8, what)


def _read_within_limit(file: IO[bytes]) -> bytes:
    content = io.BytesIO()
    while part := file.read(_PIECE):
        content.write(part)
        check_size(content.tell())
    return content.getvalue()


def _from_zip(content: bytes) -> bytes:
    """A workbook as it is, or else the archive's one table."""
    archive = zipfile.ZipFile(io.BytesIO(content))
    names = archive.namelist()
    if "word/document.xml" in names:
        raise ValueError("this is a Word document, which corrlab does not read.")
    if {"[Content_Types].xml", "content.xml"} & set(names):
        check_size(sum(member.file_size for member in archive.infolist()))
        return content
    files = [n for n in names if not re.search(r"(?i)(^|/)(\.|__MACOSX|readme|licen[sc]e)|/$", n)]
    if len(files) != 1:
        raise ValueError(
            f"this archive holds {files[:10]}, not one table. Unpack the one you want."
        )
    content = _read_within_limit(archive.open(files[0]))
    return _from_zip(content) if files[0].lower().endswith((".xlsx", ".ods")) else content
