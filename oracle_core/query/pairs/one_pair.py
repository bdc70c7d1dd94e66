"""One pair, from Python's own objects. Each function takes a state's address, u and v.

It gives True or False, or None for all that needs more: a search, an error, or an id of an unusual type.
"""

import numpy as np

from oracle_core.file.records import NEEDS_SEARCH, YES, record_of, verdict
from oracle_core.file.view import dictionary, records_of
from oracle_core.graph.ids import NO_VERTEX, TEXT_IDS
from oracle_core.graph.ids.dictionary import find_number, likely_vertex
from oracle_core.graph.ids.text import LONGEST_SPELLING, write_signed
from oracle_core.jit.builtin import INTEGER, OTHER, TEXT, Builtin, Given, argument, bool_or_none
from oracle_core.jit.compiler import helper, routine
from oracle_core.jit.intrinsics import part_of, prefetch, stack_array
from oracle_core.live.overlay import StateRecord, state_at
from oracle_core.live.vertices import find_vertex, unless_gone
from oracle_core.query.pairs.changed_pairs import changed_verdict


@Builtin
def answer_one(integers: int, arguments: int, _: int) -> int:
    state = state_at(argument(integers, arguments, 0).number)
    u, v = _vertices(state, integers, arguments)
    return _answer(NEEDS_SEARCH if max(u, v) == NO_VERTEX else verdict(state.base, u, v))


@Builtin
def answer_one_changed(integers: int, arguments: int, _: int) -> int:
    state = state_at(argument(integers, arguments, 0).number)
    u, v = _vertices(state, integers, arguments)
    return _answer(NEEDS_SEARCH if max(u, v) == NO_VERTEX else changed_verdict(state, u, v))


@routine
def _vertices(state: StateRecord, integers: int, arguments: int) -> tuple[int, int]:
    u, v, ids = argument(integers, arguments, 1), argument(integers, arguments, 2), dictionary(state.base)
    if ids.kind == TEXT_IDS and u.kind == TEXT and v.kind == TEXT:
        # A lookup is a chain of cache misses. Start both chains, so that they wait together.
        likely_u, likely_v = likely_vertex(ids, u.text), likely_vertex(ids, v.text)
        _fetch(state.base, likely_u)
        _fetch(state.base, likely_v)
    return _vertex(state, u), _vertex(state, v)


@helper
def _fetch(handle: int, vertex: int) -> None:
    ids, records = dictionary(handle), records_of(handle)
    if vertex != NO_VERTEX:
        prefetch(ids.text, ids.starts[vertex])
        prefetch(records.words, record_of(records, vertex)[0])


@routine
def _vertex(state: StateRecord, given: Given) -> int:
    kind, number, text = given
    if kind == INTEGER:
        ids, digits = dictionary(state.base), stack_array(LONGEST_SPELLING, np.uint8)
        in_base = NO_VERTEX if ids.kind == TEXT_IDS else find_number(ids, number)
        if in_base != NO_VERTEX:
            return unless_gone(state, in_base)
        text = part_of(digits, 0, write_signed(number, digits, 0))
    return NO_VERTEX if kind == OTHER else find_vertex(state, text)


@helper
def _answer(code: int) -> int:
    return bool_or_none(code == YES, code < NEEDS_SEARCH)
