"""Labels while they are built: the common ground of DL and HL.

A hop is a component's rank. The first ranks are the hubs, which are kept as the bits of a mask.
"""

from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np

from oracle_core.file.layout import SKETCH_BITS, SKETCH_HUB_MASK, SKETCH_HUBS
from oracle_core.graph.adjacency import Adjacency, Graph, neighbours
from oracle_core.jit.compiler import Array, helper, kernel
from oracle_core.jit.intrinsics import bit_count, lowest_bit, part_of, prefetch
from oracle_core.system.cores import together

_AHEAD = 24
# All that a search needs to know of one label, in half a cache line.
LABEL = np.dtype(
    [
        ("hubs", np.int64),  # Every hub that the component reaches (out), or that reaches it (in).
        ("signature", np.int64),  # A bit for each other hop: labels whose signatures are disjoint are too.
        ("start", np.int64),  # The other hops are pool[start : start + count], ascending.
        ("count", np.uint32),
        ("seen", np.uint32),  # The last search that came by.
    ],
    align=True,
)


@dataclass
class Labels:
    outgoing: Array
    incoming: Array
    pool: Array
    hubs: Array = field(default_factory=lambda: np.empty(0, np.uint32))  # Their components, by rank.
    entries: int = 0  # As the paper counts them.
    unfinished: Array = field(default_factory=lambda: np.empty(0, np.uint32))  # Never distributed as hops.
    sketches: tuple[Array, ...] = ()  # Out and in, for each component.
    report: dict[str, Any] = field(default_factory=dict)

    @classmethod
    def empty(cls, size: int) -> "Labels":
        return cls(np.zeros(size, LABEL), np.zeros(size, LABEL), np.empty(4 * size + 64, np.uint32))

    def grow(self, used: int, at_least: int) -> None:
        """Move to a larger pool: a new array gets huge pages, a resized one does not. Unused room is free."""
        larger = np.empty(max(at_least, 4 * len(self.pool)), np.uint32)
        larger[:used] = self.pool[:used]
        self.pool = larger

    def mark_hubs(self, dag: Graph, hubs: Array) -> None:
        """Fill in the masks, by one sweep in each direction."""
        self.hubs, bits = hubs, np.int64(1) << np.arange(len(hubs))
        self.outgoing["hubs"][hubs] = self.incoming["hubs"][hubs] = bits
        together(
            lambda: _sweep_masks(dag.successors, self.outgoing, True),
            lambda: _sweep_masks(dag.predecessors, self.incoming, False),
            dag.size + dag.edge_count,
        )

    def without_hub_edges(self, dag: Graph) -> Adjacency:
        """Drop each edge that has a hub between its ends, or at one: hubs cover every path over it."""
        starts, targets = np.empty(dag.size + 1, np.int64), np.empty(dag.edge_count + 1, np.uint32)
        _keep_uncovered(dag.successors, self.outgoing, self.incoming["hubs"].copy(), starts, targets)
        return Adjacency(starts, targets[: starts[-1]])

    def sketch(self) -> int:
        """Sum up the finished labels, and return how many hops plain DL would store in place of the masks."""
        sides = self.outgoing, self.incoming
        self.sketches = tuple(np.empty(len(side), np.uint32) for side in sides)
        out, in_ = (
            partial(_write_sketches, side, side["hubs"][self.hubs], sketches)
            for side, sketches in zip(sides, self.sketches, strict=True)
        )
        return sum(together(out, in_, 2 * len(self.outgoing)))


@helper
def hops_of(label: Any, pool: Array) -> Array:
    return part_of(pool, label.start, label.count)


@helper
def signature_bit(hop: int) -> int:
    return 1 << (hop & 63)


@helper
def swept(step: int, size: int, from_sinks: bool) -> int:
    """The component that a sweep in topological order, or against it, takes at `step`."""
    return size - 1 - step if from_sinks else step


@helper
def swept_ahead(edges: Adjacency, edge: int, from_sinks: bool) -> int:
    """A neighbour that a sweep will soon come to. Those lie anywhere, but it takes the edges in order."""
    later = max(edge - _AHEAD, 0) if from_sinks else min(edge + _AHEAD, len(edges.targets) - 1)
    other: int = edges.targets[later]
    return other


@kernel
def _sweep_masks(edges: Adjacency, labels: Array, from_sinks: bool) -> None:
    for step in range(len(labels)):
        component = swept(step, len(labels), from_sinks)
        hubs = labels[component].hubs
        for edge in range(edges.starts[component], edges.starts[component + 1]):
            prefetch(labels, swept_ahead(edges, edge, from_sinks))
            hubs |= labels[edges.targets[edge]].hubs
        labels[component].hubs = hubs


@kernel
def _keep_uncovered(edges: Adjacency, outgoing: Array, in_hubs: Array, starts: Array, targets: Array) -> None:
    count = starts[0] = 0
    for component in range(len(outgoing)):
        hubs = outgoing[component].hubs
        for other in neighbours(edges, component):
            targets[count] = other
            count += hubs & in_hubs[other] == 0
        starts[component + 1] = count


@helper
def _hub_hops(hubs: int, beyond_hub: Array) -> int:
    """The hubs of a mask that plain DL would store: those with no hub of higher rank on the way to them."""
    kept = 0
    while hubs:
        kept |= hubs & -hubs
        hubs &= ~beyond_hub[lowest_bit(hubs)]
    return kept


@kernel
def _write_sketches(labels: Array, beyond_hub: Array, sketches: Array) -> int:
    hub_entries = 0
    for component in range(len(labels)):
        label = labels[component]
        stored = _hub_hops(label.hubs, beyond_hub)
        hub_entries += bit_count(stored)
        others = np.uint64(label.signature | (stored & ~SKETCH_HUB_MASK))
        folded = others | (others >> SKETCH_BITS) | (others >> 2 * SKETCH_BITS)
        sketches[component] = (label.hubs & SKETCH_HUB_MASK) | (folded << SKETCH_HUBS)
    return hub_entries
