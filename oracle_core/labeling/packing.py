"""From labels to the arrays that queries read."""

from typing import Any, NamedTuple

import numpy as np

from oracle_core.file.layout import (
    BLOCK_WORDS,
    DEPTH,
    FIRST,
    GUIDE_WORDS,
    HEIGHT,
    HUBS_IN,
    HUBS_OUT,
    LABEL_IN,
    LABEL_OUT,
    LAST,
    LONG_BLOCKS,
    LONG_LABEL,
    LONG_START,
    PADDING_IN,
    PADDING_OUT,
    POSITION,
    RECORD_WORDS,
    ROW_WORDS,
    SIGNATURE_IN,
    SIGNATURE_OUT,
    SKETCH_BITS,
    SKETCH_HUBS,
)
from oracle_core.graph.adjacency import Adjacency, Graph, neighbours
from oracle_core.graph.ids.text import mix
from oracle_core.jit.compiler import Array, helper, kernel
from oracle_core.jit.intrinsics import choose, prefetch, store_64
from oracle_core.labeling.labels import Labels, hops_of, swept
from oracle_core.system.cores import together

_AHEAD = 8
_MOST_RECENT = 1 << 14  # Records that a component may share: so few that they are looked up in the cache.


class Rest(NamedTuple):
    """For the search past the budget: a guide for each component, and the edges among unfinished ones."""

    guides: Array
    successors: Adjacency
    predecessors: Adjacency


def pack_records(labels: Labels, positions: Array, last: Array, may_share: bool) -> tuple[Array, Array]:
    """The records, followed by the long labels; and the table of rows, where records are shared.

    They are if that leaves a quarter of them or fewer. With more, the table costs a query a read of memory.
    """
    most = len(positions) // 4 if may_share and not len(labels.unfinished) else 0
    numbers, owners = np.empty(len(last), np.uint32), np.empty(most, np.uint32)
    recent = np.zeros(min(_MOST_RECENT, 1 << most.bit_length()), np.int64)
    count = _number_records(labels.outgoing, labels.incoming, labels.pool, recent, numbers, owners)
    if count > most:
        each = np.arange(len(last), dtype=np.uint32)
        return _records(labels, each, positions, last), np.empty(0, np.uint32)
    table = np.empty(len(positions) * ROW_WORDS, np.uint32)
    _write_rows(positions, numbers, table)
    return _records(labels, owners[:count], owners[:count], np.empty(0, np.uint32)), table


def _records(labels: Labels, distinct: Array, components: Array, last: Array) -> Array:
    """A record for each of `components`. Those that are equal have their long labels in common."""
    outgoing, incoming, pool = labels.outgoing, labels.incoming, labels.pool
    first_out = len(components) * RECORD_WORDS
    first_in = first_out + _long_words(outgoing, distinct)
    words = _aligned_words(first_in + _long_words(incoming, distinct))
    together(
        lambda: _move_long_labels(outgoing, distinct, pool, PADDING_OUT, words, first_out),
        lambda: _move_long_labels(incoming, distinct, pool, PADDING_IN, words, first_in),
        len(distinct) + (len(words) - first_out) // BLOCK_WORDS,
    )
    half = len(components) // 2
    together(
        lambda: _write_records(components[:half], outgoing, incoming, pool, last, words),
        lambda: _write_records(
            components[half:], outgoing, incoming, pool, last, words[half * RECORD_WORDS :]
        ),
        4 * len(components),
    )
    return words


def pack_sketches(labels: Labels, positions: Array, in_cycles: Array) -> tuple[Array, Array]:
    """The out and in sketch of each vertex. They share a bit wherever one vertex reaches another."""
    outgoing, incoming = (side.take(positions) for side in labels.sketches)
    # The vertices of a cycle have no hop in common, unless others use their component as one.
    apart = in_cycles[outgoing.take(in_cycles) & incoming.take(in_cycles) == 0]
    bits = np.uint32(1) << (SKETCH_HUBS + positions[apart] % SKETCH_BITS)
    outgoing[apart] |= bits
    incoming[apart] |= bits
    return outgoing, incoming


