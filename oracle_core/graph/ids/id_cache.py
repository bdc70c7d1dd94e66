"""A second hash table of ids, in this process's memory, for an index that is asked many batches.

The file's table needs two or three reads of memory for each of several probes. Here an id has one slot, by
hash and displacement (Tarjan and Yao, 1979): the top bits of its hash name a slot and the next a group, and
each group has a shift that moves all of its ids to free slots. A slot holds the rest of the hash beside the
vertex, inverted so that zero is empty. No two integers have the same hash, so a match is the id itself; a
text is still compared. The few ids that found no slot are looked for in the file's table.
"""

from typing import NamedTuple

import numpy as np

from oracle_core.graph.ids import NO_VERTEX, TEXT_IDS
from oracle_core.graph.ids.dictionary import Dictionary, find_text
from oracle_core.graph.ids.probing import MOST_IDS
from oracle_core.graph.ids.text import MULTIPLIER, WINDOW, mix, same_text
from oracle_core.jit.compiler import Array, helper
from oracle_core.jit.intrinsics import array_at, hash_window, prefetch, stack_array

MOST_CACHED_IDS = 1 << 22
_SHIFTS = 256
_AHEAD = 24
_ROOM = MOST_IDS + _AHEAD  # What lies past the end is only prefetched, which is harmless.


class IdCache(NamedTuple):
    bits: int  # Of a slot's number. 0 until the cache has been filled.
    slots: Array
    shifts: Array


class Groups(NamedTuple):
    """The ids of each group as a linked list, while a cache is filled."""

    hashes: Array
    firsts: Array
    nexts: Array

    @classmethod
    def room(cls, size: int, bits: int) -> "Groups":
        firsts = np.full(1 << (bits - 1), NO_VERTEX, np.uint32)
        return cls(np.empty(size, np.int64), firsts, np.empty(size, np.uint32))


def bits_for(size: int) -> int:
    """A third of the slots or more stay empty."""
    return max(size * 3 // 2, _SHIFTS - 1).bit_length()


def cache_bytes(bits: int) -> int:
    return (8 << bits) + (1 << (bits - 1))


@helper
def cache_at(address: int, bits: int) -> IdCache:
    slots = array_at(address, 1 << bits, np.int64)
    return IdCache(bits, slots, array_at(address + 8 * len(slots), len(slots) >> 1, np.uint8))


@helper
def spread(number: int) -> int:
    """A hash whose top bits depend on all of the number's. Each of its steps can be undone."""
    return (number ^ ((number >> 32) & 0xFFFFFFFF)) * MULTIPLIER


@helper
def _hash_text(text: Array, start: int, stop: int) -> int:
    """A text too near the start of its buffer to be read in whole windows is not cached."""
    if stop < WINDOW:
        return 0
    state = hash_window(text, stop - WINDOW, max(WINDOW - (stop - start), 0))
    while start < stop - WINDOW:
        state, start = mix(state) ^ hash_window(text, start, 0), start + WINDOW
    return spread(state)


@helper
def _group(cache: IdCache, hash: int) -> int:
    return (hash >> (65 - 2 * cache.bits)) & (len(cache.shifts) - 1)


@helper
def _home(cache: IdCache, hash: int) -> int:
    return (hash >> (64 - cache.bits)) & (len(cache.slots) - 1)


@helper
def _slot(cache: IdCache, hash: int) -> int:
    slot: int = _home(cache, hash) ^ cache.shifts[_group(cache, hash)]
    return slot


@helper
def fill_cache(ids: Dictionary, cache: IdCache, groups: Groups) -> None:
    for vertex in range(ids.size):
        if ids.kind == TEXT_IDS:
            groups.hashes[vertex] = _hash_text(ids.text, ids.starts[vertex], ids.starts[vertex + 1])
        else:
            groups.hashes[vertex] = spread(ids.numbers[vertex])
        group = _group(cache, groups.hashes[vertex])
        groups.nexts[vertex], groups.firsts[group] = groups.firsts[group], vertex
    for group, vertex in enumerate(groups.firsts):
        while not _fits(cache, groups, vertex) and cache.shifts[group] < _SHIFTS - 1:
            cache.shifts[group] += 1
        while vertex != NO_VERTEX:
            hash = groups.hashes[vertex]
            if not cache.slots[_slot(cache, hash)]:
                cache.slots[_slot(cache, hash)] = ~((hash << cache.bits) | vertex)
            vertex = groups.nexts[vertex]


@helper
def _fits(cache: IdCache, groups: Groups, vertex: int) -> bool:
    while vertex != NO_VERTEX and not cache.slots[_slot(cache, groups.hashes[vertex])]:
        vertex = groups.nexts[vertex]
    return vertex == NO_VERTEX


@helper
def find_hashes(cache: IdCache, hashes: Array, vertices: Array) -> int:
    """Write the vertex that has each hash, or a number that is too large for one. Returns the highest."""
    slots, highest = stack_array(_ROOM, np.uint32), np.uint32(0)
    for index in range(len(vertices)):
        slots[index] = _slot(cache, hashes[index])
    for index in range(len(vertices)):
        prefetch(cache.slots, slots[index + _AHEAD])
        found = np.uint64(~cache.slots[slots[index]] ^ (hashes[index] << cache.bits))
        vertices[index] = min(found, np.uint64(NO_VERTEX))
    for vertex in vertices:
        highest = max(highest, vertex)
    return highest  # type: ignore[return-value]


@helper
def find_cached_texts(
    ids: Dictionary, cache: IdCache, text: Array, starts: Array, gap: int, vertices: Array
) -> None:
    """Each loop has reads of memory that do not wait for each other."""
    hashes, known, stops = (
        stack_array(_ROOM, np.int64),
        stack_array(_ROOM, np.int64),
        stack_array(_ROOM, np.int64),
    )
    for index in range(len(vertices)):
        hashes[index] = _hash_text(text, starts[index], starts[index + 1] - gap)
    find_hashes(cache, hashes, vertices)
    for index in range(len(vertices)):
        prefetch(ids.starts, vertices[min(index + _AHEAD, len(vertices) - 1)])
        vertex = vertices[index] = min(vertices[index], ids.size - 1)
        known[index], stops[index] = ids.starts[vertex], ids.starts[vertex + 1]
    for index in range(len(vertices)):
        prefetch(ids.text, stops[index + _AHEAD] - WINDOW)
        prefetch(ids.text, stops[index + _AHEAD] - 1)
        start, size = starts[index], starts[index + 1] - gap - starts[index]
        if stops[index] - known[index] != size or not same_text(ids.text, known[index], text, start, size):
            vertices[index] = find_text(ids, text, start, start + size)
