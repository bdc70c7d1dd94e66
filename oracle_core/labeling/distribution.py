"""Distribution-Labeling (Jin and Wang, "Simple, Fast, and Scalable Reachability Oracle", VLDB 2013).

Components are taken in order. Each becomes a hop of the ancestors and descendants that no earlier hop
already connects it with. After any number of them, labels meet for exactly the pairs that have a path
through a finished component, so stopping early leaves labels that a search can complete.

Two things differ from the paper's storage, not from its labeling: the first hubs are bits, and a component
stands in its own label only where another label holds it too.
"""

from threading import Event
from typing import Any, NamedTuple

import numpy as np

from oracle_core.file.layout import HUB_COUNT
from oracle_core.graph.adjacency import Adjacency, Graph, any_within, neighbours
from oracle_core.jit.compiler import Array, helper, kernel
from oracle_core.jit.intrinsics import part_of, prefetch
from oracle_core.labeling.budget import Budget
from oracle_core.labeling.labels import Labels, hops_of, signature_bit
from oracle_core.labeling.order import by_degree, by_reach, is_better
from oracle_core.system.cores import together
from oracle_core.system.progress import Progress, silent

# Past this, comparing the orders costs little beside the labeling itself.
_EASY_STEPS_A_COMPONENT, _EASY_STEPS_AN_EDGE = 56, 8
_STEPS_A_REPORT = 20_000_000
_STEPS_A_GLANCE = 1_000_000
_DENSE_EDGES_A_COMPONENT = 3
_FIRST_CAPACITY = 4
_AHEAD, _LINE_HOPS = 4, 16
_STAGE_SIZE = 32
_FINISHED = 0xFFFFFFFF  # Later than any search.
_STEPS_A_LOOKUP = 16  # What a binary search in a long label costs, beside reading one hop.

_TALLY = np.dtype(
    [(name, np.int64) for name in ("rank", "steps", "hops", "own_hops", "searches", "used", "wanted")],
    align=True,
)


class _Scratch(NamedTuple):
    queue: Array
    marks: Array  # For each hop, the last search whose root has it in its label.


class Distribution:
    """One run of DL under one order, which can be paused."""

    def __init__(self, dag: Graph, order: Array, hub_count: int = HUB_COUNT) -> None:
        self.order = order
        self._edge_count = dag.edge_count
        self._labels = Labels.empty(dag.size)
        self._labels.mark_hubs(dag, order[:hub_count])
        is_dense = dag.edge_count > _DENSE_EDGES_A_COMPONENT * dag.size
        self._dag = self._labels.without_hub_edges(dag) if is_dense else dag
        self._scratch = _Scratch(np.empty(dag.size + 1, np.uint32), np.zeros(dag.size, np.uint32))
        self._tallies = np.zeros(1, _TALLY)
        self._tally = self._tallies[0]
        self._tally["rank"] = len(self._labels.hubs)

    def run(self, budget: Budget, progress: Progress) -> bool:
        """Go on until the budget is spent, and say whether the labels are complete."""
        labels, tally = self._labels, self._tally
        while (
            tally["rank"] < self._dag.size and tally["steps"] < budget.steps and tally["hops"] < budget.hops
        ):
            progress("labeling", max(tally["rank"] / self._dag.size, tally["steps"] / budget.steps))
            if tally["wanted"] > len(labels.pool):
                labels.grow(tally["used"], tally["wanted"])
            pause = Budget(budget.hops, min(budget.steps, int(tally["steps"]) + _STEPS_A_REPORT))
            _distribute(
                self._dag,
                self.order,
                labels.outgoing,
                labels.incoming,
                labels.pool,
                self._scratch,
                pause,
                self._tallies,
            )
        return bool(tally["rank"] == self._dag.size)

    def finishes_easily(self, budget: Budget, progress: Progress) -> bool:
        """Go on for as long as the graph looks too easy for its order to matter."""
        size, edges = self._dag.size, self._edge_count
        steps = min(budget.steps, _EASY_STEPS_A_COMPONENT * size + _EASY_STEPS_AN_EDGE * edges)
        finished = self.run(Budget(min(budget.hops, size + edges), steps), progress)
        # A hop for each component and edge, from hardly more ranks than the hubs, is a bad sign.
        is_flooding = self._tally["rank"] < 2 * HUB_COUNT
        return finished or (not is_flooding and self.run(Budget(budget.hops, steps), progress))

    def run_until(self, stop: Event, budget: Budget) -> None:
        while not stop.is_set() and self._tally["steps"] < budget.steps and self._tally["hops"] < budget.hops:
            pause = Budget(budget.hops, min(budget.steps, int(self._tally["steps"]) + _STEPS_A_GLANCE))
            if self.run(pause, silent):
                return

    def labels(self) -> Labels:
        labels, rank = self._labels, int(self._tally["rank"])
        distributed = int(self._tally["hops"] - self._tally["own_hops"]) + 2 * (rank - len(labels.hubs))
        labels.entries = labels.sketch() + distributed
        labels.unfinished = self.order[rank:]
        return labels


