"""Descendants and ancestors, nearest first, by breadth-first search over the graph's own edges."""

import numpy as np

from oracle_core.file.view import edges
from oracle_core.graph.adjacency import neighbours
from oracle_core.graph.allowance import Allowance, spend
from oracle_core.graph.ids import NO_VERTEX
from oracle_core.graph.scratch import clear, enqueue, is_marked, side_of
from oracle_core.jit.compiler import Array, helper, kernel, routine
from oracle_core.jit.intrinsics import array_at, plain_bytes, prefetch
from oracle_core.live.links import REAL, most_neighbours, neighbours_by_id, neighbours_in
from oracle_core.live.overlay import StateRecord, state_at
from oracle_core.live.states import State
from oracle_core.live.vertices import find_vertex

_NO_ORIGIN, _TWO_ORIGINS = -1, -2
_AHEAD = 4


def reached_from(
    state: State,
    given: Array,
    backward: bool,
    depth: int,
    allowance: Allowance | None,
    levels: Array | None = None,
) -> Array:
    """The vertices that one of the *other* given ones reaches. `given` is distinct, in id order.

    `levels`, of 32 bits and with room for every vertex, gets the distance of each from the nearest of those.
    """
    scratch, meter = state.scratch.take(), allowance.address if allowance else 0
    scratch.queue[: len(given)] = given
    noted = 0 if levels is None else levels.ctypes.data
    count = _traverse(state.address, scratch.address, len(given), backward, depth, noted, meter)
    found = scratch.queue[len(given) : count].copy()
    if len(given) > 1 and not (allowance and allowance.is_over):
        apart = _from_another(state, scratch.address, len(given), count, backward, depth)
        if levels is not None:
            apart_and_on = np.concatenate([apart[apart > 0], levels[: len(found)]])
            levels[: len(apart_and_on)] = apart_and_on
        found = np.concatenate([given[apart > 0], found])
    state.scratch.give_back(scratch, count)
    if allowance:
        allowance.check()
    return found


@kernel
def traverse_from(address: int, scratch: int, id: bytes, backward: bool) -> int:
    """Queue an id's vertex and all that it reaches, and return their number: 0 for an unknown id."""
    state = state_at(address)
    vertex = find_vertex(state, plain_bytes(id))
    if vertex == NO_VERTEX:
        return 0
    side_of(scratch, state.capacity, False).queue[0] = vertex
    return _search(address, scratch, 1, backward, state.size, 0, 0)


@kernel
def _traverse(
    address: int, scratch: int, given: int, backward: bool, depth: int, levels: int, allowance: int
) -> int:
    return _search(address, scratch, given, backward, depth, levels, allowance)


@routine
def _search(
    address: int, scratch: int, given: int, backward: bool, depth: int, levels: int, allowance: int
) -> int:
    """Search from the first `given` vertices of the queue, and return how many it then holds.

    The level of each further vertex is noted at the address `levels`, unless that is 0.
    """
    state = state_at(address)
    side, head, tail = side_of(scratch, state.capacity, False), 0, 0
    for vertex in side.queue[:given]:
        tail = enqueue(side, tail, vertex)
    level = 0
    while level < depth and head < tail and spend(allowance, 0):
        head, tail, level = tail, _next_level(state, scratch, backward, head, tail, allowance), level + 1
        for place in range(head, tail if levels else head):
            array_at(levels, state.size, np.uint32)[place - given] = level
    clear(side, tail)
    return tail


@helper
def _next_level(
    state: StateRecord, scratch: int, backward: bool, head: int, stop: int, allowance: int
) -> int:
    side, graph = side_of(scratch, state.capacity, False), edges(state.base, backward)
    tail, is_changed = stop, state.cells != 0
    for place in range(head, stop):
        vertex = side.queue[place]
        if is_changed:
            if not spend(allowance, 1 + most_neighbours(state, vertex, backward)):
                break
            others = neighbours_by_id(state, vertex, backward, side.spare, side.parents)
        else:
            # Vertices lie in the order of their ids, so each step would wait for memory twice.
            prefetch(graph.targets, graph.starts[side.queue[min(place + _AHEAD, tail - 1)]])
            others = neighbours(graph, vertex)
            if not spend(allowance, 1 + len(others)):
                break
        for other in others:
            if not is_marked(side.marks, other):
                prefetch(graph.starts, other)
                tail = enqueue(side, tail, other)
    return tail


def _from_another(state: State, scratch: int, given: int, visited: int, backward: bool, depth: int) -> Array:
    """The distance of each given vertex from the nearest other, or 0 where none reaches it."""
    origins, apart = np.full(visited, _NO_ORIGIN, np.int32), np.zeros(given, np.uint32)
    queue = np.empty((2 * visited, 2), np.int32)
    _trace_origins(state.address, scratch, apart, backward, depth, origins, queue)
    return apart


@kernel
def _trace_origins(
    address: int, scratch: int, apart: Array, backward: bool, depth: int, origins: Array, queue: Array
) -> None:
    """Search again, and let each vertex pass on the first two given vertices that reach it.

    A given vertex is its own first origin, so it has two exactly when another reaches it. Vertices are named
    by their place in the first search's queue.
    """
    state = state_at(address)
    side = side_of(scratch, state.capacity, False)
    places, given = side.parents, len(apart)
    for place in range(len(origins)):
        places[side.queue[place]] = place
    for place in range(given):
        origins[place] = queue[place, 0] = queue[place, 1] = place
    head, tail, level = 0, given, 0
    while level < depth and head < tail:
        head, entries, level = tail, range(head, tail), level + 1
        for entry in entries:
            origin = queue[entry, 1]
            for other in neighbours_in(state, REAL, side.queue[queue[entry, 0]], backward, side.spare):
                place = places[other]
                if origins[place] != origin and origins[place] != _TWO_ORIGINS:
                    origins[place] = origin if origins[place] == _NO_ORIGIN else _TWO_ORIGINS
                    queue[tail, 0], queue[tail, 1] = place, origin
                    tail += 1
                    if place < given:
                        apart[place] = level
