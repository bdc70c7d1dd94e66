"""The paper's theorems on DL, and what the order does to the size of its labels."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import oracle_core
from benchmarks.common import shapes
from oracle_core.labeling.budget import Budget
from oracle_core.labeling.distribution import Distribution
from oracle_core.labeling.order import Order, by_degree, by_reach
from oracle_core.system.progress import silent
from tests.library.graphs import SHAPES, closure, dag_of, edges_of, graphs


def distribute(dag, order, hub_count):
    run = Distribution(dag, order, hub_count)
    assert run.run(Budget.of(dag, 1), silent)
    return run.labels()


def plain_labeling(dag, order):
    """L_out and L_in as matrices of component by hop, with no hubs as bits and each own hop written out."""
    labels = distribute(dag, order, hub_count=0)
    for side in (labels.outgoing, labels.incoming):
        holds = np.zeros((dag.size, dag.size), bool)
        holds[order.components, np.arange(dag.size)] = True
        for component, label in enumerate(side):
            holds[component, labels.pool[label["start"] : label["start"] + label["count"]]] = True
        yield holds


def assert_complete_and_minimal(dag, outgoing, incoming):
    common = outgoing @ incoming.T
    assert np.array_equal(common > 0, closure(dag.size, edges_of(dag)))
    # A hop is needed if some pair has no other hop in common.
    alone = (common == 1).astype(np.float32)
    assert ((alone @ incoming > 0) | (outgoing == 0)).all()
    assert ((alone.T @ outgoing > 0) | (incoming == 0)).all()


@settings(max_examples=60)
@given(graphs(), st.sampled_from([by_degree, by_reach]))
def test_labels_are_complete_and_no_hop_can_be_removed(graph, ordering):
    dag = dag_of(*graph)
    order = ordering(dag)
    outgoing, incoming = (holds.astype(np.float32) for holds in plain_labeling(dag, order))
    assert_complete_and_minimal(dag, outgoing, incoming)
    for hub_count in (0, 3, 64):
        assert distribute(dag, order, hub_count).entries == outgoing.sum() + incoming.sum()


@given(graphs())
def test_the_degree_order_is_the_papers(graph):
    dag = dag_of(*graph)
    products = (np.diff(dag.successors.starts) + 1) * (np.diff(dag.predecessors.starts) + 1)
    order, busy = by_degree(dag)
    assert sorted(order) == list(range(dag.size))
    assert (np.diff(products[order[:busy]]) <= 0).all()
    assert (products[order[busy:]] <= 2).all()


@pytest.mark.parametrize("reverse", [False, True])
def test_labels_of_many_hundreds_of_hops_are_exact_and_minimal(reverse):
    """A tree whose vertices also lead to a few sinks, which come last in the order."""
    random, sources, sinks = np.random.default_rng(1), 3000, 4
    edges = np.concatenate(
        [
            np.column_stack([np.arange(1, sources), random.integers(0, np.arange(1, sources) // 8 + 1)]),
            np.argwhere(random.random((sources, sinks)) < 0.5) + np.array([0, sources]),
        ]
    )
    dag = dag_of(sources + sinks, edges[:, ::-1] if reverse else edges)
    is_sink = np.diff(dag[reverse].starts) == 0
    order = Order(np.lexsort((random.random(dag.size), is_sink)).astype(np.uint32), dag.size)
    outgoing, incoming = (holds.astype(np.float32) for holds in plain_labeling(dag, order))
    assert (outgoing if reverse else incoming).sum(1).max() > 512
    assert_complete_and_minimal(dag, outgoing, incoming)


@pytest.mark.parametrize("shape", shapes.SHAPES)
def test_auto_comes_close_to_the_better_order(shape):
    edges = shapes.SHAPES[shape](10_000)
    entries = {o: oracle_core.build(edges, order=o).info.label_entries for o in ("auto", "degree", "reach")}
    assert entries["auto"] <= 1.3 * min(entries["degree"], entries["reach"])


@pytest.mark.parametrize("shape", ["chain", "shuffled-chain", "comb"])
def test_long_paths_get_logarithmic_labels(shape):
    info = oracle_core.build(shapes.SHAPES[shape](50_000)).info
    assert info.fully_labeled
    assert info.label_entries < 30 * info.vertices


@pytest.mark.parametrize("options", [{}, {"order": "reach"}, {"budget": 2e-7}, {"method": "hl"}], ids=str)
def test_the_same_input_gives_the_same_file(options, tmp_path):
    edges = SHAPES["dense"][1]
    oracle_core.build(edges, **options).save(tmp_path / "first")
    oracle_core.build(edges[::-1], **options).save(tmp_path / "second")
    assert (tmp_path / "first").read_bytes() == (tmp_path / "second").read_bytes()


@pytest.mark.parametrize("method", ["dl", "hl"])
def test_progress_never_goes_back_and_ends_at_one(method):
    shares = []
    oracle_core.build(shapes.skewed(20_000), method=method, progress=lambda _, done: shares.append(done))
    assert shares == sorted(shares)
    assert (shares[0], shares[-1]) == (0, 1)
