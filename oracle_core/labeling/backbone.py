"""The one-side reachability backbone of a DAG (Jin, Ruan, Dey and Yu, SCARAB, SIGMOD 2012).

For every pair at distance ε, some backbone vertex lies within ε steps of both. Backbone vertices within
ε + 1 steps of each other are linked, which keeps all reachability among them.
"""

from typing import NamedTuple

import numpy as np

from oracle_core.graph.adjacency import Adjacency, Graph, contains, degree, edge_key, from_keys, neighbours
from oracle_core.jit.compiler import Array, helper, kernel
from oracle_core.labeling.order import by_degree


class Search(NamedTuple):
    """Scratch for searches of a few steps."""

    queue: Array
    parents: Array
    seen: Array  # For each vertex, the last search that came by.
    counters: Array  # The number of searches, and the steps that are left of the budget.

    @classmethod
    def of(cls, size: int, steps: int) -> "Search":
        queue, parents = np.empty(size, np.uint32), np.empty(size, np.uint32)
        return cls(queue, parents, np.zeros(size, np.int64), np.array([0, steps], np.int64))


SEARCHES, STEPS_LEFT = range(2)


def choose_vertices(dag: Graph, epsilon: int, search: Search) -> Array:
    """FastCover: a mask of the backbone's vertices, chosen greedily by falling degree product."""
    order = by_degree(dag).components
    ranks = np.empty_like(order)
    ranks[order] = np.arange(dag.size, dtype=np.uint32)
    chosen = np.zeros(dag.size, np.bool_)
    _cover(dag.successors, order, ranks, epsilon, chosen, search)
    return chosen


def link_vertices(dag: Graph, chosen: Array, epsilon: int, search: Search, most: int) -> Graph | None:
    """The backbone, with its vertices renumbered in order; None if it needs more than `most` edges."""
    numbers = (np.cumsum(chosen) - 1).astype(np.uint32)
    keys = np.empty(dag.edge_count, np.int64)
    count = _link(dag.successors, chosen, numbers, epsilon, search, keys, most)
    if count > most:
        return None
    if count > len(keys):
        keys = np.empty(count, np.int64)
        count = _link(dag.successors, chosen, numbers, epsilon, search, keys, most)
    linked = from_keys(keys[:count], int(np.count_nonzero(chosen)))
    count = _drop_bypassed(linked, search, keys)
    return Graph.of(from_keys(keys[:count], len(linked.starts) - 1))


@helper
def start_search(search: Search) -> int:
    search.counters[SEARCHES] += 1
    number: int = search.counters[SEARCHES]
    return number


@helper
def explore(edges: Adjacency, root: int, depth: int, walls: Array, search: Search) -> tuple[int, int]:
    """Queue the root and all within `depth` steps of it, passing through no vertex that `walls` marks.

    Returns where in the queue the vertices at that very depth start, and where the queue ends.
    """
    number = start_search(search)
    search.queue[0], search.seen[root] = root, number
    head, tail = 0, 1
    for _ in range(depth):
        head, level = tail, search.queue[head:tail]
        for vertex in level:
            if vertex != root and len(walls) and walls[vertex]:
                continue
            search.counters[STEPS_LEFT] -= degree(edges, vertex)
            for other in neighbours(edges, vertex):
                if search.seen[other] != number:
                    search.queue[tail], search.parents[other], search.seen[other] = other, vertex, number
                    tail += 1
    return head, tail


@kernel
def _cover(edges: Adjacency, order: Array, ranks: Array, epsilon: int, chosen: Array, search: Search) -> None:
    # A chosen vertex covers every pair whose way leads through it, so no search passes one. That is what
    # keeps the neighbourhoods of hubs out of the searches: hubs come first, and are chosen first.
    for root in order:
        if search.counters[STEPS_LEFT] < 0:
            return
        if chosen[root]:
            continue
        first, stop = explore(edges, root, epsilon, chosen, search)
        for end in search.queue[first:stop]:
            _cover_way(root, end, ranks, chosen, search.parents)


@helper
def _cover_way(root: int, end: int, ranks: Array, chosen: Array, parents: Array) -> None:
    """Choose the best-ranked vertex on the way from root to end, unless one on it is chosen already."""
    best = vertex = end
    while not chosen[vertex]:
        if ranks[vertex] < ranks[best]:
            best = vertex
        if vertex == root:
            chosen[best] = True
            return
        vertex = parents[vertex]


@kernel
def _link(
    edges: Adjacency, chosen: Array, numbers: Array, epsilon: int, search: Search, keys: Array, most: int
) -> int:
    """Count the links, and write those that fit. A link through another backbone vertex is redundant."""
    count = 0
    for root in range(len(chosen)):
        if search.counters[STEPS_LEFT] < 0 or count > most:
            break
        if chosen[root]:
            _, stop = explore(edges, root, epsilon + 1, chosen, search)
            for other in search.queue[1:stop]:
                if chosen[other] and count < len(keys):
                    keys[count] = edge_key(numbers[root], numbers[other])
                count += chosen[other]
    return count


@kernel
def _drop_bypassed(edges: Adjacency, search: Search, keys: Array) -> int:
    """Write the edges u → v for which there is no u → x → v."""
    count = 0
    for root in range(len(edges.starts) - 1):
        if search.counters[STEPS_LEFT] < 0:
            break
        number, targets = start_search(search), neighbours(edges, root)
        for index in range(len(targets)):  # Ascending, so every x comes before the v that it bypasses.
            if search.seen[targets[index]] != number:
                keys[count] = edge_key(root, targets[index])
                count += 1
            _mark_common(neighbours(edges, targets[index]), targets[index + 1 :], number, search)
    return count


@helper
def _mark_common(beyond: Array, wanted: Array, number: int, search: Search) -> None:
    """Mark at least the vertices that are in both sorted lists, without reading all of a hub's list."""
    if len(beyond) <= 8 * len(wanted):
        search.counters[STEPS_LEFT] -= len(beyond)
        for vertex in beyond:
            search.seen[vertex] = number
        return
    search.counters[STEPS_LEFT] -= 8 * len(wanted)
    for vertex in wanted:
        if contains(beyond, vertex):
            search.seen[vertex] = number
