"""Distance labels, by pruned landmark labeling (Akiba, Iwata and Yoshida, SIGMOD 2013), on the graph itself.

Vertices become hops in turn. A breadth-first search from a hop gives it, with the distance, to each vertex
that it meets, but does not pass one whose distance the earlier hops already tell. Here vertices are numbered
by their turn, so that what is used most lies together.
"""

from typing import Any, NamedTuple

import numpy as np

from oracle_core.file.distance_labels import SPARE_BYTES, entry_width
from oracle_core.graph.adjacency import Adjacency, Graph, from_edges, neighbours
from oracle_core.graph.scratch import untouched_memory
from oracle_core.jit.compiler import Array, helper, kernel
from oracle_core.jit.intrinsics import prefetch, store_64
from oracle_core.labeling.budget import Budget
from oracle_core.labeling.order import by_degree
from oracle_core.system.progress import Progress

# A label grows as a chain of chunks, and is never moved. A word of a chunk is an entry, which is positive;
# or 0, at the label's end; or minus the place of the next chunk. The first chunk's place is known.
_FIRST_CHUNK, _LARGEST_CHUNK = 4, 128
_ENTRY = 1 << 62
_FAR = 0x7FFFFFFF
_FIRST_ROOM = 1 << 24  # In entries. Only pages that are written to exist.
_STEPS_A_REPORT = 50_000_000
_AHEAD = 6
_END, _ROOM, _COUNT = range(3)
_USED, _HOPS, _STEPS, _LONGEST = range(4)


class _Work(NamedTuple):
    words: Array
    tails: Array  # For each label: where its next entry goes, how many more fit there, and how many it has.
    via: Array  # For each hop of the searching vertex's label, the distance; _FAR for the others.
    seen: Array  # For each vertex, the last search that has met it.
    queue: Array
    totals: Array


def label_distances(
    graph: Graph, multiple: float, progress: Progress
) -> tuple[dict[str, Array], dict[str, Any]]:
    """The sections, which are none if the budget did not suffice, and what the report says of them."""
    size, budget = graph.size, Budget.for_distances(graph, multiple)
    turns = np.empty(size, np.uint32)
    turns[by_degree(graph).components] = np.arange(size, dtype=np.uint32)
    sources = np.repeat(turns, np.diff(graph.successors.starts))
    ranked = Graph.of(from_edges(sources, turns[graph.successors.targets], size))
    work, room, done = _new_work(size), _FIRST_ROOM, 0
    while done < size:
        if work.totals[_HOPS] > room:
            room = 4 * int(work.totals[_HOPS])
            used, work = work.words[: work.totals[_USED]], work._replace(words=_words(size, room))
            work.words[: len(used)] = used
            del used
        steps = min(budget.steps, int(work.totals[_STEPS]) + _STEPS_A_REPORT)
        done = _add_hops(ranked, work, done, min(budget.hops, room), steps)
        if done < size and (work.totals[_HOPS] > budget.hops or work.totals[_STEPS] > budget.steps):
            note = (
                f"Distance labels reached their budget with {size - done:,} of {size:,} vertices left, and "
                "were dropped. Every distance is still exact: a search finds it. Raise budget to keep them."
            )
            return {}, {"distance_note": note}
        progress("labeling distances", done / size)
    starts = np.append(0, np.cumsum(work.tails.reshape(size, 2, -1)[turns, :, _COUNT]))
    width = entry_width(size, int(work.totals[_LONGEST]))
    entries = np.zeros(starts[-1] * width + SPARE_BYTES, np.uint8)
    _pack(work.words, turns, width, size.bit_length(), entries)
    return {"distance_starts": starts, "distance_bytes": entries}, {"distance_entries": int(starts[-1])}


def _new_work(size: int) -> _Work:
    tails = np.zeros((2 * size, 3), np.int64)
    tails[:, _END], tails[:, _ROOM] = _FIRST_CHUNK * np.arange(2 * size), _FIRST_CHUNK - 1
    totals = np.array([2 * size * _FIRST_CHUNK, 0, 0, 0])
    via, seen = np.full(size, _FAR, np.uint32), np.zeros(size, np.uint32)
    return _Work(_words(size, _FIRST_ROOM), tails, via, seen, np.empty(size + 1, np.uint32), totals)


