"""New labels for the regions of a changed edge, so that the labeled graph follows the real one.

A label only ever takes in the label of a vertex that its own vertex reaches (or, for an in label, is reached
by), so labels that meet are always right to. The comments say why none that should meet are missed.
"""

from oracle_core.file.layout import (
    BLOCK_WORDS,
    PADDING_IN,
    PADDING_OUT,
    SKETCH_BITS,
    SKETCH_HUB_MASK,
    SKETCH_HUBS,
)
from oracle_core.file.view import is_partial
from oracle_core.graph.scratch import clear, enqueue, is_marked, side_of
from oracle_core.jit.compiler import Array, helper, routine
from oracle_core.jit.intrinsics import part_of, store_64
from oracle_core.live.links import (
    ABSENT,
    BOTH,
    LABELED,
    SOURCE,
    TARGET,
    most_neighbours,
    neighbours_in,
    set_status,
)
from oracle_core.live.overlay import (
    LABELS,
    MORE_SKETCH,
    StateRecord,
    cell,
    cells,
    push,
    rewind,
    set_cell,
    slot_of,
)
from oracle_core.live.regions import find_regions, forget_regions, goes_round
from oracle_core.live.tokens import (
    COUNT,
    FIRST_FRESH_TOKEN,
    HUBS,
    LABEL_CELLS,
    NO_TOKEN,
    SIGNATURE,
    Label,
    base_sketch,
    label_of,
    labels_meet,
    more_sketch,
    signature_bit,
)
from oracle_core.live.vertices import life_of, renew_life
from oracle_core.live.workshop import (
    MEMBERS,
    MOST_TOKENS,
    Workshop,
    afford,
    draft_of,
    region_of,
    token_buffer,
)

CELLS_A_STEP = 4  # Tokens are merged and written faster than edges are followed.


@helper
def patch(work: Workshop, edge: int, adding: bool) -> bool:
    """Put a bridge into the labels, or take a ghost out, within the workshop's steps; or alter nothing."""
    draft = draft_of(work)
    ends, journal = (cell(draft, edge + SOURCE), cell(draft, edge + TARGET), adding), draft.journal
    if not adding:  # The regions are found in the graph without the edge.
        set_status(draft, edge, ABSENT)
    done = goes_round(work, ends, ends[0], ends[1], part_of(cells(draft), 0, 0))
    # Unfinished labels cannot be patched: two that do not meet may still be joined by a path.
    if not done and not is_partial(draft.base) and find_regions(work, ends):
        if adding:
            _join(work, False, ends[1])
            _join(work, True, ends[0])
        else:
            _relabel(work)
        forget_regions(work)
        done = work.steps_left >= 0
    if not done:
        rewind(draft, journal)
    elif adding:
        set_status(draft, edge, BOTH)
    return done


@helper
def _members(work: Workshop, backward: bool) -> Array:
    region = region_of(work, backward)
    return part_of(region.queue, 0, region.counts[MEMBERS])


@routine
def _join(work: Workshop, backward: bool, far_end: int) -> None:
    """After an addition, each member reaches what it did, and all that the edge's far end does."""
    draft, members = draft_of(work), _members(work, backward)
    if len(members):
        label, sketch = label_of(draft, far_end, backward), _lent_sketch(draft, far_end, backward)
        for member in members:
            _extend(work, member, backward, label)
            _widen_sketch(draft, member, backward, sketch & ~base_sketch(draft, member, backward))


@helper
def _lent_sketch(draft: StateRecord, vertex: int, backward: bool) -> int:
    """A sketch that shares a bit with that of all that the vertex reaches, itself too."""
    if base_sketch(draft, vertex, False) & base_sketch(draft, vertex, True) == 0:
        for side in range(2):
            _widen_sketch(draft, vertex, side == 1, 1 << (SKETCH_HUBS + vertex % SKETCH_BITS))
        if life_of(draft, vertex) == 0:  # A copy of the overlay finds a sketch by its life or its label.
            renew_life(draft, vertex)
    return base_sketch(draft, vertex, backward) | more_sketch(draft, vertex, backward)


@helper
def _widen_sketch(draft: StateRecord, vertex: int, backward: bool, bits: int) -> None:
    slot = slot_of(draft, MORE_SKETCH + backward, vertex)
    set_cell(draft, slot, cell(draft, slot) | bits)


@helper
def _relabel(work: Workshop) -> None:
    """After a removal, each member starts again from a fresh token, which both its labels hold."""
    draft = draft_of(work)
    for side in range(2):
        for member in _members(work, side == 1):
            _begin(work, side == 1)
            _take_token(work, FIRST_FRESH_TOKEN + draft.tokens, side == 1)
            draft.tokens += 1
            _store(work, member, side == 1)
    for side in range(2):
        for member in _members(work, side == 1):
            _extend(work, member, side == 0, label_of(draft, member, side == 1))
    for side in range(2):
        for member in _members(work, side == 1):
            _close(work, member, side == 1)


