"""Breadth-first search from both ends, a whole level at a time, always on the side that has less to do.

The last levels are the largest, so all work on a level is put off. It is *weighed*, which counts its edges,
only when the other side is no longer surely cheaper. The labels then drop vertices that lie off the way.

To ask them costs as much as many edges, and on some graphs they drop little. So the search asks on *credit*,
which it earns slowly by the edges that it counts, and quickly by each vertex that is dropped.
"""

from typing import NamedTuple

import numpy as np

from oracle_core.file.view import edges
from oracle_core.graph.adjacency import Adjacency, degree, neighbours
from oracle_core.graph.allowance import spend
from oracle_core.graph.scratch import Side, flags_of, side_of
from oracle_core.jit.compiler import Array, helper, kernel, routine
from oracle_core.jit.intrinsics import part_of, prefetch
from oracle_core.live.links import REAL, most_neighbours, neighbours_in
from oracle_core.live.overlay import StateRecord, state_at
from oracle_core.query.paths import may_reach

NO_PATH, UNKNOWN_ID, OPEN = -1, -2, -3
_STEPS_TO_WEIGH = 8  # A vertex.
_PRICE, _REWARD = 1024, 3072  # Of a question, and for a drop. An edge earns 1.
_ENDLESS_CREDIT = 2**61
_MET = -1
_AHEAD = 4


class _Way(NamedTuple):
    backward: bool
    is_changed: bool
    graph: Adjacency  # Of the base.
    side: Side
    seen: Array  # For each vertex: 1 if the forward side has it, 2 if the backward side has, and else 0.


class _Front(NamedTuple):
    """A side's newest level is queue[head:tail]."""

    head: int
    tail: int
    is_weighed: bool
    cost: int  # Of its next step: to weigh it, or to follow its edges. _MET once there is none to take.


@kernel
def search_distances(
    address: int, scratch: int, us: Array, vs: Array, most: int, found: Array, patience: int, allowance: int
) -> tuple[bool, int, int]:
    """Turn each OPEN into a distance of at most `most`, or NO_PATH, until `patience` steps are taken.

    Returns whether none is left, and the number of searches and of steps.
    """
    state, searches, steps = state_at(address), 0, 0
    forward, backward = _way(state, scratch, False, False), _way(state, scratch, True, True)
    for pair in range(len(found)):
        if found[pair] != OPEN:
            continue
        if steps > patience or not spend(allowance, 0):
            return False, searches, steps
        found[pair], taken = _distance(state, forward, backward, us[pair], vs[pair], most, allowance)
        searches, steps = searches + 1, steps + taken
    return True, searches, steps


@helper
def _distance(
    state: StateRecord, forward: _Way, backward: _Way, u: int, v: int, most: int, allowance: int
) -> tuple[int, int]:
    if u == v:
        return 0, 0
    ahead, behind, length, steps = _close_in(state, forward, backward, u, v, most, 0, allowance)
    return length if min(ahead.cost, behind.cost) == _MET else NO_PATH, steps


@kernel
def surround(
    address: int, one_scratch: int, other_scratch: int, u: int, v: int, most: int, allowance: int
) -> tuple[int, int]:
    """Queue vertices, forward in one scratch and backward in the other, and return the two counts.

    Each edge of a way of at most `most` edges from u to v leaves one of the former or enters one of the
    latter: either the sides have together gone that far, or one of them has seen all that there is.
    """
    state = state_at(address)  # With a scratch each, the sides do not notice each other.
    forward, backward = _way(state, one_scratch, False, False), _way(state, other_scratch, False, True)
    ahead, behind, _, _ = _close_in(state, forward, backward, u, v, most, _ENDLESS_CREDIT, allowance)
    return ahead.head if behind.cost else 0, behind.head if ahead.cost else 0


@helper
def _way(state: StateRecord, scratch: int, second_side: bool, backward: bool) -> _Way:
    side, seen = side_of(scratch, state.capacity, second_side), flags_of(scratch, state.capacity)
    return _Way(backward, state.cells != 0, edges(state.base, backward), side, seen)


