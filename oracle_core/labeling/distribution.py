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
from oracle_core.graph.adjacency import Adjacency, Graph, neighbours
from oracle_core.jit.compiler import Array, helper, kernel
from oracle_core.jit.intrinsics import part_of, prefetch
from oracle_core.labeling.budget import Budget
from oracle_core.labeling.growing import append, holds_any, room_to_grow
from oracle_core.labeling.labels import Labels, hops_of
from oracle_core.labeling.order import Order, by_degree, by_reach, is_better
from oracle_core.system.cores import together
from oracle_core.system.progress import Progress, silent

# Past this, comparing the orders costs little beside the labeling itself.
_EASY_STEPS_A_COMPONENT, _EASY_STEPS_AN_EDGE = 56, 8
_STEPS_A_REPORT = 20_000_000
_STEPS_A_GLANCE = 1_000_000
_DENSE_EDGES_A_COMPONENT = 3
_AHEAD, _LINE_HOPS = 4, 16
_STAGE_SIZE, _FAR_AHEAD = 64, 12
_FINISHED = 0xFFFFFFFF  # Later than any search.
_STEPS_A_LOOKUP = 16  # What a binary search in a long label costs, beside reading one hop.

_TALLY = np.dtype(
    [(name, np.int64) for name in ("rank", "steps", "hops", "own_hops", "searches", "used", "wanted")],
    align=True,
)


class _Scratch(NamedTuple):
    queue: Array
    met: Array  # The neighbours of one stage of a search, with repeats.
    marks: Array  # For each hop, the last search whose root has it in its label.


class Distribution:
    """One run of DL under one order, which can be paused."""

    def __init__(self, dag: Graph, order: Order, hub_count: int = HUB_COUNT) -> None:
        self.order, self._busy = order
        self._edge_count = dag.edge_count
        self._labels = Labels.empty(dag.size)
        self._labels.mark_hubs(dag, self.order[:hub_count])
        is_dense = dag.edge_count > _DENSE_EDGES_A_COMPONENT * dag.size
        self._dag = Graph.of(self._labels.without_hub_edges(dag)) if is_dense else dag
        self._scratch = _Scratch(
            np.empty(dag.size + 1, np.uint32),
            np.empty(self._dag.edge_count, np.uint32),
            np.zeros(dag.size, np.uint32),
        )
        self._tallies = np.zeros(1, _TALLY)
        self._tally = self._tallies[0]
        self._tally["rank"] = len(self._labels.hubs)

    def run(self, budget: Budget, progress: Progress) -> bool:
        """Go on until the budget is spent, and say whether the labels are complete."""
        labels, tally = self._labels, self._tally
        while tally["rank"] < self._busy and tally["steps"] < budget.steps and tally["hops"] < budget.hops:
            progress("labeling", max(tally["rank"] / self._busy, tally["steps"] / budget.steps))
            if tally["wanted"] > len(labels.pool):
                labels.grow(tally["used"], tally["wanted"])
            pause = Budget(budget.hops, min(budget.steps, int(tally["steps"]) + _STEPS_A_REPORT))
            _distribute(
                self._dag,
                self.order[: self._busy],
                labels.outgoing,
                labels.incoming,
                labels.pool,
                self._scratch,
                pause,
                self._tallies,
            )
        if tally["rank"] >= self._busy:
            tally["rank"] = self._dag.size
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


def _better_order(dag: Graph, run: Distribution, budget: Budget) -> Order | None:
    """The order by reach, if it beats that of the run. A second core goes on with the run meanwhile."""
    decided = Event()

    def compare() -> Order | None:
        try:
            rival = by_reach(dag)
            return rival if is_better(dag, rival.components, run.order) else None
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
        met = _neighbours_of(edges, queue[expanded[0] : expanded[1]], scratch.met)
        stop, steps = _queue_candidates(met, tail, own.hubs, labels, queue, search), steps + len(met)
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
                covered, read = _share_a_hop(own, theirs, pool, scratch.marks, search)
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
def _neighbours_of(edges: Adjacency, stage: Array, met: Array) -> Array:
    count = 0
    for place in range(len(stage)):
        prefetch(edges.targets, edges.starts[stage[min(place + 2 * _AHEAD, len(stage) - 1)]])
        for other in neighbours(edges, stage[place]):
            met[count] = other
            count += 1
    return part_of(met, 0, count)


@helper
def _queue_candidates(met: Array, tail: int, hubs: int, labels: Array, queue: Array, search: int) -> int:
    """Queue the components that are new to the search, and that no hub covers."""
    for other in part_of(met, 0, min(len(met), _FAR_AHEAD)):
        prefetch(labels, other)
    for place in range(len(met)):
        prefetch(labels, met[min(place + _FAR_AHEAD, len(met) - 1)])
        other = met[place]
        theirs: Any = labels[other]
        is_new = (theirs.hubs & hubs == 0) & (theirs.seen < search)
        queue[tail], theirs.seen = other, max(theirs.seen, search)
        tail += is_new
    return tail


@helper
def _share_a_hop(own: Any, theirs: Any, pool: Array, marks: Array, search: int) -> tuple[bool, int]:
    """Whether two labels meet, and the steps that it took. The hops of `own` are marked."""
    if theirs.count > _STEPS_A_LOOKUP * own.count:  # Or one huge label would make the build quadratic.
        return holds_any(theirs, hops_of(own, pool), pool), _STEPS_A_LOOKUP * own.count
    for index, hop in enumerate(hops_of(theirs, pool)):
        if marks[hop] == search:
            return True, index + 1
    return False, theirs.count + 0


@helper
def _room_for(labels: Array, root: int, receivers: Array) -> int:
    room = room_to_grow(labels[root].count)
    for component in receivers:
        room += room_to_grow(labels[component].count)
    return room


@helper
def _hand_out(labels: Array, own: Any, receivers: Array, pool: Array, tally: Any) -> None:
    if len(receivers):
        hop, used = tally.rank, tally.used
        for place, component in enumerate(receivers):
            later = labels[receivers[min(place + 2 * _AHEAD, len(receivers) - 1)]]
            prefetch(pool, later.start + later.count)
            used = append(labels[component], hop, pool, used)
        tally.used = append(own, hop, pool, used)
        tally.hops += len(receivers) + 1
        tally.own_hops += 1
