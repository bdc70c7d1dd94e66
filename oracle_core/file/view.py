"""How a kernel gets at an index: through one integer, the address of a table of its arrays.

Numba checks the type of each array that it is handed, which costs more than a query does. It would also
compile every kernel twice, for arrays in memory and for read-only ones in a file.
"""

from contextlib import suppress
from threading import Thread
from typing import Any, NamedTuple

import numpy as np

from oracle_core.file.contents import Contents
from oracle_core.file.layout import BLOCK_WORDS, LONG_BLOCKS, LONG_LABEL, LONG_START, Sections
from oracle_core.graph.adjacency import Adjacency
from oracle_core.graph.ids import HASHED_IDS, TEXT_IDS
from oracle_core.graph.ids.dictionary import Dictionary
from oracle_core.graph.ids.id_cache import (
    MOST_CACHED_IDS,
    Groups,
    IdCache,
    bits_for,
    cache_at,
    cache_bytes,
    fill_cache,
)
from oracle_core.graph.ids.name_table import NameTable
from oracle_core.graph.scratch import huge_pages
from oracle_core.jit.compiler import Array, helper, kernel
from oracle_core.jit.intrinsics import array_at, load_64, load_acquire, store_release

_ID_KIND, _FIRST_ID, _VERTICES, _PARTIAL, _CACHE, _CACHE_BITS, _FIRST_SECTION = range(7)
_IDS_A_LOOKUP = 16
_TABLE_SIZE = _FIRST_SECTION + 2 * len(Sections._fields)


def _place(section: str) -> int:
    return _FIRST_SECTION + 2 * Sections._fields.index(section)


_NUMBERS, _STARTS, _TEXT, _SLOTS = map(_place, ("id_numbers", "id_starts", "id_text", "id_slots"))
_SKETCHES, _LABELS, _OUT, _IN = map(_place, ("out_sketches", "labels", "out_starts", "in_starts"))
_GUIDES, _REST_OUT, _REST_IN = map(_place, ("guides", "rest_out_starts", "rest_in_starts"))
_NAMES = _place("name_owners")
_DISTANCES = _place("distance_starts")
_RECORD_TABLE = _place("record_table")


class Records(NamedTuple):
    words: Array
    table: Array  # Empty where each vertex has a record of its own.
    partial: bool  # Whether a search must finish what the labels leave open. Records are then not shared.


class View:
    """`handle` is good for as long as this object lives."""

    def __init__(self, contents: Contents) -> None:
        facts = contents.facts
        places = [number for array in contents.sections for number in (array.ctypes.data, len(array))]
        self.contents, self.is_partial = contents, not facts.fully_labeled
        self._table = np.array(
            [facts.id_kind, facts.first_id, facts.vertices, not facts.fully_labeled, 0, 0, *places]
        )
        self.handle: int = self._table.ctypes.data
        self._cache: Array | None = None
        self._lookups_left = facts.vertices
        is_worth_it = facts.id_kind in (HASHED_IDS, TEXT_IDS) and facts.vertices <= MOST_CACHED_IDS
        self._cache_permits = [True] * is_worth_it  # Only one thread can pop it.

    def count_lookups(self, count: int) -> None:
        """Cache the ids once that costs less than their lookups have. A small batch does not wait for it."""
        self._lookups_left -= count
        if self._cache_permits and self._lookups_left < 0:
            with suppress(IndexError):
                self._cache_permits.pop()
                if self.contents.facts.vertices <= _IDS_A_LOOKUP * count:
                    self._cache_ids()
                else:
                    Thread(target=self._cache_ids).start()

    def _cache_ids(self) -> None:
        size = self.contents.facts.vertices
        bits = bits_for(size)
        self._cache = huge_pages(cache_bytes(bits))
        _fill_cache(self.handle, self._cache.ctypes.data, bits, Groups.room(size, bits))


@kernel
def _fill_cache(handle: int, address: int, bits: int, groups: Groups) -> None:
    fill_cache(dictionary(handle), cache_at(address, bits), groups)
    table = array_at(handle, _TABLE_SIZE, np.int64)
    table[_CACHE] = address
    store_release(table, _CACHE_BITS, bits)


@helper
def id_cache(handle: int) -> IdCache:
    bits = load_acquire(array_at(handle, _TABLE_SIZE, np.int64), _CACHE_BITS)
    return cache_at(_entry(handle, _CACHE), bits)


@helper
def _entry(handle: int, place: int) -> int:
    entry: int = array_at(handle, _TABLE_SIZE, np.int64)[place]
    return entry


@helper
def _section(handle: int, place: int, dtype: Any) -> Array:
    return array_at(_entry(handle, place), _entry(handle, place + 1), dtype)


@helper
def _adjacency(handle: int, place: int) -> Adjacency:
    return Adjacency(_section(handle, place, np.int64), _section(handle, place + 2, np.uint32))


@helper
def dictionary(handle: int) -> Dictionary:
    return Dictionary(
        _entry(handle, _ID_KIND),
        _entry(handle, _FIRST_ID),
        _entry(handle, _VERTICES),
        _section(handle, _NUMBERS, np.int64),
        _section(handle, _STARTS, np.int64),
        _section(handle, _TEXT, np.uint8),
        _section(handle, _SLOTS, np.uint32),
    )


@helper
def name_table(handle: int) -> NameTable:
    return NameTable(
        _section(handle, _NAMES, np.uint32),
        _section(handle, _NAMES + 2, np.int64),
        _section(handle, _NAMES + 4, np.uint8),
        _section(handle, _NAMES + 6, np.uint32),
        _section(handle, _NAMES + 8, np.uint32),
    )


@helper
def is_partial(handle: int) -> bool:
    return _entry(handle, _PARTIAL) != 0


@helper
def sketches(handle: int, backward: bool) -> Array:
    return _section(handle, _SKETCHES + 2 * backward, np.uint32)


@helper
def records_of(handle: int) -> Records:
    return Records(
        _section(handle, _LABELS, np.uint32), _section(handle, _RECORD_TABLE, np.uint32), is_partial(handle)
    )


@helper
def guide_words(handle: int) -> Array:
    return _section(handle, _GUIDES, np.uint32)


@helper
def edges(handle: int, backward: bool) -> Adjacency:
    """The graph's own edges, between vertices."""
    return _adjacency(handle, _IN if backward else _OUT)


@helper
def rest_edges(handle: int, backward: bool) -> Adjacency:
    """The edges between components that labeling did not finish."""
    return _adjacency(handle, _REST_IN if backward else _REST_OUT)


@helper
def distance_sections(handle: int) -> tuple[Array, Array]:
    return _section(handle, _DISTANCES, np.int64), _section(handle, _DISTANCES + 2, np.uint8)


@helper
def locate(words: Array, label: int) -> tuple[int, int]:
    """The first word and the word after the last of a label, wherever it lies."""
    long = words[label] == LONG_LABEL
    start = load_64(words, label + LONG_START) if long else label
    return start, start + (words[label + LONG_BLOCKS] * BLOCK_WORDS if long else BLOCK_WORDS)
