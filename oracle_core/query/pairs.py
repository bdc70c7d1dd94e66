"""The pair kernel: many answers from the labels.

Pairs go in blocks through three passes, each over those that the one before left open. So a pass has few
branches to mispredict, and knows early enough what memory the next pairs will need.
"""

import numpy as np

from oracle_core.compiler import Array, brief_kernel, helper, kernel
from oracle_core.graph.dictionary import find_text
from oracle_core.intrinsics import blocks_meet, prefetch, stack_words
from oracle_core.layout import LABEL_IN, LABEL_OUT, NO_VERTEX, RECORD_WORDS
from oracle_core.query.columns import Cursor, read_vertices
from oracle_core.query.records import (
    NEEDS_SEARCH,
    NO,
    UNKNOWN,
    YES,
    glance,
    has_long_label,
    hubs_allow,
    labels_meet,
    locate,
    verdict,
)
from oracle_core.query.view import dictionary, is_partial, label_words

_BLOCK = 1024
_AHEAD = 16  # Pairs between asking for a record and reading it.
_SPACE = _BLOCK + _AHEAD


@brief_kernel
def answer_one(handle: int, u_id: bytes, v_id: bytes) -> int:
    ids = dictionary(handle)
    u = find_text(ids, u_id, 0, len(u_id))
    v = find_text(ids, v_id, 0, len(v_id))
    if u == NO_VERTEX or v == NO_VERTEX:
        return UNKNOWN
    return verdict(label_words(handle), u, v, is_partial(handle))


@kernel
def answer_many(handle: int, u_column: Cursor, v_column: Cursor, codes: Array) -> int:
    """Write NO, YES, NEEDS_SEARCH or UNKNOWN for each pair, and return how many are UNKNOWN."""
    ids, words, partial = dictionary(handle), label_words(handle), is_partial(handle)
    us = stack_words(_SPACE)
    vs = stack_words(_SPACE)
    still_open = stack_words(_SPACE)
    strangers = stack_words(_SPACE)
    unknown = 0
    for first in range(0, len(codes), _BLOCK):
        block = codes[first : first + _BLOCK]
        read_vertices(ids, u_column, first, us[: len(block)])
        read_vertices(ids, v_column, first, vs[: len(block)])
        stranger_count = _set_aside_unknown(us, vs, len(block), strangers)
        count = _glance_at(words, us, vs, partial, block, still_open)
        count = _compare_short(words, us, vs, partial, block, still_open[:count])
        _merge_long(words, us, vs, partial, block, still_open[:count])
        for pair in strangers[:stranger_count]:
            block[pair] = UNKNOWN
        unknown += stranger_count
    return unknown


@helper
def _set_aside_unknown(us: Array, vs: Array, count: int, strangers: Array) -> int:
    """List the pairs with an unknown id, and give them a vertex that is safe to read."""
    every_bit = np.uint32(0)
    for pair in range(count):
        every_bit = np.uint32(every_bit | us[pair] | vs[pair])
    found = 0
    if every_bit == NO_VERTEX:  # No vertex has the top bit.
        for pair in range(count):
            if us[pair] == NO_VERTEX or vs[pair] == NO_VERTEX:
                us[pair], vs[pair], strangers[found] = 0, 0, pair
                found += 1
    return found


@helper
def _glance_at(words: Array, us: Array, vs: Array, partial: bool, codes: Array, still_open: Array) -> int:
    count = np.uint64(0)
    for pair in range(len(codes)):
        prefetch(words, us[pair + _AHEAD] * RECORD_WORDS)
        prefetch(words, vs[pair + _AHEAD] * RECORD_WORDS)
        yes, is_open = glance(words, us[pair] * RECORD_WORDS, vs[pair] * RECORD_WORDS, partial)
        codes[pair], still_open[count] = yes, pair
        count += np.uint64(is_open)
    return np.int64(count)  # type: ignore[return-value]


@helper
def _compare_short(words: Array, us: Array, vs: Array, partial: bool, codes: Array, still_open: Array) -> int:
    count = np.uint64(0)
    for pair in still_open:
        source, target = us[pair] * RECORD_WORDS, vs[pair] * RECORD_WORDS
        long = has_long_label(words, source, target)
        yes = blocks_meet(words, source + LABEL_OUT, target + LABEL_IN) & (not long)
        codes[pair], still_open[count] = yes, pair
        count += np.uint64((long | partial) & (not yes) & hubs_allow(words, source, target))
    return np.int64(count)  # type: ignore[return-value]


@helper
def _merge_long(words: Array, us: Array, vs: Array, partial: bool, codes: Array, still_open: Array) -> None:
    for pair in still_open:
        prefetch(words, locate(words, us[pair] * RECORD_WORDS + LABEL_OUT)[0])
        prefetch(words, locate(words, vs[pair] * RECORD_WORDS + LABEL_IN)[0])
    otherwise = NEEDS_SEARCH if partial else NO
    for pair in still_open:
        codes[pair] = (
            YES if labels_meet(words, us[pair] * RECORD_WORDS, vs[pair] * RECORD_WORDS) else otherwise
        )
