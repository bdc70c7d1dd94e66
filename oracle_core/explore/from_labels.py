"""Distances from distance labels: the least sum over the hops that u's out label and v's in label share.

A merge of the two would wait at each step for the one before. Here one label is written into a table of hops
and the other looks there, and no step depends on another. The table need not be cleared: each pair adds a
lower *stamp* to its distances, so that those of earlier pairs seem too far.
"""

import numpy as np

from oracle_core.explore.closing_in import NO_PATH, OPEN
from oracle_core.file.distance_labels import DistanceLabels, distance_labels, entry_at
from oracle_core.graph.allowance import spend
from oracle_core.graph.scratch import stamps_of
from oracle_core.jit.compiler import Array, helper, kernel
from oracle_core.jit.intrinsics import prefetch, stack_array
from oracle_core.live.overlay import state_at

_BLOCK, _AHEAD = 512, 4
_FAR = 0x7FFFFFFF
_STAMP_STEP, _LOWEST_STAMP = 2**32, -(2**62)


@kernel
def look_up_distances(
    address: int, scratch: int, us: Array, vs: Array, most: int, found: Array, allowance: int
) -> None:
    """Turn each OPEN into a distance of at most `most`, or NO_PATH."""
    state = state_at(address)
    labels, table = distance_labels(state.base), stamps_of(scratch, state.capacity)
    waiting = stack_array(_BLOCK, np.int64)
    for first in range(0, len(found), _BLOCK):
        count = 0
        for pair in range(first, min(first + _BLOCK, len(found))):
            waiting[count] = pair
            count += found[pair] == OPEN
        for pair in waiting[:count]:
            prefetch(labels.starts, 2 * us[pair])
            prefetch(labels.starts, 2 * vs[pair] + 1)
        for place in range(count):
            pair, later = waiting[place], waiting[min(place + _AHEAD, count - 1)]
            for end in range(2):
                prefetch(labels.entries, labels.starts[2 * us[later] + end] * labels.width)
                prefetch(labels.entries, labels.starts[2 * vs[later] + 1 + end] * labels.width)
            distance, read = _least_sum(labels, table, 2 * us[pair], 2 * vs[pair] + 1)
            found[pair] = distance if distance <= min(most, _FAR) else NO_PATH
            if not spend(allowance, read):
                return


@helper
def _least_sum(labels: DistanceLabels, table: Array, one: int, other: int) -> tuple[int, int]:
    """The sum, which is above _FAR if no hop is shared; and the entries that the labels have."""
    starts, width, stamp = labels.starts, labels.width, _next_stamp(table)
    # A label ends with its vertex's own hop, so little of it is read where the other end is an early hop.
    last = min(
        entry_at(labels, (starts[one + 1] - 1) * width)[0],
        entry_at(labels, (starts[other + 1] - 1) * width)[0],
    )
    place, hop = starts[one] * width, -1
    while hop < last:
        hop, distance = entry_at(labels, place)
        table[hop], place = stamp + distance, place + width
    place, hop, least = starts[other] * width, -1, 0
    while hop < last:
        hop, distance = entry_at(labels, place)
        least, place = min(least, table[hop] + distance), place + width
    return least - stamp, starts[one + 1] - starts[one] + starts[other + 1] - starts[other]


@helper
def _next_stamp(table: Array) -> int:
    """The last word holds the newest."""
    if table[-1] < _LOWEST_STAMP:
        for hop in range(len(table)):
            table[hop] = 0
    table[-1] -= _STAMP_STEP
    stamp: int = table[-1]
    return stamp