@helper
def _close(work: Workshop, member: int, backward: bool) -> None:
    """Give a member the labels where its ways leave the region, and the tokens of the members on them.

    A member whose label is done counts as outside. They are taken nearest to the edge first, so the search
    seldom goes past the neighbours.
    """
    draft, inside = draft_of(work), region_of(work, backward).inside
    side = side_of(work.scratch, draft.capacity, False)
    _begin(work, backward)
    head, tail = 0, enqueue(side, 0, member)
    while head < tail and afford(work, 1 + 2 * most_neighbours(draft, side.queue[head], backward)):
        for other in neighbours_in(draft, LABELED, side.queue[head], backward, side.spare):
            if not is_marked(inside, other):
                # What is gathered so far is whole labels only. If it reaches `other`, it has all beyond.
                if not labels_meet(_gathered(work), label_of(draft, other, not backward)):
                    _take(work, label_of(draft, other, backward), backward)
            elif not is_marked(side.marks, other):
                tail = enqueue(side, tail, other)
        head += 1
    for passed in part_of(side.queue, 0, tail):
        _take(work, label_of(draft, passed, backward), backward)
    clear(side, tail)
    _store(work, member, backward)
    inside[member >> 5] &= ~(1 << (member & 31))
    _widen_sketch(
        draft, member, backward, base_sketch(draft, member, backward) & ~work.hubs & SKETCH_HUB_MASK
    )


@routine
def _extend(work: Workshop, vertex: int, backward: bool, label: Label) -> None:
    _begin(work, backward)
    _take(work, label_of(draft_of(work), vertex, backward), backward)
    _take(work, label, backward)
    _store(work, vertex, backward)


@helper
def _begin(work: Workshop, backward: bool) -> None:
    work.hubs = work.signature = 0
    _end_at(work, 0, backward)


@helper
def _end_at(work: Workshop, count: int, backward: bool) -> None:
    work.count = count
    for index in range(BLOCK_WORDS):
        token_buffer(work, work.buffer)[count + index] = PADDING_IN if backward else PADDING_OUT


@helper
def _gathered(work: Workshop) -> Label:
    padded = max(BLOCK_WORDS, work.count + -work.count % BLOCK_WORDS)
    return Label(work.hubs, work.signature, NO_TOKEN, part_of(token_buffer(work, work.buffer), 0, padded))


@routine
def _take(work: Workshop, label: Label, backward: bool) -> None:
    count = len(label.listed)
    while count and label.listed[count - 1] >= PADDING_IN:
        count -= 1
    if work.count + count >= MOST_TOKENS:
        work.steps_left = -1
    if not afford(work, 1 + (work.count + count) // CELLS_A_STEP):
        return
    if count:
        ours, theirs = (
            part_of(token_buffer(work, work.buffer), 0, work.count),
            part_of(label.listed, 0, count),
        )
        work.buffer ^= 1
        _end_at(work, _unite(ours, theirs, token_buffer(work, work.buffer)), backward)
    work.hubs |= label.hubs
    work.signature |= label.signature
    if label.own != NO_TOKEN:
        _take_token(work, label.own, backward)


@helper
def _unite(left: Array, right: Array, united: Array) -> int:
    at_left = at_right = count = 0
    while at_left < len(left) and at_right < len(right):
        first, second = left[at_left], right[at_right]
        united[count] = min(first, second)
        at_left, at_right, count = (
            at_left + (first <= second),
            at_right + (second <= first),
            count + 1,
        )
    rest = (
        part_of(left, at_left, len(left) - at_left)
        if at_left < len(left)
        else part_of(right, at_right, len(right) - at_right)
    )
    _copy(rest, part_of(united, count, len(rest)))
    return count + len(rest)


@helper
def _copy(source: Array, target: Array) -> None:
    for index in range(len(source)):
        target[index] = source[index]


@routine
def _take_token(work: Workshop, token: int, backward: bool) -> None:
    tokens, place = token_buffer(work, work.buffer), work.count
    while place and tokens[place - 1] > token:
        place -= 1
    if place == 0 or tokens[place - 1] != token:
        for index in range(work.count, place, -1):
            tokens[index] = tokens[index - 1]
        tokens[place] = token
        work.signature |= signature_bit(token)
        _end_at(work, work.count + 1, backward)


@routine
def _store(work: Workshop, vertex: int, backward: bool) -> None:
    label = _gathered(work)
    if afford(work, 1 + (LABEL_CELLS + len(label.listed)) // CELLS_A_STEP):
        put_label(draft_of(work), vertex, backward, label)


@routine
def put_label(draft: StateRecord, vertex: int, backward: bool, label: Label) -> None:
    entry = push(draft, slot_of(draft, LABELS + backward, vertex), LABEL_CELLS + len(label.listed))
    set_cell(draft, entry + SIGNATURE, label.signature)
    set_cell(draft, entry + COUNT, len(label.listed))
    store_64(cells(draft), entry + HUBS, label.hubs)
    _copy(label.listed, part_of(cells(draft), entry + LABEL_CELLS, len(label.listed)))
