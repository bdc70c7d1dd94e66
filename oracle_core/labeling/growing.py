"""Labels that take one hop after another, in a pool. A full one moves to twice the room.

A very long label has as much room again behind it, for a bit map of the early hops. Those are the ones that
searches ask about, and a binary search would wait for memory a dozen times.
"""

from typing import Any

from oracle_core.graph.adjacency import contains
from oracle_core.graph.scratch import is_marked, mark
from oracle_core.jit.compiler import Array, helper, routine
from oracle_core.jit.intrinsics import part_of
from oracle_core.labeling.labels import hops_of, signature_bit

_FIRST_CAPACITY = 4
_MOST_UNMAPPED = 512


@helper
def room_to_grow(count: int) -> int:
    """The words that a label of `count` hops must move to before it takes another, or 0."""
    is_full = (count & (count - 1) == 0) & ((count == 0) | (count >= _FIRST_CAPACITY))
    return is_full * max(2 * count, _FIRST_CAPACITY) * (1 + (count >= _MOST_UNMAPPED))


@helper
def append(label: Any, hop: int, pool: Array, used: int) -> int:
    """Add a hop above all of the label's own. Returns how much of the pool is then in use."""
    room = room_to_grow(label.count)
    if room:
        for index in range(label.count):
            pool[used + index] = pool[label.start + index]
        label.start = used
    pool[label.start + label.count] = hop
    label.count += 1
    label.signature |= signature_bit(hop)
    if label.count > _MOST_UNMAPPED:
        _map_hops(label, pool, room != 0)
    return used + room


@helper
def holds_any(label: Any, hops: Array, pool: Array) -> bool:
    """For few hops, without reading all of the label."""
    bits, found = _bit_map(label, pool), False
    for hop in hops:
        found = found or (
            is_marked(bits, hop) if hop < 32 * len(bits) else contains(hops_of(label, pool), hop)
        )
    return found


@helper
def _bit_map(label: Any, pool: Array) -> Array:
    capacity = _MOST_UNMAPPED
    while capacity < label.count:
        capacity *= 2
    return part_of(pool, label.start + capacity, capacity * (label.count > _MOST_UNMAPPED))


@routine
def _map_hops(label: Any, pool: Array, has_moved: bool) -> None:
    bits = _bit_map(label, pool)
    if has_moved:
        for word in range(len(bits)):
            bits[word] = 0
    for hop in hops_of(label, pool)[0 if has_moved else label.count - 1 :]:
        if hop < 32 * len(bits):
            mark(bits, hop)
