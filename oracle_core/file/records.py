"""What two records say about a pair, in three tests of rising cost.

`source` and `target` are the indexes in `words` of the records of u and v. The tests use & and | in
place of `and` and `or`: their outcomes are random, and one wrong branch costs more than a whole query.
"""

from oracle_core.file.layout import (
    BLOCK_WORDS,
    HUBS_IN,
    HUBS_OUT,
    LABEL_IN,
    LABEL_OUT,
    LAST,
    LONG_LABEL,
    POSITION,
    RECORD_WORDS,
    ROW_WORDS,
    SIGNATURE_IN,
    SIGNATURE_OUT,
)
from oracle_core.file.view import Records, locate, records_of
from oracle_core.graph.adjacency import any_within
from oracle_core.jit.compiler import Array, helper
from oracle_core.jit.intrinsics import blocks_meet, load_64, part_of

NO, YES, NEEDS_SEARCH, UNKNOWN = 0, 1, 2, 255
_LOPSIDED = 32


@helper
def record_of(records: Records, vertex: int) -> tuple[int, int]:
    """The index in `words` of a vertex's record, and the vertex's position."""
    if len(records.table):
        return records.table[vertex * ROW_WORDS] * RECORD_WORDS, records.table[vertex * ROW_WORDS + 1] + 0
    return vertex * RECORD_WORDS, records.words[vertex * RECORD_WORDS + POSITION] + 0


@helper
def glance(records: Records, source: int, target: int) -> tuple[bool, bool]:
    """Whether u surely reaches v, and whether that is still open. Shared records know no positions."""
    words, shared = records.words, len(records.table) != 0
    start, goal = words[source + POSITION], words[target + POSITION]
    hubs_meet = load_64(words, source + HUBS_OUT) & load_64(words, target + HUBS_IN) != 0
    yes = hubs_meet | ((start == goal) & (not shared))
    in_order = ((start < goal) & (goal <= words[source + LAST])) | shared
    may_meet = (words[source + SIGNATURE_OUT] & words[target + SIGNATURE_IN] != 0) | records.partial
    return yes, in_order & may_meet & (not yes)


@helper
def hubs_allow(words: Array, source: int, target: int) -> bool:
    """If u reaches v, then u reaches every hub that v does, and every hub that reaches u reaches v."""
    missing_out = load_64(words, target + HUBS_OUT) & ~load_64(words, source + HUBS_OUT)
    missing_in = load_64(words, source + HUBS_IN) & ~load_64(words, target + HUBS_IN)
    allowed: bool = missing_out | missing_in == 0
    return allowed


@helper
def has_long_label(words: Array, source: int, target: int) -> bool:
    long: bool = (words[source + LABEL_OUT] == LONG_LABEL) | (words[target + LABEL_IN] == LONG_LABEL)
    return long


@helper
def merge_step(
    left_words: Array, left: int, right_words: Array, right: int, width: int
) -> tuple[bool, int, int]:
    """Whether `width` words and a block meet, and the next to try: what ends lower can meet nothing later."""
    yes = False
    for offset in range(0, width, BLOCK_WORDS):
        yes |= blocks_meet(left_words, left + offset, right_words, right)
    is_lower = left_words[left + width - 1] < right_words[right + BLOCK_WORDS - 1]
    return yes, left + width * is_lower, right + BLOCK_WORDS * (not is_lower)


@helper
def is_lopsided(left_size: int, right_size: int) -> bool:
    """A root can have a label of a million hops, which no query may have to read."""
    return max(left_size, right_size) > _LOPSIDED * min(left_size, right_size)


@helper
def meet_by_search(left: Array, right: Array) -> bool:
    """Look for each hop of the shorter label in the longer."""
    shorter, longer = (left, right) if len(left) <= len(right) else (right, left)
    return any_within(shorter, longer)


@helper
def hops_meet(left: Array, right: Array) -> bool:
    """For an out label and an in label, each padded in its own way."""
    if is_lopsided(len(left), len(right)):
        return meet_by_search(left, right)
    yes, at_left, at_right = False, 0, 0
    while (not yes) & (at_left != len(left)) & (at_right != len(right)):
        yes, at_left, at_right = merge_step(left, at_left, right, at_right, BLOCK_WORDS)
    return yes


@helper
def _hops(words: Array, label: int) -> Array:
    start, stop = locate(words, label)
    return part_of(words, start, stop - start)


@helper
def stored_label(handle: int, vertex: int, backward: bool) -> tuple[int, int, int, Array]:
    """A vertex's hubs, signature, position and padded hops, on one side."""
    records = records_of(handle)
    words, (record, position) = records.words, record_of(records, vertex)
    return (
        load_64(words, record + (HUBS_IN if backward else HUBS_OUT)),
        words[record + (SIGNATURE_IN if backward else SIGNATURE_OUT)] + 0,
        position,
        _hops(words, record + (LABEL_IN if backward else LABEL_OUT)),
    )


@helper
def verdict(handle: int, u: int, v: int) -> int:
    """NO, YES or NEEDS_SEARCH for one pair of vertices."""
    records = records_of(handle)
    words, (source, start), (target, goal) = records.words, record_of(records, u), record_of(records, v)
    if start >= goal:
        return YES if start == goal else NO
    yes, still_open = glance(records, source, target)
    if not still_open or not hubs_allow(words, source, target):
        return YES if yes else NO
    if hops_meet(_hops(words, source + LABEL_OUT), _hops(words, target + LABEL_IN)):
        return YES
    return NEEDS_SEARCH if records.partial else NO
