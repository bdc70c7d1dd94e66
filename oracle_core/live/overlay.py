"""The overlay: one array of 32-bit cells that holds every change made to a base, and is only appended to.

It begins with tables of *slots*. A slot points to the newest of a chain of *entries*, which lie in the arena
behind the tables. A *state* is a limit in that arena: it sees the entries below its limit, and no others. So
readers need no lock, an old state costs nothing, and a state that is dropped leaves no trace. Space is never
used twice, since a reader may be passing through any entry on the way to its own.
"""

from typing import Any, TypeAlias

import numpy as np

from oracle_core.jit.compiler import Array, helper
from oracle_core.jit.intrinsics import array_at, load_acquire, record_at, store_release

STATE_FIELDS = (
    "base",  # The handle of the label file,
    "base_size",  # its vertices,
    "components",  # and its components.
    "cells",  # The overlay's address; 0 for an index that has no overlay.
    "cell_count",
    "capacity",  # The vertices that the tables, and the scratch of searches, have room for.
    "buckets",  # The slots of each hash table: a power of two.
    "limit",
    "journal",  # The newest entry. Each entry points to the one made before it.
    "words",  # The cells that this state and those that led to it have filled.
    "size",  # The vertex numbers in use. A removed vertex keeps its number.
    "vertices",
    "edges",
    "by_value",  # Whether every id is an integer.
    "ghosts",  # Edges that only the labels have.
    "bridges",  # Edges that only the graph has.
    "tokens",  # How many fresh tokens have been given out.
    "changes",
    "extra_steps",  # What queries have spent that a rebuild would have spared them. Readers add to it.
    "earlier_steps",  # The same, for the states that led to this one.
    "added",  # The edges that the last change gained,
    "removed",  # those that it lost,
    "altered",  # and whether it altered any edge, vertex or name.
)
STATE = np.dtype([(name, np.int64) for name in STATE_FIELDS], align=True)
STATE_CELLS = STATE.itemsize // 4
StateRecord: TypeAlias = Any

# The first cells. The two that only the writer uses cover dropped states too.
USED, NEWEST, OUTSIDE, EMPTY_LABELS, FIRST_TABLE = 0, 1, 2, 4, 16
# The tables with a cell for each vertex, where the first three have an out side and an in side.
# MORE_SKETCH is no slot: its bits are only ever set, and all states share them.
MORE_SKETCH, LABELS, LINKS, LIVES, VERTEX_TABLES = 0, 2, 4, 6, 7
# The hash tables.
ID_BUCKETS, EDGE_BUCKETS, NAME_BUCKETS, HASH_TABLES = range(4)
# Every entry begins with these.
PREVIOUS, SLOT, EARLIER, BODY = range(4)


@helper
def state_at(address: int) -> StateRecord:
    return record_at(address, STATE)


@helper
def cells(state: StateRecord) -> Array:
    return array_at(state.cells, state.cell_count, np.uint32)


@helper
def cell(state: StateRecord, place: int) -> int:
    return np.int64(array_at(state.cells, state.cell_count, np.uint32)[place])  # type: ignore[return-value]


@helper
def set_cell(state: StateRecord, place: int, value: int) -> None:
    array_at(state.cells, state.cell_count, np.uint32)[place] = value


@helper
def slot_of(state: StateRecord, table: int, vertex: int) -> int:
    slot: int = FIRST_TABLE + table * state.capacity + vertex
    return slot


@helper
def bucket_of(state: StateRecord, table: int, hash: int) -> int:
    slot: int = slot_of(state, VERTEX_TABLES, table * state.buckets + (hash & (state.buckets - 1)))
    return slot


@helper
def newest_below(state: StateRecord, slot: int, limit: int) -> int:
    entry: int = load_acquire(array_at(state.cells, state.cell_count, np.uint32), slot)
    while entry >= limit:
        entry = cell(state, entry + PREVIOUS)
    return entry


@helper
def visible(state: StateRecord, slot: int) -> int:
    """The newest entry of a slot that a state sees, or 0."""
    return newest_below(state, slot, state.limit)


@helper
def is_current(state: StateRecord, entry: int) -> bool:
    return visible(state, cell(state, entry + SLOT)) == entry


@helper
def is_in_arena(state: StateRecord, slot: int) -> bool:
    """Whether a slot is part of an entry, and not of a table."""
    return slot >= bucket_of(state, HASH_TABLES, 0)


@helper
def room(draft: StateRecord) -> int:
    left: int = draft.cell_count - draft.limit
    return left


@helper
def allocate(draft: StateRecord, count: int) -> int:
    """Cells, all zero, for the state that is being made. The caller has seen to it that there is room."""
    first: int = draft.limit
    count += count & 1  # States lie among the entries, and have 64-bit fields.
    draft.limit += count
    draft.words += count
    set_cell(draft, USED, draft.limit)
    return first


@helper
def push(draft: StateRecord, slot: int, count: int) -> int:
    """Put a new entry of `count` cells first in a slot. Other states read no more of it than its link."""
    entry = allocate(draft, count)
    set_cell(draft, entry + PREVIOUS, cell(draft, slot))
    set_cell(draft, entry + SLOT, slot)
    set_cell(draft, entry + EARLIER, draft.journal)
    draft.journal = entry
    set_cell(draft, NEWEST, entry)
    store_release(array_at(draft.cells, draft.cell_count, np.uint32), slot, entry)
    return entry


@helper
def rewind(draft: StateRecord, journal: int) -> None:
    """Take every entry that is newer than `journal` out of its slot."""
    entry = cell(draft, NEWEST)
    while entry > journal:
        slot, previous = cell(draft, entry + SLOT), cell(draft, entry + PREVIOUS)
        store_release(array_at(draft.cells, draft.cell_count, np.uint32), slot, previous)
        entry = cell(draft, entry + EARLIER)
    draft.journal = journal
    set_cell(draft, NEWEST, journal)
