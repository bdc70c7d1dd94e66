"""The pair kernels of a changed index. Pairs whose labels are both the base's take the base's own passes."""

import numpy as np

from oracle_core.file.records import NEEDS_SEARCH, NO, UNKNOWN, YES
from oracle_core.file.view import records_of, sketches
from oracle_core.graph.allowance import spend
from oracle_core.jit.compiler import Array, helper, kernel
from oracle_core.jit.intrinsics import part_of, stack_array
from oracle_core.live.detours import MOST_OUTSIDE, SEARCH_BOTH, SEARCH_GUIDED, Search, connected, judge
from oracle_core.live.links import BRIDGE, GHOST, REAL, list_outside
from oracle_core.live.overlay import LABELS, MORE_SKETCH, StateRecord, cells, slot_of, state_at
from oracle_core.live.tokens import compare_sketches, labeled_verdict, patched_verdict
from oracle_core.query.pairs.batch import Cursor, amend_vertices, read_vertices, vertex_in
from oracle_core.query.pairs.passes import (
    BLOCK,
    OPEN,
    Block,
    hand_in,
    list_open,
    set_aside_unknown,
    settle_open,
)

_FEW_OUTSIDE = 32
_FEW_ENDS, _MOST_ENDS = 2 * _FEW_OUTSIDE, 2 * MOST_OUTSIDE
_STEPS_A_PATCHED_PAIR = 2


@helper
def changed_verdict(state: StateRecord, u: int, v: int) -> int:
    """NO, YES or NEEDS_SEARCH, in the real graph."""
    code = labeled_verdict(state, u, v)
    if _is_final(state, code) or u == v:
        return code
    if state.ghosts + state.bridges > _FEW_OUTSIDE:
        return NEEDS_SEARCH
    ghosts, listed = list_outside(state, GHOST, stack_array(_FEW_ENDS, np.uint32))
    bridges, _ = list_outside(state, BRIDGE, stack_array(_FEW_ENDS, np.uint32))
    code, steps, _ = judge(state, u, v, code, ghosts, bridges)
    state.extra_steps += listed + steps
    return min(code, NEEDS_SEARCH)


@helper
def _is_final(state: StateRecord, code: int) -> bool:
    """Whether no ghost or bridge could alter a code of the labels."""
    return bool((code == NO or state.ghosts == 0) and (code == YES or state.bridges == 0))


@kernel
def answer_many_changed(address: int, u_column: Cursor, v_column: Cursor, codes: Array) -> int:
    """As `answer_many`, in the labeled graph."""
    state = state_at(address)
    records = records_of(state.base)
    block = Block(
        stack_array(BLOCK, np.uint32),
        stack_array(BLOCK, np.uint32),
        stack_array(BLOCK, np.uint8),
        stack_array(BLOCK, np.uint32),
    )
    strangers, patched = stack_array(BLOCK, np.uint32), stack_array(BLOCK, np.uint32)
    unknown = steps = 0
    for first in range(0, len(codes), BLOCK):
        size = min(BLOCK, len(codes) - first)
        for column, vertices in ((u_column, block.us), (v_column, block.vs)):
            read_vertices(state.base, column, first, vertices[:size])
            amend_vertices(state, column, first, vertices[:size])
        stranger_count = set_aside_unknown(block, size, strangers)
        _compare_sketches(state, records.partial, block, size)
        count, patched_count = _set_aside_patched(state, block, list_open(block, size), patched)
        settle_open(records, block, count)
        for pair in patched[:patched_count]:
            block.codes[pair] = patched_verdict(state, block.us[pair], block.vs[pair])  # type: ignore[arg-type]
        hand_in(block, strangers[:stranger_count], codes[first : first + size])
        unknown, steps = unknown + stranger_count, steps + _STEPS_A_PATCHED_PAIR * patched_count
    state.extra_steps += steps
    return unknown


@helper
def _table(state: StateRecord, table: int) -> Array:
    return part_of(cells(state), slot_of(state, table, 0), state.size)


@helper
def _compare_sketches(state: StateRecord, partial: bool, block: Block, size: int) -> None:
    more_out, more_in = _table(state, MORE_SKETCH), _table(state, MORE_SKETCH + 1)
    outgoing, incoming = sketches(state.base, False), sketches(state.base, True)
    otherwise, base_size = OPEN if partial else NO, np.uint32(state.base_size)
    for pair in range(size):
        u, v = block.us[pair], block.vs[pair]
        out = outgoing[u] if u < base_size else np.uint32(0)
        in_ = incoming[v] if v < base_size else np.uint32(0)
        surely, maybe = compare_sketches(out, more_out[u], in_, more_in[v])  # type: ignore[arg-type]
        block.codes[pair] = YES if surely | (u == v) else OPEN if maybe else otherwise


@helper
def _set_aside_patched(state: StateRecord, block: Block, count: int, patched: Array) -> tuple[int, int]:
    """Split the open pairs. One with a label that only a later state has patched goes the slow way too."""
    out_labels, in_labels = _table(state, LABELS), _table(state, LABELS + 1)
    kept, set_aside, base_size = 0, 0, state.base_size
    for pair in block.still_open[:count]:
        u, v = block.us[pair], block.vs[pair]
        is_patched = (out_labels[u] | in_labels[v] != 0) | (max(u, v) >= base_size)
        block.still_open[kept] = patched[set_aside] = pair
        kept, set_aside = kept + (not is_patched), set_aside + is_patched
    return kept, set_aside


@kernel
def correct_answers(
    address: int,
    scratch: int,
    u_column: Cursor,
    v_column: Cursor,
    codes: Array,
    most_steps: int,
    allowance: int,
) -> int:
    """Turn codes of the labeled graph into those of the real one. Returns the longest search's steps.

    It gives up, with -1, once the state's extra steps have passed `most_steps`.
    """
    state, longest = state_at(address), 0
    ghosts, bridges = stack_array(_MOST_ENDS, np.uint32), stack_array(_MOST_ENDS, np.uint32)
    is_listed, nothing = state.ghosts + state.bridges <= MOST_OUTSIDE, part_of(ghosts, 0, 0)
    if is_listed:
        ghosts, bridges = (
            list_outside(state, GHOST, ghosts)[0],
            list_outside(state, BRIDGE, bridges)[0],
        )
    for pair in range(len(codes)):
        if codes[pair] == UNKNOWN or _is_final(state, codes[pair]):
            continue
        u, v = vertex_in(state, u_column, pair), vertex_in(state, v_column, pair)
        if max(u, v) >= state.size:  # Another thread has changed the caller's array.
            continue
        code, steps, between = (
            judge(state, u, v, codes[pair], ghosts, bridges) if is_listed else (SEARCH_BOTH, 0, 0)
        )
        if not spend(allowance, steps + 1):
            break
        if code >= SEARCH_BOTH:
            search = Search(
                REAL, code == SEARCH_GUIDED, part_of(ghosts, 0, 2 * between), nothing, scratch, allowance
            )
            code, searched = connected(state, u, v, search)
            steps, longest = steps + searched, max(longest, searched)
        codes[pair] = code
        state.extra_steps += steps
        if state.extra_steps > most_steps:
            return -1
    return longest
