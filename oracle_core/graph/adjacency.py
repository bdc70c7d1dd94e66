"""Adjacency lists in two flat arrays."""

from typing import NamedTuple

import numpy as np

from oracle_core.jit.compiler import Array, helper, kernel
from oracle_core.jit.intrinsics import choose, part_of
from oracle_core.system.cores import together


class Adjacency(NamedTuple):
    """The neighbours of v are targets[starts[v] : starts[v + 1]]: distinct, and never v itself.

    The lists that this module makes are ascending too.
    """

    starts: Array
    targets: Array


class Graph(NamedTuple):
    successors: Adjacency
    predecessors: Adjacency

    @classmethod
    def of(cls, successors: Adjacency) -> "Graph":
        return cls(successors, transpose(successors))

    @property
    def size(self) -> int:
        return len(self.successors.starts) - 1

    @property
    def edge_count(self) -> int:
        return len(self.successors.targets)


@helper
def edge_key(source: int, target: int) -> int:
    """An edge as one integer that sorts by source, then by target."""
    return (source << 32) | target


def from_edges(sources: Array, targets: Array, size: int) -> Adjacency:
    """The successor lists of edges in any order, without their repeats and self-loops."""
    keys = np.empty(len(sources), np.int64)
    _join(sources, targets, keys)
    return from_keys(keys, size)


def from_keys(keys: Array, size: int) -> Adjacency:
    """As `from_edges`, for edge keys. They are sorted in place."""
    if (keys[1:] < keys[:-1]).any():  # Exports often come sorted, and NumPy's sort gains nothing from that.
        half = len(keys) // 2
        keys.partition(half)
        together(keys[:half].sort, keys[half:].sort, len(keys))
    starts, targets = np.zeros(size + 1, np.int64), np.empty(len(keys), np.uint32)
    _split(keys, starts, targets)
    return Adjacency(starts, targets[: starts[-1]])


def transpose(edges: Adjacency) -> Adjacency:
    """The same edges, listed from their other end."""
    starts, targets = np.zeros(len(edges.starts) + 1, np.int64), np.empty_like(edges.targets)
    _transpose(edges, starts, targets)
    return Adjacency(starts[:-1], targets)


@kernel
def _join(sources: Array, targets: Array, keys: Array) -> None:
    for edge in range(len(keys)):
        keys[edge] = edge_key(np.int64(sources[edge]), np.int64(targets[edge]))  # type: ignore[arg-type]


@kernel
def _split(keys: Array, starts: Array, targets: Array) -> None:
    # It reads one key ahead: many processors let no read pass a write whose address they do not yet know.
    kept, key, upcoming = 0, -1, keys[0] if len(keys) else 0
    for edge in range(len(keys)):
        previous, key, upcoming = key, upcoming, keys[min(edge + 1, len(keys) - 1)]
        source, target = key >> 32, key & 0xFFFFFFFF
        if key != previous and source != target:
            targets[kept] = target
            kept = starts[source + 1] = kept + 1
    end = 0
    for vertex in range(len(starts)):  # An empty list ends where the one before it does.
        end = starts[vertex] = max(end, starts[vertex])


@kernel
def _transpose(edges: Adjacency, starts: Array, targets: Array) -> None:
    # starts[v + 1] begins as the start of v's list, and filling the list moves it to the end.
    for target in edges.targets:
        starts[target + 2] += 1
    total = 0
    for vertex in range(len(starts)):
        total = starts[vertex] = total + starts[vertex]
    cursors = starts[1:]
    for source in range(len(edges.starts) - 1):
        for target in neighbours(edges, source):
            place = cursors[target]
            cursors[target], targets[place] = place + 1, source


@helper
def neighbours(edges: Adjacency, vertex: int) -> Array:
    start = edges.starts[vertex]
    return part_of(edges.targets, start, edges.starts[vertex + 1] - start)


@helper
def place_in(ascending: Array, value: int) -> int:
    """Where a value is, if it is in a list that is not empty."""
    low, size = 0, len(ascending)
    while size > 1:
        half = size >> 1
        low = choose(ascending[low + half] <= value, low + half, low)
        size -= half
    return low


@helper
def contains(ascending: Array, value: int) -> bool:
    return bool(ascending[place_in(ascending, value)] == value)


@helper
def any_within(few: Array, ascending: Array) -> bool:
    """Whether a short list and a long one meet, without reading all of the long one."""
    found = False
    for value in few:
        found = found or contains(ascending, value)
    return found


@helper
def degree(edges: Adjacency, vertex: int) -> int:
    count: int = edges.starts[vertex + 1] - edges.starts[vertex]
    return count
