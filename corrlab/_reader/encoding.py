"""Text in any encoding and with any line ends, as UTF-8 with plain ones."""

import codecs
import re

from corrlab._reader.reasons import GuessedEncoding, Note, ReplacedBytes

_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
]
_JUDGED = 200_000  # bytes that decide the encoding
_UTF16_ZEROS = 1 / 4  # Digits in UTF-16 are half zeros. Other text has none.
#: Accents come singly, too few for a detector to be reliable. Other scripts come in runs, or use
#: the bytes that Windows' western code page lacks.
_NOT_WESTERN = re.compile(rb"[\x80-\xff]{3}|[\x81\x8d\x8f\x90\x9d]")
_WORDS_BEYOND_ASCII = re.compile(rb"[^,;\t\r\n]*[\x80-\xff][^,;\t\r\n]*")


def as_utf8(content: bytes, encoding: str | None) -> tuple[bytes, list[Note]]:
    encoding, notes = encoding or _marked_encoding(content), list[Note]()
    if encoding or not content.isascii():
        text, notes = _decode(content, encoding)
        content = text.replace("\ufeff", "").encode()
    content = content.rstrip(b"\x1a\0")  # Old programs end a file so.
    while b"\r" in content:  # Some files end a line with two before the \n.
        shorter = content.replace(b"\r\n", b"\n")
        content = shorter if len(shorter) < len(content) else content.replace(b"\r", b"\n")
    return content, notes


def _marked_encoding(content: bytes) -> str | None:
    for mark, name in _MARKS:
        if content.startswith(mark):
            return name
    head = content[:_JUDGED]
    if head.count(0) > _UTF16_ZEROS * len(head):
        return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    return None


def _decode(content: bytes, encoding: str | None) -> tuple[str, list[Note]]:
    try:
        return content.decode(encoding or "utf-8"), []
    except LookupError:
        raise ValueError(f"there is no encoding {encoding!r}.") from None
    except UnicodeDecodeError as error:
        if encoding:
            raise ValueError(f"byte {error.start} is not valid {encoding}.") from None
    lenient = content.decode("utf-8", errors="replace")
    damaged, sound = lenient.count("\ufffd"), len(re.findall("[^\0-\x7f\ufffd]", lenient))
    if damaged < sound:
        return lenient, [ReplacedBytes()]
    guess = _code_page(content)
    return content.decode(guess, errors="replace"), [GuessedEncoding(guess)]


def _code_page(content: bytes) -> str:
    if not _NOT_WESTERN.search(content):
        return "cp1252"
    from charset_normalizer import from_bytes

    best = from_bytes(b" ".join(_WORDS_BEYOND_ASCII.findall(content[:_JUDGED]))).best()
    return best.encoding if best and not best.encoding.startswith("utf") else "latin-1"
