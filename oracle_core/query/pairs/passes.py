"""The pair kernel: many answers from the labels.

Pairs go in blocks through three passes, each over those that the one before left open: sketches, records,
long labels. So a pass has few branches to mispredict, and knows early what memory the next pairs will need.
"""

from typing import NamedTuple

import numpy as np

from oracle_core.file.layout import BLOCK_WORDS, LABEL_IN, LABEL_OUT, RECORD_WORDS, ROW_WORDS, SKETCH_HUB_MASK
from oracle_core.file.records import (
    NEEDS_SEARCH,
    NO,
    UNKNOWN,
    YES,
    glance,
    has_long_label,
    hubs_allow,
    is_lopsided,
    meet_by_search,
    merge_step,
)
from oracle_core.file.view import Records, locate, records_of, sketches
from oracle_core.graph.ids import NO_VERTEX
from oracle_core.jit.compiler import Array, helper, kernel
from oracle_core.jit.intrinsics import (
    blocks_meet,
    choose,
    lowest_bit,
    matching_bytes,
    part_of,
    prefetch,
    stack_array,
)
from oracle_core.query.pairs.batch import Cursor, read_vertices

BLOCK = 1024
_AHEAD = 12  # Pairs between asking for a record and reading it.
_WIDE_WORDS = 16
OPEN = 3  # A code of the first pass alone.


class Block(NamedTuple):
    us: Array
    vs: Array
    codes: Array
    still_open: Array  # The places of the pairs that the next pass must look at.


class _Merges(NamedTuple):
    """For each, its pair, and what is left of its longer and its shorter label."""

    pairs: Array
    longs: Array
    long_stops: Array
    shorts: Array
    short_stops: Array


@kernel
def answer_many(handle: int, u_column: Cursor, v_column: Cursor, codes: Array) -> int:
    """Write NO, YES, NEEDS_SEARCH or UNKNOWN for each pair, and return how many are UNKNOWN."""
    records = records_of(handle)
    block = Block(
        stack_array(BLOCK, np.uint32),
        stack_array(BLOCK, np.uint32),
        stack_array(BLOCK, np.uint8),
        stack_array(BLOCK, np.uint32),
    )
    strangers = stack_array(BLOCK, np.uint32)
    unknown = 0
    for first in range(0, len(codes), BLOCK):
        size = min(BLOCK, len(codes) - first)
        read_vertices(handle, u_column, first, block.us[:size])
        read_vertices(handle, v_column, first, block.vs[:size])
        stranger_count = set_aside_unknown(block, size, strangers)
        _compare_sketches(sketches(handle, False), sketches(handle, True), records.partial, block, size)
        settle_open(records, block, list_open(block, size))
        hand_in(block, strangers[:stranger_count], codes[first : first + size])
        unknown += stranger_count
    return unknown


@helper
def hand_in(block: Block, strangers: Array, answers: Array) -> None:
    for pair in strangers:
        block.codes[pair] = UNKNOWN
    for pair in range(len(answers)):
        answers[pair] = block.codes[pair]


@helper
def set_aside_unknown(block: Block, size: int, strangers: Array) -> int:
    """List the pairs with an unknown id, and give them a vertex that is safe to read."""
    us, vs, every_bit = block.us, block.vs, np.uint32(0)
    for pair in range(size):
        every_bit = np.uint32(every_bit | us[pair] | vs[pair])
    found = 0
    if every_bit == NO_VERTEX:  # No vertex has the top bit.
        for pair in range(size):
            if us[pair] == NO_VERTEX or vs[pair] == NO_VERTEX:
                us[pair], vs[pair], strangers[found] = 0, 0, pair
                found += 1
    return found


@helper
def _compare_sketches(outgoing: Array, incoming: Array, partial: bool, block: Block, size: int) -> None:
    """Most pairs end here. Sketches stay in the cache where records do not, and this loop vectorises."""
    otherwise = OPEN if partial else NO
    for pair in range(size):
        u, v = block.us[pair], block.vs[pair]
        shared = np.uint32(outgoing[u] & incoming[v])
        yes = (np.uint32(shared & SKETCH_HUB_MASK) != 0) | (u == v)
        block.codes[pair] = YES if yes else OPEN if shared else otherwise


@helper
def list_open(block: Block, size: int) -> int:
    for pair in range(size, size + -size % 64):
        block.codes[pair] = NO
    count = 0
    for first in range(0, size, 64):
        found = matching_bytes(block.codes, first, OPEN)
        while found:
            block.still_open[count] = first + lowest_bit(found)
            count += 1
            found &= found - 1
    return count


@helper
def settle_open(records: Records, block: Block, count: int) -> None:
    """The passes after the sketches. They know a vertex by the number of its record."""
    if len(records.table):
        count = _compare_rows(records.table, block, count)
    _merge_long(records.words, records.partial, block, _compare_records(records, block, count))


