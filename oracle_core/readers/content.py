"""From a path to the bytes that it holds, unpacked."""

import bz2
import gzip
import io
import lzma
import mmap
import os
import re
import stat
import zipfile
import zlib
from collections.abc import Callable
from typing import Any, TypeAlias

import pyarrow as pa

from oracle_core.errors import BadInput, FileError, TooLarge, quoted
from oracle_core.files import StrPath

Bytes: TypeAlias = bytes | mmap.mmap

MAX_LAYERS = 3
ZIP_MAGIC = (b"PK\x03\x04", b"PK\x05\x06")

_BLOCK = 1 << 22
_STREAMS: dict[str, tuple[bytes, Callable[[Any], Any]]] = {
    "gzip": (rb"\x1f\x8b", gzip.open),
    "bzip2": (rb"BZh[1-9](1AY&SY|\x17rE8P\x90)", bz2.open),
    "xz": (rb"\xfd7zXZ\0", lzma.open),
    "zstd": (rb"\x28\xb5\x2f\xfd|[P-_]\x2a\x4d\x18", lambda file: pa.CompressedInputStream(file, "zstd")),
}
# RuntimeError is how zipfile speaks of passwords and of methods that it lacks.
_DAMAGE = (EOFError, OSError, RuntimeError, ValueError, lzma.LZMAError, zipfile.BadZipFile, zlib.error)
_CLUTTER = re.compile(r"(^|/)(__MACOSX/.*|\.DS_Store|Thumbs\.db|desktop\.ini)$|/$")


def default_limit() -> int:
    """Half of the machine's memory: what unpacks to more could not be built anyway."""
    return os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE") // 2


def check_size(size: int, limit: int) -> None:
    if size > limit:
        raise TooLarge(f"the input unpacks to more than the limit of {limit:,} bytes")


def load(path: StrPath, limit: int) -> tuple[Bytes, list[str]]:
    """The content, and the compressions that were around it from the outermost in."""
    data = _stored_bytes(path, limit)
    layers: list[str] = []
    while (unpacked := _unpack(data, limit)) is not None:
        if len(layers) == MAX_LAYERS:
            raise BadInput(f"the file is packed more than {MAX_LAYERS} times over; unpack it first")
        data = unpacked[0]
        layers.append(unpacked[1])
    return data, layers


def as_file(data: Bytes) -> Any:
    """A file over `data`, which is not copied."""
    return pa.BufferReader(pa.py_buffer(data))


def _stored_bytes(path: StrPath, limit: int) -> Bytes:
    try:
        with open(path, "rb") as file:
            status = os.fstat(file.fileno())
            if stat.S_ISREG(status.st_mode) and status.st_size > _BLOCK:
                return mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ)
            return _drain(file, limit)
    except OSError as error:
        raise FileError.of(error, "read", path) from error


def _drain(stream: Any, limit: int) -> bytes:
    gathered = io.BytesIO()
    while block := stream.read(_BLOCK):
        check_size(gathered.tell() + len(block), limit)
        gathered.write(block)
    return gathered.getvalue()


def _unpack(data: Bytes, limit: int) -> tuple[bytes, str] | None:
    name = next((name for name, (magic, _) in _STREAMS.items() if re.match(magic, data[:16])), "zip")
    try:
        if name != "zip":
            with _STREAMS[name][1](as_file(data)) as stream:
                return _drain(stream, limit), name
        if data[:4] in ZIP_MAGIC:
            return _unzip(data, limit)
    except _DAMAGE as error:
        raise BadInput(f"the {name} archive is cut, damaged or locked: {quoted(str(error))}") from error
    return None


def _unzip(data: Bytes, limit: int) -> tuple[bytes, str] | None:
    """The one file of an archive, or None for a workbook, which is a zip archive too."""
    with zipfile.ZipFile(as_file(data)) as archive:
        members = [member for member in archive.infolist() if not _CLUTTER.search(member.filename)]
        names = [member.filename for member in members]
        check_size(sum(member.file_size for member in members), limit)
        if "xl/workbook.xml" in names:
            return None
        if {"[Content_Types].xml", "mimetype"} & set(names):
            raise BadInput(
                "this is an Office or OpenDocument file but no xlsx workbook; save it as xlsx or CSV"
            )
        if len(names) != 1:
            raise BadInput(f"expected a zip archive of one file, found {len(names)} files: {quoted(names)}")
        with archive.open(members[0]) as stream:
            return _drain(stream, limit), "zip"