def label(
    dag: Graph, order: str, budget: Budget, progress: Progress, hub_count: int = HUB_COUNT
) -> tuple[Labels, Array]:
    """Label a DAG under a named order, or under the one that suits it. Returns the order too."""
    name = "reach" if order == "reach" else "degree"
    run = Distribution(dag, by_reach(dag) if name == "reach" else by_degree(dag), hub_count)
    is_in_doubt = order == "auto" and not run.finishes_easily(budget, lambda phase, _: progress(phase, 0))
    if is_in_doubt and (rival := _better_order(dag, run, budget)) is not None:
        del run  # Its memory goes before the next run takes its own.
        name, run = "reach", Distribution(dag, rival, hub_count)
    run.run(budget, progress)
    labels = run.labels()
    labels.report = {"order": name}
    return labels, run.order


def _better_order(dag: Graph, run: Distribution, budget: Budget) -> Array | None:
    """The order by reach, if it beats that of the run. A second core goes on with the run meanwhile."""
    decided = Event()

    def compare() -> Array | None:
        try:
            rival = by_reach(dag)
            return rival if is_better(dag, rival, run.order) else None
        finally:
            decided.set()

    return together(compare, lambda: run.run_until(decided, budget), dag.size + dag.edge_count)[0]


@kernel
def _distribute(
    dag: Graph,
    order: Array,
    outgoing: Array,
    incoming: Array,
    pool: Array,
    scratch: _Scratch,
    budget: Budget,
    tallies: Array,
) -> None:
    """Distribute components, each whole or not at all, until the budget is spent or the pool is full."""
    tally, queue = tallies[0], scratch.queue
    while tally.rank < len(order) and tally.steps < budget.steps and tally.hops < budget.hops:
        root = order[tally.rank]
        _ask_ahead(dag.predecessors, order, tally.rank, incoming, outgoing)
        _ask_ahead(dag.successors, order, tally.rank, outgoing, incoming)
        # In a DAG no component is both an ancestor and a descendant, so one queue holds them all.
        middle = _uncovered(dag.predecessors, root, incoming[root], outgoing, pool, scratch, 0, tally)
        stop = _uncovered(dag.successors, root, outgoing[root], incoming, pool, scratch, middle, tally)
        ancestors, descendants = queue[:middle], queue[middle:stop]
        tally.wanted = (
            tally.used + _room_for(outgoing, root, ancestors) + _room_for(incoming, root, descendants)
        )
        if tally.wanted > len(pool):
            return
        _hand_out(outgoing, incoming[root], ancestors, pool, tally)
        _hand_out(incoming, outgoing[root], descendants, pool, tally)
        # Every path through the root is now covered, so later searches pass it by without reading a hop.
        outgoing[root].seen = incoming[root].seen = _FINISHED
        tally.rank += 1


@helper
def _ask_ahead(edges: Adjacency, order: Array, rank: int, own: Array, labels: Array) -> None:
    """In a sparse graph most searches end at once, and their time is the wait for their first few reads."""
    last = len(order) - 1
    far, middle, near = (
        order[min(rank + 3 * _AHEAD, last)],
        order[min(rank + 2 * _AHEAD, last)],
        order[min(rank + _AHEAD, last)],
    )
    prefetch(own, far)
    prefetch(edges.starts, far)
    prefetch(edges.targets, edges.starts[middle])
    if len(edges.targets):  # The first two neighbours. If there are fewer, others do no harm.
        for edge in range(2):
            other = edges.targets[min(edges.starts[near] + edge, len(edges.targets) - 1)]
            prefetch(labels, other)
            prefetch(edges.starts, other)