@helper
def _close_in(
    state: StateRecord, forward: _Way, backward: _Way, u: int, v: int, most: int, credit: int, allowance: int
) -> tuple[_Front, _Front, int, int]:
    """The last two fronts, the levels made, and the steps taken.

    The sides have no vertex in common until they meet, so the first edge between them ends a shortest path.
    """
    ahead, behind, length, steps = _start(state, forward, u), _start(state, backward, v), 0, 0
    cost = min(ahead.cost, behind.cost)
    while length < most and cost > 0 and spend(allowance, cost):
        if ahead.cost <= behind.cost:
            length += ahead.is_weighed
            ahead, credit = _step(state, forward, ahead, v, credit)
        else:
            length += behind.is_weighed
            behind, credit = _step(state, backward, behind, u, credit)
        steps, cost = steps + cost, min(ahead.cost, behind.cost)
    for vertex in part_of(forward.side.queue, 0, ahead.tail):
        forward.seen[vertex] = 0
    for vertex in part_of(backward.side.queue, 0, behind.tail):
        backward.seen[vertex] = 0
    return ahead, behind, length, steps


@helper
def _start(state: StateRecord, way: _Way, vertex: int) -> _Front:
    way.side.queue[0], way.seen[vertex] = vertex, 1 + way.backward
    return _Front(0, 1, True, _degree(state, way, vertex))


@helper
def _step(state: StateRecord, way: _Way, front: _Front, end: int, credit: int) -> tuple[_Front, int]:
    if front.is_weighed:
        return _next_level(state, way, front), credit
    return _weigh(state, way, front, end, credit)


@helper
def _weigh(state: StateRecord, way: _Way, front: _Front, end: int, credit: int) -> tuple[_Front, int]:
    queue, kept, cost = way.side.queue, front.head, 0
    for vertex in part_of(queue, front.head, front.tail - front.head):
        count = _degree(state, way, vertex)
        credit += min(count, _PRICE)
        if credit >= _PRICE:
            credit -= _PRICE
            if not may_reach(state, end if way.backward else vertex, vertex if way.backward else end):
                way.seen[vertex], credit = 0, credit + _REWARD
                continue
        queue[kept] = vertex
        kept, cost = kept + 1, cost + count
    return _Front(front.head, kept, True, cost), credit


@helper
def _next_level(state: StateRecord, way: _Way, front: _Front) -> _Front:
    """A branch would be unpredictable, so each neighbour is written behind the queue, new or not."""
    seen, ours, theirs = way.seen, np.uint8(1 + way.backward), np.uint8(2 - way.backward)
    queue, tail = part_of(way.side.queue, 0, len(seen) + 1), front.tail  # `parents` is not in use.
    level = part_of(queue, front.head, front.tail - front.head)
    for place in range(len(level)):
        if not way.is_changed:
            prefetch(way.graph.targets, way.graph.starts[level[min(place + _AHEAD, len(level) - 1)]])
        for other in _neighbours(state, way, level[place]):
            side = seen[other]
            if side == theirs:
                return _Front(front.tail, tail, False, _MET)
            queue[tail], seen[other] = other, ours
            tail += side == 0
    count = tail - front.tail
    return _Front(front.tail, front.tail + count, False, _STEPS_TO_WEIGH * count)


@helper
def _degree(state: StateRecord, way: _Way, vertex: int) -> int:
    return _changed_degree(state, vertex, way.backward) if way.is_changed else degree(way.graph, vertex)


@routine
def _changed_degree(state: StateRecord, vertex: int, backward: bool) -> int:
    return most_neighbours(state, vertex, backward)


@helper
def _neighbours(state: StateRecord, way: _Way, vertex: int) -> Array:
    if way.is_changed:
        return _changed_neighbours(state, vertex, way.backward, way.side.spare)
    return neighbours(way.graph, vertex)


@routine
def _changed_neighbours(state: StateRecord, vertex: int, backward: bool, spare: Array) -> Array:
    return neighbours_in(state, REAL, vertex, backward, spare)
