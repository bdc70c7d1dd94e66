"""A second, roomier hash table of ids, in this process's memory, for an index that is asked many batches.

The file's table is small, and so needs two or three reads of memory for each of several probes. Here an id
has one bucket, which is a cache line. What a bucket lacks is looked for in the file's table.
"""

import numpy as np

from oracle_core.graph.ids import MAX_ID_BYTES, NO_VERTEX, TEXT_IDS
from oracle_core.graph.ids.dictionary import Dictionary, find_number, find_text
from oracle_core.graph.ids.probing import MOST_IDS
from oracle_core.graph.ids.text import WINDOW, mix, same_text
from oracle_core.graph.scratch import huge_pages
from oracle_core.jit.compiler import Array, helper
from oracle_core.jit.intrinsics import hash_window, lowest_bit, matching_words, part_of, prefetch, stack_array

MOST_CACHED_IDS = 1 << 20  # Of 64 bytes each. Their text then has 32-bit offsets.
# A bucket has four keys, and then a value for each: where the id's text starts, and the inverted vertex, so
# never 0. A key is the integer itself, or a hash and the size of the text.
_SLOTS, _BUCKET_WORDS = 4, 8
_SIZE_BITS = MAX_ID_BYTES.bit_length()
_NO_KEY = -1
_AHEAD = 16
_ROOM = MOST_IDS + _AHEAD  # What lies past the end is only prefetched, which is harmless.


def empty_cache(size: int) -> Array:
    """So large that few ids in a thousand find their bucket full."""
    return huge_pages(8 * _BUCKET_WORDS * size).view(np.int64)


@helper
def _text_key(text: Array, start: int, stop: int) -> int:
    """A text too near the start of its buffer to be read in whole windows gets a key that finds nothing."""
    if stop < WINDOW:
        return _NO_KEY
    size = stop - start
    state = hash_window(text, stop - WINDOW, max(WINDOW - size, 0))
    while start < stop - WINDOW:
        state, start = mix(state) ^ hash_window(text, start, 0), start + WINDOW
    return (mix(state) << _SIZE_BITS) | min(size, MAX_ID_BYTES + 1)


@helper
def _bucket(cache: Array, key: int) -> int:
    return ((mix(key) & 0xFFFFFFFF) * (len(cache) >> 3) >> 32) * _BUCKET_WORDS


@helper
def fill_cache(ids: Dictionary, cache: Array) -> None:
    for vertex in range(ids.size):
        start = ids.starts[vertex] if ids.kind == TEXT_IDS else 0
        key = (
            _text_key(ids.text, start, ids.starts[vertex + 1])
            if ids.kind == TEXT_IDS
            else ids.numbers[vertex]
        )
        for slot in range(_bucket(cache, key), _bucket(cache, key) + _SLOTS):
            if cache[slot + _SLOTS] == 0 and key != _NO_KEY:
                cache[slot], cache[slot + _SLOTS] = key, (start << 32) | (vertex ^ NO_VERTEX)
                break


@helper
def _look_up(cache: Array, keys: Array, values: Array) -> None:
    """Write the value of each key, or 0."""
    buckets = stack_array(_ROOM, np.uint32)
    for index in range(len(values)):
        buckets[index] = _bucket(cache, keys[index])
    for index in range(len(values)):
        prefetch(cache, buckets[index + _AHEAD])
        # Slots fill from the first, so an id with the key 0 is met before an empty slot.
        matches = matching_words(cache, buckets[index], keys[index])
        values[index] = cache[buckets[index] + _SLOTS + lowest_bit(matches)] if matches else 0


@helper
def find_cached_numbers(ids: Dictionary, cache: Array, numbers: Array, vertices: Array) -> None:
    _look_up(cache, numbers, vertices)
    for index in range(len(vertices)):
        vertices[index] = ~vertices[index] if vertices[index] else find_number(ids, numbers[index])


@helper
def find_cached_texts(
    ids: Dictionary, cache: Array, text: Array, starts: Array, gap: int, vertices: Array
) -> None:
    found = stack_array(_ROOM, np.int64)
    for index in range(len(vertices)):
        found[index] = _text_key(text, starts[index], starts[index + 1] - gap)
    _look_up(cache, found, part_of(found, 0, len(vertices)))
    for index in range(len(vertices)):
        prefetch(ids.text, (found[index + _AHEAD] >> 32) - 16)
        prefetch(ids.text, (found[index + _AHEAD] >> 32) + 24)
        value, start, stop = found[index], starts[index], starts[index + 1] - gap
        if value and same_text(ids.text, (value >> 32) & 0xFFFFFFFF, text, start, stop - start):
            vertices[index] = ~value
        else:
            vertices[index] = find_text(ids, text, start, stop)