def pack_rest(dag: Graph, labels: Labels, last: Array) -> Rest:
    if not len(labels.unfinished):
        nothing = Adjacency(np.empty(0, np.int64), np.empty(0, np.uint32))
        return Rest(np.empty(0, np.uint32), nothing, nothing)
    guides = _aligned_words(dag.size * GUIDE_WORDS).reshape(-1, GUIDE_WORDS)
    guides[:] = 0
    guides.view(np.int64)[:, HUBS_OUT // 2] = labels.outgoing["hubs"]
    guides.view(np.int64)[:, HUBS_IN // 2] = labels.incoming["hubs"]
    guides[:, FIRST], guides[:, LAST] = farthest(dag, False), last
    guides[:, HEIGHT], guides[:, DEPTH] = _longest(dag, True), _longest(dag, False)
    unfinished = np.zeros(dag.size, np.bool_)
    unfinished[labels.unfinished] = True
    starts, targets = np.zeros(dag.size + 1, np.int64), np.empty(dag.edge_count, np.uint32)
    _keep_edges_among(labels.without_hub_edges(dag), unfinished, starts, targets)
    return Rest(guides.reshape(-1), *Graph.of(Adjacency(starts, targets[: starts[-1]])))


def _aligned_words(count: int) -> Array:
    """Words that start on a cache line, as they will in the file."""
    spare = np.empty(count + RECORD_WORDS, np.uint32)
    skipped = -spare.ctypes.data % 64 // 4
    return spare[skipped : skipped + count]


def farthest(dag: Graph, forward: bool) -> Array:
    """For each component, the position of its last descendant or of its first ancestor."""
    found = np.empty(dag.size, np.uint32)
    _sweep_farthest(dag.successors if forward else dag.predecessors, forward, found)
    return found


def _longest(dag: Graph, forward: bool) -> Array:
    """For each component, the edges of the longest path from it or to it."""
    longest = np.empty(dag.size, np.uint32)
    _sweep_longest(dag.successors if forward else dag.predecessors, forward, longest)
    return longest


@kernel
def _sweep_longest(edges: Adjacency, forward: bool, longest: Array) -> None:
    for step in range(len(longest)):
        component, found = swept(step, len(longest), forward), 0
        for other in neighbours(edges, component):
            found = max(found, longest[other] + 1)
        longest[component] = found


@kernel
def _sweep_farthest(edges: Adjacency, forward: bool, farthest: Array) -> None:
    for step in range(len(farthest)):
        found = component = swept(step, len(farthest), forward)
        for other in neighbours(edges, component):
            found = max(found, farthest[other]) if forward else min(found, farthest[other])
        farthest[component] = found


@kernel
def _number_records(
    outgoing: Array, incoming: Array, pool: Array, recent: Array, numbers: Array, owners: Array
) -> int:
    """Give each component the number of a record, and list each record's first owner, while there is room."""
    count = 0
    for component in range(len(numbers)):
        out, in_ = outgoing[component], incoming[component]
        hash = mix(mix(mix(mix(out.hubs) ^ in_.hubs) ^ out.signature) ^ in_.signature)
        slot = hash & (len(recent) - 1)
        number = recent[slot] & 0xFFFFFFFF  # Above it lies the rest of the hash.
        if not (
            count
            and (recent[slot] ^ hash) >> 32 == 0
            and _are_equal(out, outgoing[owners[number]], pool)
            and _are_equal(in_, incoming[owners[number]], pool)
        ):
            if count == len(owners):
                return count + 1
            number, owners[count], recent[slot] = count, component, (hash >> 32 << 32) | count
            count += 1
        numbers[component] = number
    return count


@helper
def _are_equal(label: Any, other: Any, pool: Array) -> bool:
    equal: bool = (
        (label.hubs == other.hubs) & (label.signature == other.signature) & (label.count == other.count)
    )
    if equal:
        for index in range(label.count):
            equal &= hops_of(label, pool)[index] == hops_of(other, pool)[index]
    return equal


@kernel
def _write_rows(positions: Array, numbers: Array, table: Array) -> None:
    for vertex, position in enumerate(positions):
        table[vertex * ROW_WORDS], table[vertex * ROW_WORDS + 1] = numbers[position], position


@helper
def _blocks_of(label: Any) -> int:
    blocks: int = (label.count + BLOCK_WORDS - 1) // BLOCK_WORDS
    return blocks


@kernel
def _long_words(labels: Array, components: Array) -> int:
    total = 0
    for component in components:
        if labels[component].count > BLOCK_WORDS:
            total += _blocks_of(labels[component]) * BLOCK_WORDS
    return total


@helper
def _copy_padded(label: Any, pool: Array, padding: int, words: Array, start: int, size: int) -> None:
    for index in range(size - BLOCK_WORDS, size):
        words[start + index] = padding
    for index, hop in enumerate(hops_of(label, pool)):
        words[start + index] = hop


@kernel
def _move_long_labels(
    labels: Array, components: Array, pool: Array, padding: int, words: Array, used: int
) -> None:
    """Afterwards, the start of a long label is its place in `words`."""
    for place, component in enumerate(components):
        label, later = labels[component], labels[components[min(place + _AHEAD, len(components) - 1)]]
        if label.count > BLOCK_WORDS:
            prefetch(pool, later.start)
            prefetch(pool, later.start + later.count)
            size = _blocks_of(label) * BLOCK_WORDS
            _copy_padded(label, pool, padding, words, used, size)
            label.start = used
            used += size


@kernel
def _write_records(
    positions: Array, outgoing: Array, incoming: Array, pool: Array, last: Array, words: Array
) -> None:
    for vertex in range(len(positions)):
        record, position = vertex * RECORD_WORDS, positions[vertex]
        far, near = (
            positions[min(vertex + 2 * _AHEAD, len(positions) - 1)],
            positions[min(vertex + _AHEAD, len(positions) - 1)],
        )
        for labels in (outgoing, incoming):
            prefetch(labels, far)
            prefetch(pool, labels[near].start * (labels[near].count <= BLOCK_WORDS))
        prefetch(last, far)
        out_label, in_label = outgoing[position], incoming[position]
        store_64(words, record + HUBS_OUT, out_label.hubs)
        store_64(words, record + HUBS_IN, in_label.hubs)
        words[record + POSITION], words[record + LAST] = (
            (position, last[position]) if len(last) else (np.uint32(0), np.uint32(0))
        )
        words[record + SIGNATURE_OUT] = out_label.signature | (out_label.signature >> 32)
        words[record + SIGNATURE_IN] = in_label.signature | (in_label.signature >> 32)
        _write_label(out_label, pool, PADDING_OUT, words, record + LABEL_OUT)
        _write_label(in_label, pool, PADDING_IN, words, record + LABEL_IN)


@helper
def _write_label(label: Any, pool: Array, padding: int, words: Array, start: int) -> None:
    if label.count > BLOCK_WORDS:
        words[start], words[start + LONG_BLOCKS] = LONG_LABEL, _blocks_of(label)
        store_64(words, start + LONG_START, label.start)
    else:
        for index in range(BLOCK_WORDS):  # With no branch: the counts cannot be predicted.
            is_hop = index < label.count
            words[start + index] = choose(is_hop, pool[(label.start + index) * is_hop], padding)


@kernel
def _keep_edges_among(edges: Adjacency, kept: Array, starts: Array, targets: Array) -> None:
    count = 0
    for component in range(len(kept)):
        if kept[component]:
            for other in neighbours(edges, component):
                targets[count] = other
                count += kept[other]
        starts[component + 1] = count