def _words(size: int, room: int) -> Array:
    """Further chunks take at most three words an entry, and the last hop can pass `room` by 2 · size."""
    return untouched_memory(8 * (2 * size * _FIRST_CHUNK + 3 * (room + 2 * size))).view(np.int64)


@kernel
def _add_hops(graph: Graph, work: _Work, hop: int, most_hops: int, most_steps: int) -> int:
    """Go on from `hop` until a total is passed, and return how many vertices have had their turn."""
    while hop < len(work.via) and work.totals[_HOPS] <= most_hops and work.totals[_STEPS] <= most_steps:
        for backward in range(2):
            _note_label(work, 2 * hop + backward, True)
            _spread_hop(graph.predecessors if backward else graph.successors, work, hop, backward)
            _note_label(work, 2 * hop + backward, False)
        hop += 1
    return hop


@helper
def _spread_hop(edges: Adjacency, work: _Work, hop: int, backward: int) -> None:
    """Forward, the hop joins in labels; backward, out labels."""
    queue, seen, search = work.queue, work.seen, 2 * hop + backward + 1
    queue[0], seen[hop] = hop, search
    head, tail, distance, steps, added = 0, 1, 0, 0, 0
    while head < tail:
        head, level = tail, range(head, tail)
        for place in level:
            prefetch(work.words, (2 * queue[min(place + _AHEAD, tail - 1)] + 1 - backward) * _FIRST_CHUNK)
            label = 2 * queue[place] + 1 - backward
            is_told, read = _is_told(work, label, distance)
            steps += read
            if is_told:
                continue
            _append(work, label, _ENTRY | (distance << 31) | hop)
            others = neighbours(edges, queue[place])
            steps, added = steps + len(others), added + 1
            work.totals[_LONGEST] = max(work.totals[_LONGEST], distance)
            for other in others:  # An earlier hop has told all its distances.
                queue[tail] = other
                tail += (seen[other] != search) & (other > hop)
                seen[other] = search
        distance += 1
    work.totals[_STEPS] += steps
    work.totals[_HOPS] += added


@helper
def _next_entry(words: Array, place: int) -> tuple[int, int]:
    """A label's entry from a place on, or 0; and the place after it."""
    entry = words[place]
    return (words[-entry], 1 - entry) if entry < 0 else (entry, place + 1)


@helper
def _parts(entry: int) -> tuple[int, int]:
    return entry & _FAR, (entry - _ENTRY) >> 31


@helper
def _note_label(work: _Work, label: int, is_wanted: bool) -> None:
    entry, place = _next_entry(work.words, label * _FIRST_CHUNK)
    while entry:
        hop, distance = _parts(entry)
        work.via[hop] = distance if is_wanted else _FAR
        entry, place = _next_entry(work.words, place)


@helper
def _is_told(work: _Work, label: int, distance: int) -> tuple[bool, int]:
    """Whether an earlier hop gives a way that is as short; and the entries read."""
    (entry, place), read = _next_entry(work.words, label * _FIRST_CHUNK), 1
    while entry:
        hop, rest = _parts(entry)
        if work.via[hop] + rest <= distance:
            return True, read
        (entry, place), read = _next_entry(work.words, place), read + 1
    return False, read


@helper
def _append(work: _Work, label: int, entry: int) -> None:
    tails = work.tails
    if tails[label, _ROOM] == 0:
        chunk, room = work.totals[_USED], min(tails[label, _COUNT] + _FIRST_CHUNK, _LARGEST_CHUNK)
        work.words[tails[label, _END]], work.totals[_USED] = -chunk, chunk + room + 1
        tails[label, _END], tails[label, _ROOM] = chunk, room
    work.words[tails[label, _END]] = entry
    tails[label, _END] += 1
    tails[label, _ROOM] -= 1
    tails[label, _COUNT] += 1


@kernel
def _pack(words: Array, turns: Array, width: int, hop_bits: int, entries: Array) -> None:
    written = 0
    for turn in turns:
        for label in range(2 * turn, 2 * turn + 2):
            entry, place = _next_entry(words, label * _FIRST_CHUNK)
            while entry:
                hop, distance = _parts(entry)
                store_64(entries, written, (distance << hop_bits) | hop)
                written += width
                entry, place = _next_entry(words, place)
