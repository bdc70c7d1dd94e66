"""Compiled kernels, kept between runs. The cache only ever saves time: any fault in it means compiling again.

It stands in for Numba's own, which misses an edit to a helper in another file, fails on a damaged entry, and
will not read a folder that it cannot write to. An entry is one file, named by a digest of all that went into
it, so processes and checkouts share entries without a lock. Entries are pickles: the folder is this user's.
"""

import hashlib
import os
import pickle
import re
import sys
import tempfile
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import llvmlite
import numba
import numpy as np
from llvmlite.binding import address_of_symbol
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.serialize import dumps
from platformdirs import user_cache_path

_ROOT = Path(__file__).parents[2]
_IMPORT = re.compile(rb"^from (oracle_core[\w.]*) import (\([^)]*|.*)", re.MULTILINE)
_CHECKSUM_BYTES = 32
_TOOLS = (sys.version_info[:2], numba.__version__, llvmlite.__version__, np.__version__)


class KernelCache(NullCache):  # type: ignore[misc]
    """The entries of one kernel, one for each signature. Numba's dispatcher loads and saves through it."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._function = function
        self._source = _digest_of_sources(function.__module__)  # Now, while it is what was imported.

    def load_overload(self, signature: object, context: Any) -> Any:
        name = self._name(signature, context.codegen())
        for folder in _folders():
            with suppress(Exception):  # Unpickling can fail in any way.
                compiled_for, calls, parts = _read(folder / name)
                if compiled_for == signature:  # Two types may print alike.
                    if not all(map(address_of_symbol, calls)):
                        context.refresh()  # All of Numba, which takes longer to load than all our kernels.
                    return CompileResult._rebuild(context, *parts)
        return None

    def save_overload(self, signature: object, compiled: Any) -> None:
        if compiled.library.has_dynamic_globals:  # It holds addresses of this process.
            return
        entry = dumps((signature, compiled.library.outside_symbols(), compiled._reduce()))
        name = self._name(signature, compiled.codegen)
        for folder in _folders(create=True):
            with suppress(OSError):
                _replace(folder / name, hashlib.sha256(entry).digest() + entry)
                return

    def signatures(self, codegen: Any, files: Iterable[Path]) -> list[object]:
        """What the sound entries of this kernel among `files` were compiled for."""
        prefix, found = self._prefix(codegen), []
        for file in files:
            if file.name.startswith(prefix):
                with suppress(Exception):
                    found.append(_read(file)[0])
        return found

    def _name(self, signature: object, codegen: Any) -> str:
        return f"{self._prefix(codegen)}{_digest(signature)}.nbc"

    def _prefix(self, codegen: Any) -> str:
        function = self._function
        closure = dumps([cell.cell_contents for cell in function.__closure__ or ()])
        target = (codegen.magic_tuple(), numba.config.BOUNDSCHECK, int(numba.config.OPT))
        inputs = (self._source, function.__code__.co_firstlineno, closure, target, _TOOLS)
        return f"{function.__module__}.{function.__name__}-{_digest(inputs)}-"


def entries() -> set[Path]:
    """The files of every kernel, of this source and of others."""
    found: set[Path] = set()
    for folder in _folders():
        with suppress(OSError):
            found.update(folder.iterdir())
    return found


def _digest(value: object) -> str:
    return hashlib.sha256(repr(value).encode()).hexdigest()[:16]


def _read(file: Path) -> Any:
    content = file.read_bytes()
    checksum, entry = content[:_CHECKSUM_BYTES], content[_CHECKSUM_BYTES:]
    if hashlib.sha256(entry).digest() != checksum:
        raise ValueError(f"{file} is damaged")
    return pickle.loads(entry)


def _replace(file: Path, content: bytes) -> None:
    descriptor, draft = tempfile.mkstemp(dir=file.parent)
    try:
        with open(descriptor, "wb") as stream:
            stream.write(content)
        os.replace(draft, file)
    except BaseException:
        os.unlink(draft)
        raise


def _folders(*, create: bool = False) -> Iterator[Path]:
    """The user's cache folder, and then a spare one for what cannot be written there."""
    wanted = Path(os.environ.get("NUMBA_CACHE_DIR") or user_cache_path("reach-oracle"))
    if create:
        with suppress(OSError):
            wanted.mkdir(mode=0o700, parents=True, exist_ok=True)
    yield wanted
    with suppress(OSError):
        spare = Path(tempfile.gettempdir(), f"reach-oracle-kernels-{os.getuid()}")
        if create:
            spare.mkdir(mode=0o700, exist_ok=True)
        status = spare.lstat()
        if status.st_uid == os.getuid() and not status.st_mode & 0o077:  # No one else has put a pickle there.
            yield spare


@cache
def _digest_of_sources(module: str) -> str:
    """Of the module, and of every module of the library that it imports, however indirectly."""
    found, waiting = set(), [module]
    while waiting:
        name = waiting.pop()
        if name not in found:
            found.add(name)
            waiting += _imports_of(name)
    return hashlib.sha256(b"".join(map(_source_of, sorted(found)))).hexdigest()


@cache
def _imports_of(module: str) -> list[str]:
    imported = []
    for origin, names in _IMPORT.findall(_source_of(module)):
        imported.append(origin.decode())
        if _ROOT.joinpath(*imported[-1].split(".")).is_dir():  # What a package gives may be its modules.
            imported += [f"{origin.decode()}.{name.decode()}" for name in re.findall(rb"\w+", names)]
    return imported


@cache
def _source_of(module: str) -> bytes:
    path = _ROOT.joinpath(*module.split("."))
    for file in path.with_suffix(".py"), path / "__init__.py":
        with suppress(FileNotFoundError):
            return file.read_bytes()
    return b""  # A name that a package defines.
