"""The id dictionary: from an id to its vertex, with nothing but flat arrays.

Vertices are numbered in the order of their ids: by value where all are plain integers, else by their bytes.
"""

from typing import NamedTuple

import numpy as np

from oracle_core.graph.ids import HASHED_IDS, NO_VERTEX, RANGE_IDS, TABLE_IDS, TEXT_IDS
from oracle_core.graph.ids.text import Texts, hash_number, hash_text, parse_integer, same_text
from oracle_core.jit.compiler import Array, helper, kernel

_MOST_SLOTS_A_VERTEX = 4  # Up to here a table with a slot for each integer is no larger than a hash table.


class Dictionary(NamedTuple):
    kind: int
    first: int  # The lowest id, where ids are integers.
    size: int
    numbers: Array
    starts: Array
    text: Array
    slots: Array


def of_numbers(numbers: Array) -> Dictionary:
    """The dictionary of sorted, distinct integers."""
    first, size = int(numbers[0]), len(numbers)
    span = int(numbers[-1]) - first + 1
    if span == size:
        return of_range(first, size)
    if span <= _MOST_SLOTS_A_VERTEX * size:
        slots = np.full(span, NO_VERTEX, np.uint32)
        slots[numbers - first] = np.arange(size, dtype=np.uint32)
        return of_range(first, size)._replace(kind=TABLE_IDS, numbers=numbers, slots=slots)
    return _hashed(of_range(first, size)._replace(kind=HASHED_IDS, numbers=numbers))


def of_range(first: int, size: int) -> Dictionary:
    """The dictionary of `size` consecutive integers."""
    nothing = (np.empty(0, dtype) for dtype in (np.int64, np.int64, np.uint8, np.uint32))
    return Dictionary(RANGE_IDS, first, size, *nothing)


def of_texts(texts: Texts) -> Dictionary:
    """The dictionary of sorted, distinct ids."""
    text, starts = texts.text[texts.starts[0] : texts.starts[-1]].copy(), texts.starts - texts.starts[0]
    return _hashed(of_range(0, len(starts) - 1)._replace(kind=TEXT_IDS, starts=starts, text=text))


def _hashed(ids: Dictionary) -> Dictionary:
    # At most half full, so a probe soon meets an empty slot.
    ids = ids._replace(slots=np.full(1 << (2 * ids.size - 1).bit_length(), NO_VERTEX, np.uint32))
    _fill_slots(ids)
    return ids


@kernel
def _fill_slots(ids: Dictionary) -> None:
    wrap = len(ids.slots) - 1
    for vertex in range(ids.size):
        if ids.kind == TEXT_IDS:
            slot = first_slot(ids, ids.text, ids.starts[vertex], ids.starts[vertex + 1])
        else:
            slot = hash_number(ids.numbers[vertex]) & wrap
        while ids.slots[slot] != NO_VERTEX:
            slot = (slot + 1) & wrap
        ids.slots[slot] = vertex


@helper
def first_slot(ids: Dictionary, text: Array, start: int, stop: int) -> int:
    """Where probing for the id text[start:stop] begins. Only for a dictionary of text."""
    return hash_text(text, start, stop) & (len(ids.slots) - 1)


@helper
def offset_below(number: int, first: int, bound: int) -> int:
    """number - first where that lies in [0, bound), else NO_VERTEX."""
    offset = np.uint64(number) - np.uint64(first)
    return np.int64(offset) if offset < np.uint64(bound) else NO_VERTEX  # type: ignore[return-value]


@helper
def find_number(ids: Dictionary, number: int) -> int:
    """The vertex of an integer id, or NO_VERTEX. Not for a dictionary of text."""
    vertex = NO_VERTEX
    if ids.kind == RANGE_IDS:
        vertex = offset_below(number, ids.first, ids.size)
    elif ids.kind == TABLE_IDS:
        slot = np.uint64(number) - np.uint64(ids.first)
        if slot < np.uint64(len(ids.slots)):
            vertex = ids.slots[slot]
    else:
        wrap = len(ids.slots) - 1
        probe = hash_number(number) & wrap
        while ids.slots[probe] != NO_VERTEX and ids.numbers[ids.slots[probe]] != number:
            probe = (probe + 1) & wrap
        vertex = ids.slots[probe]
    return vertex


@helper
def find_text(ids: Dictionary, text: Array, start: int, stop: int) -> int:
    """The vertex of the id text[start:stop], or NO_VERTEX."""
    if ids.kind != TEXT_IDS:
        plain, number = parse_integer(text, start, stop)
        return find_number(ids, number) if plain else NO_VERTEX
    wrap = len(ids.slots) - 1
    probe = first_slot(ids, text, start, stop)
    while True:
        vertex: int = ids.slots[probe]
        if vertex == NO_VERTEX:
            return vertex
        known = ids.starts[vertex]
        if ids.starts[vertex + 1] - known == stop - start and same_text(
            ids.text, known, text, start, stop - start
        ):
            return vertex
        probe = (probe + 1) & wrap


@helper
def likely_vertex(ids: Dictionary, id: Array) -> int:
    """What `find_text` tries first, or NO_VERTEX. Only for a dictionary of text."""
    vertex: int = ids.slots[first_slot(ids, id, 0, len(id))]
    return vertex


@helper
def number_of(ids: Dictionary, vertex: int) -> int:
    """A vertex's id. Not for a dictionary of text."""
    number: int = ids.first + vertex if ids.kind == RANGE_IDS else ids.numbers[vertex]
    return number


def vertices_of(ids: Dictionary, numbers: Array) -> Array:
    """The vertices of integer ids that the dictionary is known to hold."""
    if ids.kind == RANGE_IDS:  # The differences fit 32 bits, so the low bits are enough to find them.
        low_bits = numbers.view(np.uint32) if numbers.dtype == np.int32 else numbers.astype(np.uint32)
        vertices = np.require(
            low_bits - np.uint32(ids.first % 2**32) if ids.first else low_bits, None, ["W", "A"]
        )
    else:
        vertices = np.empty(len(numbers), np.uint32)
        _find_numbers(ids, np.require(numbers, np.int64, ["C", "W", "A"]), vertices)
    return vertices


@kernel
def _find_numbers(ids: Dictionary, numbers: Array, vertices: Array) -> None:
    for index in range(len(numbers)):
        vertices[index] = find_number(ids, numbers[index])