@helper
def _uncovered(
    edges: Adjacency,
    root: int,
    own: Any,
    labels: Array,
    pool: Array,
    scratch: _Scratch,
    first: int,
    tally: Any,
) -> int:
    """Search from `root`, not past components whose label meets `own`. Queues the others from `first` on."""
    if len(neighbours(edges, root)) == 0:
        return first
    search = tally.searches = tally.searches + 1
    queue, steps, marked = scratch.queue, 1, False
    queue[first] = root  # The first candidate takes its place, after it has been read.
    expanded, head, tail = (first, first + 1), first, first
    # A search waits for memory, so it goes in stages, each of which asks for what the next will read.
    while expanded[0] < expanded[1]:
        stop, followed = _queue_candidates(edges, expanded, tail, own.hubs, labels, queue, search)
        steps += followed
        candidates = queue[tail:stop]
        for other in part_of(candidates, 0, min(len(candidates), _AHEAD)):
            _ask_for_label(labels[other], own, pool)
        for place in range(len(candidates)):
            other = candidates[place]
            _ask_for_label(labels[candidates[min(place + _AHEAD, len(candidates) - 1)]], own, pool)
            prefetch(edges.starts, other)
            theirs: Any = labels[other]
            covered = False
            if theirs.signature & own.signature:
                if not marked:
                    for hop in hops_of(own, pool):
                        scratch.marks[hop] = search
                    steps, marked = steps + own.count, True
                covered, read = _share_a_hop(hops_of(own, pool), hops_of(theirs, pool), scratch.marks, search)
                steps += read
            queue[tail] = other
            tail += not covered
        expanded = (head, min(tail, head + _STAGE_SIZE))
        head = expanded[1]
    tally.steps += steps
    return tail


@helper
def _ask_for_label(label: Any, own: Any, pool: Array) -> None:
    """For its end, where the root may go, and for its first lines if it is going to be read."""
    prefetch(pool, label.start + label.count)
    if own.count:
        for line in range(4):
            prefetch(pool, label.start + min(line * _LINE_HOPS, label.count))


@helper
def _queue_candidates(
    edges: Adjacency,
    expanded: tuple[int, int],
    tail: int,
    hubs: int,
    labels: Array,
    queue: Array,
    search: int,
) -> tuple[int, int]:
    """Queue the new neighbours of a stretch of the queue that no hub covers. Also counts the edges."""
    followed = 0
    for place in range(expanded[0], expanded[1]):
        for other in neighbours(edges, queue[place]):
            prefetch(labels, other)
    for place in range(expanded[0], expanded[1]):
        others = neighbours(edges, queue[place])
        followed += len(others)
        for other in others:
            theirs = labels[other]
            queue[tail] = other
            tail += (theirs.hubs & hubs == 0) & (theirs.seen < search)
            theirs.seen = max(theirs.seen, search)
    return tail, followed


@helper
def _share_a_hop(own: Array, theirs: Array, marks: Array, search: int) -> tuple[bool, int]:
    """Whether two labels meet, and the steps that it took. The hops of `own` are marked."""
    if len(theirs) > _STEPS_A_LOOKUP * len(own):  # Or one huge label would make the build quadratic.
        return any_within(own, theirs), _STEPS_A_LOOKUP * len(own)
    for index in range(len(theirs)):
        if marks[theirs[index]] == search:
            return True, index + 1
    return False, len(theirs)


@helper
def _next_capacity(count: int) -> int:
    """The room that a label of `count` hops must move to before it takes another, or 0. Room doubles."""
    if count == 0:
        return _FIRST_CAPACITY
    return 2 * count if count >= _FIRST_CAPACITY and count & (count - 1) == 0 else 0


@helper
def _room_for(labels: Array, root: int, receivers: Array) -> int:
    room = _next_capacity(labels[root].count)
    for component in receivers:
        room += _next_capacity(labels[component].count)
    return room


@helper
def _hand_out(labels: Array, own: Any, receivers: Array, pool: Array, tally: Any) -> None:
    if len(receivers):
        for component in receivers:
            _append(labels[component], pool, tally)
        _append(own, pool, tally)
        tally.hops += len(receivers) + 1
        tally.own_hops += 1


@helper
def _append(label: Any, pool: Array, tally: Any) -> None:
    capacity = _next_capacity(label.count)
    if capacity:
        for index in range(label.count):
            pool[tally.used + index] = pool[label.start + index]
        label.start = tally.used
        tally.used += capacity
    pool[label.start + label.count] = tally.rank
    label.count += 1
    label.signature |= signature_bit(tally.rank)
