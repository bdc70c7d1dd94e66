"""Looking many ids up in a hash table at once.

One lookup waits for memory two or three times, and ends in a branch that cannot be predicted. Here a block of
ids takes each step together, and those whose slot held another id go round again with the next slot.
"""

from typing import Any

import numpy as np

from oracle_core.graph.ids import NO_VERTEX
from oracle_core.graph.ids.dictionary import Dictionary, first_slot
from oracle_core.graph.ids.text import hash_number, same_text
from oracle_core.jit.compiler import Array, helper, routine
from oracle_core.jit.intrinsics import part_of, prefetch, stack_array

MOST_IDS = 512  # At once.
_AHEAD = 12


@routine
def find_numbers(ids: Dictionary, numbers: Array, vertices: Array) -> None:
    """As `find_number` for each, in a dictionary of HASHED_IDS."""
    probes, waiting = stack_array(MOST_IDS, np.uint32), stack_array(MOST_IDS, np.uint32)
    wrap, last, count = len(ids.slots) - 1, ids.size - 1, len(vertices)
    for index in range(count):
        probes[index], waiting[index] = hash_number(numbers[index]) & wrap, index
    while count:
        listed, kept = part_of(waiting, 0, count), 0
        _take_slots(ids, listed, probes, vertices)
        for index in listed:
            vertex: Any = vertices[index]
            waiting[kept] = index
            kept += (ids.numbers[min(vertex, last)] != numbers[index]) & (vertex != NO_VERTEX)
        count = kept


@helper
def _take_slots(ids: Dictionary, listed: Array, probes: Array, vertices: Array) -> None:
    wrap = np.uint32(len(ids.slots) - 1)
    for index in listed:
        vertices[index], probes[index] = ids.slots[probes[index]], (probes[index] + np.uint32(1)) & wrap


@helper
def find_texts(ids: Dictionary, text: Array, starts: Array, gap: int, vertices: Array) -> None:
    """As `find_text` for each, in a dictionary of TEXT_IDS. The ids lie as in `Texts`."""
    probes, waiting = stack_array(MOST_IDS, np.uint32), stack_array(MOST_IDS, np.uint32)
    sizes, known = stack_array(MOST_IDS, np.int64), stack_array(MOST_IDS, np.int64)
    alike, count = stack_array(MOST_IDS, np.uint32), len(vertices)
    for index in range(count):
        start, stop = starts[index], starts[index + 1] - gap
        probes[index] = first_slot(ids, text, start, stop)
        sizes[index], waiting[index] = stop - start, index
    while count:
        listed = part_of(waiting, 0, count)
        _take_slots(ids, listed, probes, vertices)
        count, alike_count = _compare_sizes(ids, listed, vertices, sizes, known, alike)
        for place in range(alike_count):
            index, later = alike[place], alike[min(place + _AHEAD, alike_count - 1)]
            prefetch(ids.text, known[later] + sizes[later] - 32)
            prefetch(ids.text, known[later] + sizes[later] - 1)
            waiting[count] = index
            count += not same_text(ids.text, known[index], text, starts[index], sizes[index])


@helper
def _compare_sizes(
    ids: Dictionary, waiting: Array, vertices: Array, sizes: Array, known: Array, alike: Array
) -> tuple[int, int]:
    """Keep waiting the ids that met one of another size. Those that met one of their own are alike."""
    last, kept, listed = np.uint32(ids.size - 1), 0, 0
    for index in waiting:
        vertex, is_taken = min(vertices[index], last), vertices[index] != NO_VERTEX
        known[index] = ids.starts[vertex]
        fits = ids.starts[vertex + 1] - known[index] == sizes[index]
        waiting[kept] = alike[listed] = index
        kept, listed = kept + (is_taken & (not fits)), listed + (is_taken & fits)
    return kept, listed
