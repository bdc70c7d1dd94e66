"""From bytes in any encoding to checked UTF-8."""

import codecs
import re

import numpy as np
import pyarrow as pa

from oracle_core.errors import BadInput
from oracle_core.readers.content import Bytes

HEAD_BYTES = 1 << 18  # How much of a file's start its format and dialect are told from.

_MARKS = {  # UTF-32's mark begins like UTF-16's, so it comes first.
    codecs.BOM_UTF32_LE: "utf-32-le",
    codecs.BOM_UTF32_BE: "utf-32-be",
    codecs.BOM_UTF8: "utf-8",
    codecs.BOM_UTF16_LE: "utf-16-le",
    codecs.BOM_UTF16_BE: "utf-16-be",
}
_XML_ENCODING = re.compile(rb"""<\?xml\s[^>]*?encoding\s*=\s*["']([A-Za-z][\w.-]*)""")
_BLOCK = 1 << 18
_BINARY = "found a NUL byte: this is binary data and no edge list, or else set `encoding`"


def decode(data: Bytes, encoding: str | None, warnings: list[str]) -> tuple[Bytes, str]:
    """The text as UTF-8 with no byte-order mark, and the encoding that it had. Clean UTF-8 is not copied."""
    marked = next((name for mark, name in _MARKS.items() if data[: len(mark)] == mark), None)
    encoding = marked or encoding or _unmarked_utf16(data[:4096])
    if encoding is None:
        _refuse_binary(data)
        encoding = "utf-8" if _is_utf8(data) else _legacy_encoding(data, warnings)
        text = data if encoding == "utf-8" else _recode(data, encoding)
    else:
        text = data if encoding == "utf-8" and _is_utf8(data) else _recode(data, encoding)
        _refuse_binary(text)
    if marked:  # Files that were joined have a mark at each seam.
        text = text[len(codecs.BOM_UTF8) :].replace(b"\n" + codecs.BOM_UTF8, b"\n")
    if re.search(rb"\r[^\n]", text[:HEAD_BYTES]):
        text = text[:].replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    if text[-1:] == b"\x1a":  # The end-of-file mark that `copy` appends on Windows.
        text = text[:-1]
    return text, encoding


def count_bytes(data: Bytes, wanted: bytes, stop: int | None = None) -> int:
    """How many of the bytes before `stop` are among `wanted`."""
    values = np.frombuffer(data, np.uint8)[:stop]
    blocks = (values[start : start + _BLOCK] for start in range(0, len(values), _BLOCK))
    return sum(int(np.count_nonzero(block == byte)) for block in blocks for byte in wanted)


def line_at(data: Bytes, position: int) -> int:
    return count_bytes(data, b"\n", position) + 1


def _unmarked_utf16(head: bytes) -> str | None:
    """Separators and line ends are ASCII in any script, so UTF-16 has its NUL bytes mostly on one side."""
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if min(even, odd) * 2 >= max(even, odd) or max(even, odd) < max(3, len(head) // 64):
        return None
    encoding = "utf-16-le" if odd > even else "utf-16-be"
    text = head.decode(encoding, errors="ignore")
    return encoding if re.search(r"[\n\r\t ,;|]", text) and not re.search(r"[\0-\x08]", text) else None


def _refuse_binary(data: Bytes) -> None:
    if (position := data.find(b"\0")) >= 0:
        raise BadInput(_BINARY, line_at(data, position))


def _is_utf8(data: Bytes) -> bool:
    bounds = pa.py_buffer(np.array([0, len(data)], np.int64))
    try:
        pa.Array.from_buffers(pa.large_string(), 1, [None, bounds, pa.py_buffer(data)]).validate(full=True)
    except pa.ArrowInvalid:
        return False
    return True


def _legacy_encoding(data: Bytes, warnings: list[str]) -> str:
    if (declared := _XML_ENCODING.match(data[:200])) and not declared[1].lower().startswith(b"utf"):
        return declared[1].decode()
    readable = str(data, "utf-8", "ignore")
    stray = len(data) - len(readable.encode())
    if len(readable) - len(readable.encode("ascii", "ignore")) >= stray:
        _recode(data, "utf-8")  # Mostly UTF-8, so Windows-1252 would garble it: fail at the stray byte.
    warnings.append("the file is not UTF-8 and was read as Windows-1252; set `encoding` if that is wrong")
    return "windows-1252"


def _recode(data: Bytes, encoding: str) -> bytes:
    try:
        return str(data, encoding).encode()
    except UnicodeDecodeError as error:
        line = str(data[: error.start], encoding, "replace").count("\n") + 1
        cause = f"byte 0x{data[error.start]:02x} is not valid {encoding}; mend it, or set `encoding`"
        raise BadInput(cause, line) from error
    except (LookupError, UnicodeError) as error:
        raise BadInput(f"the file cannot be decoded as {encoding}; set `encoding`") from error
