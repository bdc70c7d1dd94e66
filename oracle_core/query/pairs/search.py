"""The search that finishes what labels past their budget cannot settle.

The labels have shown that no path leads through a finished component, so the search runs among the
unfinished ones alone: breadth-first from both ends, always on the side that has less waiting.

Each component has a key that rises along every edge. The sides share the keys at a border, and put off what
lies beyond it. A side that runs out of work takes half of the keys that the other has left. So there is no
path once the two have covered all keys between them, which is long before either could alone. The backward
side has its keys inverted, so that both go upward.
"""

from typing import NamedTuple

from oracle_core.file.layout import DEPTH, FIRST, GUIDE_WORDS, HEIGHT, LAST, POSITION, RECORD_WORDS
from oracle_core.file.records import NEEDS_SEARCH, hubs_allow
from oracle_core.file.view import dictionary, guide_words, records_of, rest_edges
from oracle_core.graph.adjacency import degree, neighbours
from oracle_core.graph.allowance import spend
from oracle_core.graph.scratch import Side, clear, enqueue, is_marked, side_of
from oracle_core.jit.compiler import Array, helper, kernel
from oracle_core.jit.intrinsics import prefetch
from oracle_core.live.overlay import state_at
from oracle_core.query.pairs.batch import Cursor, vertex_at

_AHEAD = 4
_NO_KEY = 2**63 - 1


@kernel
def finish_answers(
    address: int, scratch: int, u_column: Cursor, v_column: Cursor, codes: Array, allowance: int
) -> int:
    """Turn each NEEDS_SEARCH into NO or YES. Returns the most components that one search touched."""
    state = state_at(address)
    handle, size = state.base, state.capacity
    ids, words = dictionary(handle), records_of(handle).words
    forward, backward = side_of(scratch, size, False), side_of(scratch, size, True)
    most = 0
    for pair in range(len(codes)):
        if codes[pair] == NEEDS_SEARCH and spend(allowance, 1):
            u, v = vertex_at(ids, u_column, pair), vertex_at(ids, v_column, pair)
            if max(u, v) < ids.size:  # Another thread may have changed the caller's array.
                start, goal = words[u * RECORD_WORDS + POSITION], words[v * RECORD_WORDS + POSITION]
                codes[pair], touched = _connected(handle, start, goal, forward, backward, allowance)
                most = max(most, touched)
    return most


class _Front(NamedTuple):
    """A side's `queue` lists all that it has marked, `parents` its work, and `spare` what it has put off."""

    marked: int
    head: int
    tail: int
    put_off: int
    reached: int  # It has no work with a lower key,
    border: int  # and none to do now with this key or a higher one.


@helper
def _connected(
    handle: int, start: int, goal: int, forward: Side, backward: Side, allowance: int
) -> tuple[bool, int]:
    guides, met = guide_words(handle), False
    ahead, behind = _started(guides, False, forward, start), _started(guides, True, backward, goal)
    while not met and ahead.reached < ~behind.reached:
        border = (ahead.reached >> 1) + (~behind.reached >> 1) + 1
        ahead, behind = _resumed(forward, ahead, border), _resumed(backward, behind, -border)
        while not met and ahead.head < ahead.tail and behind.head < behind.tail and spend(allowance, 1):
            if ahead.tail - ahead.head <= behind.tail - behind.head:
                met, ahead = _expand(handle, False, forward, ahead, backward, ~behind.reached, allowance)
            else:
                met, behind = _expand(handle, True, backward, behind, forward, ~ahead.reached, allowance)
        if not spend(allowance, ahead.put_off + behind.put_off):
            break
        ahead, behind = _advanced(guides, False, forward, ahead), _advanced(guides, True, backward, behind)
    clear(forward, ahead.marked)
    clear(backward, behind.marked)
    return met, ahead.marked + behind.marked


@helper
def _key(guides: Array, component: int, backward: bool) -> int:
    """By how much longer its longest way from a source is than that to a sink; then by position."""
    depth, height = guides[component * GUIDE_WORDS + DEPTH] + 0, guides[component * GUIDE_WORDS + HEIGHT] + 0
    key: int = ((depth - height) << 31) | component
    return ~key if backward else key


@helper
def _started(guides: Array, backward: bool, side: Side, end: int) -> _Front:
    side.spare[0] = end
    return _Front(enqueue(side, 0, end), 0, 0, 1, _key(guides, end, backward), 0)


@helper
def _resumed(side: Side, front: _Front, border: int) -> _Front:
    """With a new border. A side with no work takes up again what it has put off."""
    marked, head, tail, put_off, reached, _ = front
    if head == tail:
        for place in range(put_off):
            side.parents[place] = side.spare[place]
        head, tail, put_off = 0, put_off, 0
    return _Front(marked, head, tail, put_off, reached, border)


@helper
def _advanced(guides: Array, backward: bool, side: Side, front: _Front) -> _Front:
    """A side with no work has reached the lowest key that it has put off."""
    marked, head, tail, put_off, reached, border = front
    if head == tail:
        reached = _NO_KEY
        for component in side.spare[:put_off]:
            reached = min(reached, _key(guides, component, backward))
    return _Front(marked, head, tail, put_off, reached, border)


@helper
def _expand(
    handle: int, backward: bool, side: Side, front: _Front, other_side: Side, limit: int, allowance: int
) -> tuple[bool, _Front]:
    """Take the next of a side's work. From the key `limit` on, the other side has marked all that matters."""
    guides, graph, end = guide_words(handle), rest_edges(handle, backward), other_side.queue[0]
    (marked, head, tail, put_off, reached, border), work = front, side.parents
    prefetch(graph.targets, graph.starts[work[min(head + 2 * _AHEAD, tail - 1)]])
    for other in neighbours(graph, work[min(head + _AHEAD, tail - 1)]):
        prefetch(guides, other * GUIDE_WORDS)
    if _key(guides, work[head], backward) >= border:
        side.spare[put_off], put_off = work[head], put_off + 1
    elif spend(allowance, degree(graph, work[head])):
        for other in neighbours(graph, work[head]):
            earlier, later = (end, other) if backward else (other, end)
            if is_marked(other_side.marks, other):
                return True, _Front(marked, head, tail, put_off, reached, border)
            if earlier > later or is_marked(side.marks, other):
                continue
            key = _key(guides, other, backward)
            if (key < limit) & _may_reach(guides, earlier, later):
                prefetch(graph.starts, other)
                work[tail], marked, tail = other, enqueue(side, marked, other), tail + 1
    return False, _Front(marked, head + 1, tail, put_off, reached, border)


@helper
def _may_reach(guides: Array, earlier: int, later: int) -> bool:
    source, target = earlier * GUIDE_WORDS, later * GUIDE_WORDS
    in_order: bool = (
        (later <= guides[source + LAST])
        & (guides[target + FIRST] <= earlier)
        & (guides[source + HEIGHT] >= guides[target + HEIGHT])
        & (guides[source + DEPTH] <= guides[target + DEPTH])
    )
    return in_order & hubs_allow(guides, source, target)
