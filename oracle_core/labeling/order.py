"""The order in which DL distributes components, which decides how large the labels get."""

from typing import NamedTuple

import numpy as np

from oracle_core.graph.adjacency import Adjacency, Graph, degree, neighbours
from oracle_core.graph.ids.text import hash_number
from oracle_core.jit.compiler import Array, helper, kernel
from oracle_core.jit.intrinsics import prefetch, stack_array
from oracle_core.labeling.labels import swept, swept_ahead

_LANES = 16  # Values that a sweep carries for each component: one cache line, and a few vector instructions.
# After each turn of sampling, the lead that ends it. Label sizes have a long tail, so a small one needs more.
_DECISIVE_RATIOS = (2.5, 1.8, 1.6, 1.4, 1.3, 1.0)
_TIE = 1.1
_COST_POWER = 1.3


class Order(NamedTuple):
    """Components with no edge, or one to a busy component, come last. They have no pair left to cover."""

    components: Array
    busy: int  # How many come before those.


def by_degree(dag: Graph) -> Order:
    """The paper's order: by falling (in-degree + 1) · (out-degree + 1)."""
    scores = np.empty(dag.size, np.float32)
    _degree_products(dag, scores)
    return _by_falling(scores, dag)


def by_reach(dag: Graph) -> Order:
    """By falling a·d / (a + d)^1.3: the pairs that a hop covers, against the entries that it costs.

    a and d, the counts of ancestors and descendants, are estimated from extreme hash values. The power is
    above 1 since a lopsided hop shares most of its pairs with others, which cover them with fewer entries.
    """
    rows = np.empty((dag.size, _LANES), np.uint32)
    descendants, ancestors = np.empty(dag.size, np.float32), np.empty(dag.size, np.float32)
    _estimate_reach(dag.successors, True, rows, descendants)
    _estimate_reach(dag.predecessors, False, rows, ancestors)
    scores = ancestors * descendants / (ancestors + descendants) ** _COST_POWER
    # Along a path the score changes smoothly, and to follow it closely would be to take the path in order.
    # So only its power of two counts.
    exponents = np.frexp(scores)[1]
    return _by_falling(np.ldexp(np.float32(1), exponents), dag)


def _by_falling(scores: Array, dag: Graph) -> Order:
    keys = np.empty(dag.size, np.int64)
    busy = _sort_keys(dag, scores.view(np.int32), keys)
    keys[:busy].sort()
    return Order(keys.astype(np.uint32), busy)


@kernel
def _degree_products(dag: Graph, scores: Array) -> None:
    for component in range(len(scores)):
        scores[component] = (degree(dag.successors, component) + 1) * (
            degree(dag.predecessors, component) + 1
        )


@kernel
def _sort_keys(dag: Graph, score_bits: Array, keys: Array) -> int:
    """Make keys of 23 bits of score, 8 of chance and 32 of position. Returns how many are busy.

    Ties broken by position alone would make a chain's labels quadratic. The chance is a hash on a
    logarithmic scale: as fair as a shuffle among the first ranks, while the many last ones stay in
    sweeps through memory. No path leads through a source or a sink, so those need none.
    """
    busy = 0
    for component in range(len(keys)):
        drawn = np.float32((hash_number(component) & 0x7FFFFFFF) + 1)
        chance = int(np.float32(drawn).view(np.int32) >> 20) - (127 << 3)
        if not (degree(dag.successors, component) and degree(dag.predecessors, component)):
            chance = 255
        key = ((0x7FFFFF - (score_bits[component] >> 8)) << 40) | (chance << 32) | component
        if _is_idle(dag, component):
            keys[len(keys) - 1 - (component - busy)] = key
        else:
            keys[busy], busy = key, busy + 1
    return busy


@helper
def _is_idle(dag: Graph, component: int) -> bool:
    """Of two that have only each other, the first is busy."""
    others = neighbours(dag.successors, component)
    if _edge_count(dag, component) > 1:
        return False
    return len(others) == 0 or _edge_count(dag, others[0]) > 1


@helper
def _edge_count(dag: Graph, component: int) -> int:
    return degree(dag.successors, component) + degree(dag.predecessors, component)


@helper
def _pull_highest(edges: Adjacency, from_sinks: bool, component: int, rows: Array, highest: Array) -> None:
    for edge in range(edges.starts[component], edges.starts[component + 1]):
        prefetch(rows, swept_ahead(edges, edge, from_sinks) * _LANES)
        other = edges.targets[edge]
        for lane in range(_LANES):
            highest[lane] = max(highest[lane], rows[other, lane])


@kernel
def _estimate_reach(edges: Adjacency, from_sinks: bool, rows: Array, counts: Array) -> None:
    # The highest of k uniform values falls short of the top by about 1 / k.
    highest = stack_array(_LANES, np.uint32)
    for step in range(len(counts)):
        component = swept(step, len(counts), from_sinks)
        for lane in range(_LANES):
            highest[lane] = hash_number(component * _LANES + lane + 1)
        _pull_highest(edges, from_sinks, component, rows, highest)
        shortfall = 0
        for lane in range(_LANES):
            rows[component, lane] = highest[lane]
            shortfall += 2**32 - highest[lane]
        counts[component] = _LANES * 2.0**32 / shortfall if degree(edges, component) else 1


def is_better(dag: Graph, rival: Array, order: Array) -> bool:
    """Whether `rival` gives smaller labels than `order`, by the exact labels of a sample of components."""
    weights = np.empty((2, dag.size), np.uint32)
    weights[0, rival] = weights[1, order] = np.arange(dag.size, 0, -1, dtype=np.uint32)
    rows = np.empty((dag.size, _LANES), np.uint32)
    entries = [0, 0]
    for turn, decisive in enumerate(_DECISIVE_RATIOS):
        for which in (0, 1):
            entries[which] += _count_entries(dag.successors, True, weights[which], turn, rows)
            entries[which] += _count_entries(dag.predecessors, False, weights[which], turn, rows)
        lead = max(entries) / min(entries)
        if lead > decisive or (turn > 0 and lead < _TIE):
            break
    return _TIE * entries[0] < entries[1]  # On a tie, the work that was done under `order` is kept.


@kernel
def _count_entries(edges: Adjacency, from_sinks: bool, weights: Array, turn: int, rows: Array) -> int:
    # DL puts h in the label of s exactly when h outranks all else on the ways between them. Each lane
    # carries the highest weight on the ways from its sample, or 0 where there is no way.
    size, total = len(weights), 0
    samples, highest = stack_array(_LANES, np.uint32), stack_array(_LANES, np.uint32)
    for lane in range(_LANES):  # One from each stretch of the topological order.
        samples[lane] = (lane * size + hash_number(turn * _LANES + lane + 1) % size) // _LANES
    for step in range(size):
        component = swept(step, size, from_sinks)
        weight = weights[component]
        for lane in range(_LANES):
            highest[lane] = samples[lane] == component
        _pull_highest(edges, from_sinks, component, rows, highest)
        for lane in range(_LANES):
            outranks = (highest[lane] != 0) & (highest[lane] <= weight)
            rows[component, lane] = weight if outranks else highest[lane]
            total += outranks
    return total
