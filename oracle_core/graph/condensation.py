"""Strongly connected components, by Tarjan's algorithm on explicit stacks.

A component is named by its position in a topological order, so every edge of the condensed graph leads
to a higher number.
"""

from typing import NamedTuple

import numpy as np

from oracle_core.graph.adjacency import Adjacency, Graph, neighbours
from oracle_core.jit.compiler import Array, helper, kernel

# While the search runs, a vertex's state is 0 (not seen), the lowest visit number that it is known to
# reach, or this bit with its component's number. The bit makes finished vertices lose every `min`.
_FINISHED = 1 << 31


class Condensation(NamedTuple):
    positions: Array  # The component of each vertex.
    dag: Graph


class _Stacks(NamedTuple):
    path: Array  # The vertices that the search is inside of,
    visits: Array  # their visit numbers,
    edges: Array  # and the next edge of each.
    waiting: Array  # Vertices that were left, and whose component is still open.
    finished: Array  # Filled from its end, so it lists the vertices by component, in topological order.


def condense(successors: Adjacency) -> Condensation:
    size = len(successors.starts) - 1
    positions = np.zeros(size, np.uint32)
    dtypes = (np.uint32, np.uint32, np.int64, np.uint32, np.uint32)
    stacks = _Stacks(*(np.empty(size, dtype) for dtype in dtypes))
    count = _find_components(successors, positions, stacks)
    starts, targets = np.empty(count + 1, np.int64), np.empty(len(successors.targets) + 1, np.uint32)
    dag = Adjacency(starts, targets)
    if count == size:
        _renumber(successors, positions, stacks.finished, dag)
    else:
        leads, joined = np.empty_like(successors.targets), np.arange(count, dtype=np.uint32)
        _join_components(successors, positions, stacks.finished, leads, joined, dag)
    return Condensation(positions, Graph.of(Adjacency(starts, targets[: starts[-1]])))


@kernel
def _find_components(successors: Adjacency, state: Array, stacks: _Stacks) -> int:
    count, left = 0, len(state)
    for root in range(len(state)):
        if state[root] == 0:
            count, left = _search(successors, state, stacks, root, count, left)
    for vertex in range(len(state)):  # Components finish sinks first.
        state[vertex] = count - 1 - (state[vertex] - _FINISHED)
    return count


@helper
def _search(
    successors: Adjacency, state: Array, stacks: _Stacks, vertex: int, count: int, left: int
) -> tuple[int, int]:
    """Finish every component that `vertex` reaches, and return how many are finished and vertices left."""
    depth, waiting, visited = 0, 0, 1
    visit = low = state[vertex] = visited
    edge = successors.starts[vertex]
    while True:
        if edge < successors.starts[vertex + 1]:
            target = successors.targets[edge]
            if state[target] != 0:
                low = min(low, state[target])
                edge += 1
                continue
            # The edge is not passed yet: on return, it is read again and hands up the target's state.
            state[vertex] = low
            stacks.path[depth], stacks.visits[depth], stacks.edges[depth] = vertex, visit, edge
            depth, visited = depth + 1, visited + 1
            vertex, edge = target, successors.starts[target]
            visit = low = state[vertex] = visited
            continue
        if low < visit:
            state[vertex], stacks.waiting[waiting] = low, vertex
            waiting += 1
        else:
            while waiting and state[stacks.waiting[waiting - 1]] >= visit:
                waiting, left = waiting - 1, left - 1
                member = stacks.waiting[waiting]
                state[member], stacks.finished[left] = _FINISHED + count, member
            left -= 1
            state[vertex], stacks.finished[left] = _FINISHED + count, vertex
            count += 1
        if depth == 0:
            return count, left
        depth -= 1
        vertex, visit, edge = stacks.path[depth], stacks.visits[depth], stacks.edges[depth]
        low = state[vertex]


@kernel
def _renumber(successors: Adjacency, positions: Array, by_position: Array, dag: Adjacency) -> None:
    """With no cycles, no edge is lost."""
    count = dag.starts[0] = 0
    for source, vertex in enumerate(by_position):
        for other in neighbours(successors, vertex):
            dag.targets[count] = positions[other]
            count += 1
        dag.starts[source + 1] = count


@kernel
def _join_components(
    successors: Adjacency, positions: Array, by_component: Array, leads: Array, joined: Array, dag: Adjacency
) -> None:
    """List the edges between components, once each. joined[c] is c itself, or the last one that led to c."""
    for edge, target in enumerate(successors.targets):  # In a loop of their own, these reads overlap.
        leads[edge] = positions[target]
    count = dag.starts[0] = 0
    for vertex in by_component:
        source = positions[vertex]
        joined[source] = source
        for target in neighbours(Adjacency(successors.starts, leads), vertex):
            is_new = joined[target] != source
            dag.targets[count], joined[target] = target, source
            count += is_new
        dag.starts[source + 1] = count


def cycles(positions: Array, components: int) -> Adjacency:
    """The members of each component that has several, largest first, then by lowest member."""
    if components == len(positions):
        return Adjacency(np.zeros(1, np.int64), np.empty(0, np.uint32))
    sizes = np.bincount(positions)
    members = np.flatnonzero((sizes > 1).take(positions))
    members = np.sort((positions.take(members).astype(np.int64) << 32) | members).astype(np.uint32)
    sizes = sizes[sizes > 1]
    firsts = sizes.cumsum() - sizes
    order, starts = np.lexsort((members[firsts], -sizes)), np.zeros(len(sizes) + 1, np.int64)
    sizes[order].cumsum(out=starts[1:])
    moved_by = np.repeat(firsts[order] - starts[:-1], sizes[order])
    return Adjacency(starts, members.take(np.arange(len(members)) + moved_by))