@helper
def _compare_rows(table: Array, block: Block, count: int) -> int:
    us, vs, codes, still_open = block
    kept = 0
    for place in range(count):
        pair, later = still_open[place], still_open[min(place + _AHEAD, count - 1)]
        prefetch(table, us[later] * ROW_WORDS)
        prefetch(table, vs[later] * ROW_WORDS)
        source, target = us[pair] * ROW_WORDS, vs[pair] * ROW_WORDS
        us[pair], vs[pair], start, goal = table[source], table[target], table[source + 1], table[target + 1]
        codes[pair], still_open[kept] = start == goal, pair
        kept += start < goal
    return kept


@helper
def _compare_records(records: Records, block: Block, count: int) -> int:
    (us, vs, codes, still_open), words, partial = block, records.words, records.partial
    for pair in still_open[: min(count, _AHEAD)]:
        prefetch(words, us[pair] * RECORD_WORDS)
        prefetch(words, vs[pair] * RECORD_WORDS)
    kept = 0
    for place in range(count):
        pair, later = still_open[place], still_open[min(place + _AHEAD, count - 1)]
        prefetch(words, us[later] * RECORD_WORDS)
        prefetch(words, vs[later] * RECORD_WORDS)
        source, target = us[pair] * RECORD_WORDS, vs[pair] * RECORD_WORDS
        yes, is_open = glance(records, source, target)
        long = has_long_label(words, source, target)
        yes |= blocks_meet(words, source + LABEL_OUT, words, target + LABEL_IN) & (not long)
        codes[pair], still_open[kept] = yes, pair
        kept += is_open & (long | partial) & (not yes) & hubs_allow(words, source, target)
    return kept


@helper
def _merge_long(words: Array, partial: bool, block: Block, count: int) -> None:
    """Merges with a wide label are listed from the end, and the others from the start."""
    us, vs, codes, still_open = block
    merges = _Merges(
        stack_array(BLOCK, np.uint32),
        stack_array(BLOCK, np.int64),
        stack_array(BLOCK, np.int64),
        stack_array(BLOCK, np.int64),
        stack_array(BLOCK, np.int64),
    )
    otherwise, narrow, wide = NEEDS_SEARCH if partial else NO, 0, BLOCK
    for pair in still_open[:count]:
        out, out_stop = locate(words, us[pair] * RECORD_WORDS + LABEL_OUT)
        in_, in_stop = locate(words, vs[pair] * RECORD_WORDS + LABEL_IN)
        if is_lopsided(out_stop - out, in_stop - in_):
            yes = meet_by_search(part_of(words, out, out_stop - out), part_of(words, in_, in_stop - in_))
            codes[pair] = YES if yes else otherwise
            continue
        prefetch(words, out)
        prefetch(words, in_)
        out_first, is_wide = (
            out_stop - out >= in_stop - in_,
            max(out_stop - out, in_stop - in_) >= _WIDE_WORDS,
        )
        at = choose(is_wide, wide - 1, narrow)
        merges.pairs[at], narrow, wide = pair, narrow + (not is_wide), wide - is_wide
        merges.longs[at], merges.long_stops[at] = (
            choose(out_first, out, in_),
            choose(out_first, out_stop, in_stop),
        )
        merges.shorts[at], merges.short_stops[at] = (
            choose(out_first, in_, out),
            choose(out_first, in_stop, out_stop),
        )
    _merge_in_turn(words, codes, otherwise, merges, 0, narrow, BLOCK_WORDS)
    _merge_in_turn(words, codes, otherwise, merges, wide, BLOCK, _WIDE_WORDS)


@helper
def _merge_in_turn(
    words: Array, codes: Array, otherwise: int, merges: _Merges, first: int, stop: int, width: int
) -> None:
    """All merges take a step in turn. One after the other, each would end in a mispredicted branch.

    A step compares a block of the shorter label with `width` words of the longer, whose last may overlap.
    """
    pairs, longs, long_stops, shorts, short_stops = merges
    while stop > first:
        kept = first
        for place in range(first, stop):
            pair, long_stop, short_stop = pairs[place], long_stops[place], short_stops[place]
            yes, long, short = merge_step(
                words, min(longs[place], long_stop - width), words, shorts[place], width
            )
            if width > BLOCK_WORDS:
                prefetch(words, long + width - 1)
            codes[pair] = YES if yes else otherwise
            pairs[kept], longs[kept], shorts[kept] = pair, long, short
            long_stops[kept], short_stops[kept] = long_stop, short_stop
            kept += (not yes) & (long != long_stop) & (short != short_stop)
        stop = kept
