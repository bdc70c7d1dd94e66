"""Batch queries and builds on the benchmark set, beside the DL of pyreachability.

python -m benchmarks.pairs [GRAPH ...]
"""

import sys
from functools import partial

import numpy as np

from benchmarks import datasets
from benchmarks.datasets import Graph
from benchmarks.measure import geometric_mean, heading, race, require_same, row
from benchmarks.peers import build_ours, build_peer, mapped, one_thread, warm_up
from oracle_core.compiler import Array, kernel
from oracle_core.intrinsics import prefetch

_LARGE_EDGES = 50_000


@kernel
def _floor(records: Array, pairs: Array, results: Array) -> None:
    """Read one 64-byte record for each end, and nothing else."""
    for pair in range(len(results)):
        ahead = min(pair + 16, len(results) - 1)
        prefetch(records, pairs[ahead, 0] * 8)
        prefetch(records, pairs[ahead, 1] * 8)
        results[pair] = records[pairs[pair, 0] * 8] & records[pairs[pair, 1] * 8 + 1] != 0


def time_queries(name: str, graph: Graph) -> list[dict[str, float]]:
    """For each workload, the nanoseconds a pair."""
    ours, peer = mapped(build_ours(graph)), build_peer(graph, "dl")
    records = np.ones(graph.size * 8, np.int64)
    measured = []
    for kind in datasets.WORKLOADS:
        pairs = datasets.workload(graph, kind)
        require_same(one_thread(ours)(pairs), peer.query_batch(pairs), f"{name}, {kind}")
        runners = {
            "ours": partial(one_thread(ours), pairs),
            "peer": partial(peer.query_batch, pairs),
            "floor": partial(_floor, records, pairs.view(np.uint32), np.empty(len(pairs), np.bool_)),
        }
        measured.append({who: seconds / len(pairs) * 1e9 for who, seconds in race(runners).items()})
    return measured


def main(names: list[str]) -> None:
    warm_up()
    queries, builds = [], {}
    heading(
        "Graph",
        "Random: ours, ns",
        "peer",
        "ratio",
        "Equal: ours",
        "peer",
        "ratio",
        "Floor",
        "Build: ours, ms",
        "peer",
        "ratio",
    )
    for name in names:
        graph = datasets.load(name)
        measured = time_queries(name, graph)
        build = race({"ours": partial(build_ours, graph), "peer": partial(build_peer, graph, "dl")}, rounds=5)
        cells = [cell for ns in measured for cell in (ns["ours"], ns["peer"], ns["peer"] / ns["ours"])]
        row(
            name,
            *cells,
            measured[0]["floor"],
            build["ours"] * 1e3,
            build["peer"] * 1e3,
            build["peer"] / build["ours"],
        )
        queries += measured
        builds[name] = (len(graph.edges), build["peer"] / build["ours"])
    leads = [ns["peer"] / ns["ours"] for ns in queries]
    print(f"\nQueries: {geometric_mean(leads):.2f} times as fast, and at least {min(leads):.2f} times")
    print(f"Queries: {geometric_mean(ns['ours'] / ns['floor'] for ns in queries):.2f} times the floor")
    print(f"Builds: {geometric_mean(lead for _, lead in builds.values()):.2f} times as fast")
    if large := [lead for edges, lead in builds.values() if edges >= _LARGE_EDGES]:
        print(f"Builds of {_LARGE_EDGES:,} edges and more: {geometric_mean(large):.2f} times as fast")


if __name__ == "__main__":
    main(sys.argv[1:] or list(datasets.BENCHMARK_SET))
