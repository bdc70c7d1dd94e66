"""Changes over HTTP, on a data folder, with one worker.

python -m benchmarks.durable_changes [debian-deps git-commits databases graphs unchanged] [--release TREE]
"""

import argparse
import json
import os
import re
import shutil
import sqlite3
import subprocess
import tempfile
import time
from collections.abc import Iterator
from contextlib import ExitStack, closing
from dataclasses import replace
from itertools import count
from pathlib import Path
from statistics import median

import numpy as np
import psutil
import psycopg

import oracle_core
from benchmarks.common import datasets
from benchmarks.common.measure import heading, require_same, row, timed
from benchmarks.common.servers import Caller, Server, idle_service, reach_path, reach_service
from benchmarks.postgres import postgres

Pair = tuple[str, str]

_CONNECTIONS, _SECONDS = 32, 3
_ROUND = 100_000  # More bodies than one run of wrk can send.


class Workload:
    def __init__(self, name: str) -> None:
        graph, self._random, self._rounds = datasets.load(name), np.random.default_rng(1), count()
        self.file, self.ids = datasets.path_of(name), graph.ids or []
        self.edges = [(self.ids[u], self.ids[v]) for u, v in graph.edges.tolist()]
        self.pairs = [
            (self.ids[u], self.ids[v]) for u, v in datasets.workload(graph, "random", 10_000).tolist()
        ]
        self.queries = list(map(reach_path, self.pairs))

    def growth(self, size: int = _ROUND) -> list[dict[str, list[Pair]]]:
        """Each adds an edge from a new vertex to an old one, as a new package or commit does."""
        prefix, targets = next(self._rounds), self._random.integers(len(self.ids), size=size).tolist()
        return [{"add": [(f"new-{prefix}-{at}", self.ids[target])]} for at, target in enumerate(targets)]

    def churn(self) -> Iterator[dict[str, list[Pair]]]:
        """In turn, one removes an edge at random, and one puts back the edge that went 100 changes before."""
        edges = [self.edges[at] for at in self._random.permutation(len(self.edges))[: _ROUND // 2].tolist()]
        for at, edge in enumerate(edges):
            yield {"remove": [edge]}
            yield {"add": [edges[at - 50]]}


def queries_a_second(server: Server, queries: list[str]) -> float:
    return max(server.load(queries, _CONNECTIONS, 2).per_second for _ in range(2))


def fsync_seconds(folder: Path) -> float:
    with (folder / "probe").open("ab", buffering=0) as file:

        def append() -> None:
            file.write(bytes(150))
            os.fsync(file.fileno())

        return median(timed(append)[0] for _ in range(500))


def one_caller(server: Server, work: Workload, folder: Path) -> None:
    with closing(Caller(server)) as caller:
        query = median(timed(lambda path=path: caller.ask(path))[0] for path in work.queries[:2000])  # type: ignore[misc]
        waits = []
        for body in work.growth(2000):
            content, path, start = json.dumps(body).encode(), reach_path(body["add"][0]), time.perf_counter()
            caller.ask("/admin/changes", content)
            answer = caller.ask(path)
            waits.append(time.perf_counter() - start)
            require_same(json.loads(answer)["reachable"], True, "a change and its query")
    ours, budget = median(waits) * 1e6, (fsync_seconds(folder) + 5 * query) * 1e6
    row("One change and its query, µs", ours, "one `fsync` and five `GET /reach`", budget, ours / budget)


def check_answers(server: Server, work: Workload, graph: str = "default") -> None:
    """Against a fresh build of the edges that the service lists."""
    edges: list[Pair] = []
    cursor: str | None = ""
    while cursor is not None:
        page = json.loads(server.ask(f"/edges?graph={graph}&limit=100000{cursor}"))
        edges += map(tuple, page["edges"])
        cursor = page["next_cursor"] and f"&cursor={page['next_cursor']}"
    fresh = oracle_core.build(edges + [(id, id) for id in work.ids])
    ours = json.loads(server.ask("/reach/batch", json.dumps({"pairs": work.pairs}).encode()))["results"]
    require_same(ours, [fresh.reaches(u, v) for u, v in work.pairs], "after the changes")


def is_compacting(data: Path) -> bool:
    return json.loads((data / "manifest.json").read_bytes())["graphs"]["default"]["claim"] is not None


def rates(work: Workload, folder: Path) -> None:
    with reach_service(work.file, folder / "rates") as server:
        before = queries_a_second(server, work.queries)
        calm = server.load(work.queries, _CONNECTIONS, 1).p99_ms
        one_caller(server, work, folder)
        for title, bodies in ("growth", work.growth()), ("churn", list(work.churn())):
            load, refused = server.load_changes(bodies, _CONNECTIONS, _SECONDS)
            title += f", with {refused:,} refused" if refused else ""
            row(
                f"Changes a second: {title}",
                load.per_second,
                "`GET /reach`",
                before,
                load.per_second / before,
            )
        while server.metric("reach_changes_total") < 100_000:
            server.load_changes(work.growth(_ROUND // 4), _CONNECTIONS, 1)
        after = server.load(work.queries, _CONNECTIONS, _SECONDS).per_second
        row("`GET /reach` a second, right after 100,000 changes", after, "before", before, after / before)
        check_answers(server, work)
        waits = []
        while not is_compacting(folder / "rates"):
            server.ask(
                "/admin/changes", json.dumps({"add": [each["add"][0] for each in work.growth(2000)]}).encode()
            )
        while is_compacting(folder / "rates"):
            waits.append(server.load(work.queries, _CONNECTIONS, 1).p99_ms)
        waits.append(server.load(work.queries, _CONNECTIONS, 1).p99_ms)  # The worker moves to the new labels.
        row(
            "Its 99th percentile in a compaction's worst second, ms",
            max(waits),
            "before",
            calm,
            max(waits) / calm,
        )


def restarts(work: Workload, folder: Path) -> None:
    """Until the first answer. Compaction is made to fail, so that the log grows until changes are refused."""
    data, failing = folder / "restarts", {"REACH_MAX_BUILD_SECONDS": "1e-6"}

    def restart() -> float:
        with reach_service(work.file, data, None, **failing) as server:
            return server.seconds_to_ready

    with reach_service(work.file, data):
        pass
    plain = min(restart() for _ in range(3))
    with reach_service(work.file, data, None, **failing) as server:
        while not server.load_changes(work.growth(_ROUND // 2), _CONNECTIONS, 2)[1]:
            pass
        changes = int(server.metric("reach_changes_total"))
    ours = min(restart() for _ in range(3))
    row(f"Restart with the longest log, {changes:,} changes, s", ours, "with none", plain, ours / plain)


def databases(folder: Path) -> None:
    """Each insert is a synced transaction. They keep the edge, and know nothing of reachability."""
    heading("Synced inserts", "A second")
    table = "CREATE TABLE edges (source text, target text, PRIMARY KEY (source, target))"
    with closing(sqlite3.connect(folder / "sqlite", isolation_level=None)) as database:
        database.executescript(f"PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL; {table} WITHOUT ROWID")
        edges = [(f"new-{number}", "old") for number in range(5000)]
        seconds, _ = timed(
            lambda: [database.execute("INSERT INTO edges VALUES (?, ?)", edge) for edge in edges]
        )
    row("SQLite in the caller's process, which has one writer", len(edges) / seconds)
    with postgres() as address, psycopg.connect(address, autocommit=True) as connection:
        connection.execute(table)
        (script := folder / "insert.sql").write_text("INSERT INTO edges VALUES ('new-' || random(), 'old');")
        command = [
            "pgbench",
            "-n",
            "-Mprepared",
            f"-c{_CONNECTIONS}",
            f"-T{_SECONDS}",
            f"-f{script}",
            address,
        ]
        output = subprocess.run(command, check=True, capture_output=True, text=True).stdout
    row(
        f"PostgreSQL, {_CONNECTIONS} connections of `pgbench`",
        float(re.findall(r"tps = ([\d.]+)", output)[0]),
    )


def copies(file: Path, data: Path, total: int) -> Path:
    """A data folder as so many uploads of `file` would leave it."""
    with reach_service(file, data):
        pass
    manifest = json.loads((data / "manifest.json").read_bytes())
    graph = manifest["graphs"].pop("default")
    for number in range(total):
        version = f"{number:020}"
        shutil.copy(file, data / "versions" / f"{version}.reach")
        uploads = [graph["versions"][0] | {"version": version}]
        manifest["graphs"][f"g{number}"] = graph | {"active": version, "versions": uploads}
    (data / "manifest.json").write_text(json.dumps(manifest))
    return data


def many_graphs(folder: Path) -> None:
    heading(
        "Graphs of 200 edges",
        "A change, µs",
        "A query, µs",
        "One of each",
        "Worker, MB",
        "Open files",
    )
    oracle_core.build(np.sort(np.random.default_rng(2).integers(100, size=(200, 2)))).save(folder / "small")
    for total in 1, 1000:
        data = copies(folder / "small", folder / str(total), total)
        with reach_service(None, data) as server, closing(Caller(server)) as caller:
            (worker,) = psutil.Process(server.pid).children()
            for number in range(total):
                caller.ask(f"/admin/changes?graph=g{number}", b'{"add": [["a", 0]]}')
                caller.ask(f"/reach?graph=g{number}&u=a&v=0")
            waits = []
            for turn in range(3000):
                start, body = time.perf_counter(), b'{"add": [["new-%d-%d", 0]]}' % (total, turn)
                caller.ask(f"/admin/changes?graph=g{turn % total}", body)
                changed = time.perf_counter()
                caller.ask(f"/reach?graph=g{turn * 7 % total}&u=a&v=0")
                waits.append((changed - start, time.perf_counter() - start))
            paths = [f"/reach?graph=g{turn % total}&u=a&v=0" for turn in range(5000)]
            query = median(timed(lambda path=path: caller.ask(path))[0] for path in paths)  # type: ignore[misc]
            change, both = (np.median(waits, axis=0) * 1e6).tolist()
            row(total, change, query * 1e6, both, worker.memory_info().rss // 10**6, worker.num_fds())


def unchanged(folder: Path, release: Path | None) -> None:
    work = Workload("debian-deps")
    heading("`GET /reach` with no changes", "A second", "Ours over it")
    with ExitStack() as stack:
        servers = {"Ours": stack.enter_context(reach_service(work.file, folder / "ours"))}
        servers["A bare ASGI application"] = stack.enter_context(idle_service("bare"))
        for title, server in list(servers.items()):
            servers[f"{title}, with an id in each request's headers"] = replace(server, is_traced=True)
        if release:
            servers["The first release"] = stack.enter_context(
                reach_service(work.file, folder / "old", release)
            )
        rounds = [
            [each.load(work.queries, _CONNECTIONS, 2).per_second for each in servers.values()]
            for _ in range(5)
        ]
    best = np.max(rounds, axis=0).tolist()
    for title, rate in zip(servers, best, strict=True):
        row(title, rate, best[0] / rate)


def main() -> None:
    parser = argparse.ArgumentParser()
    parser.add_argument(
        "parts", nargs="*", default=["debian-deps", "git-commits", "databases", "graphs", "unchanged"]
    )
    parser.add_argument("--release", type=Path, help="a checkout of the first release, to compare with")
    options = parser.parse_args()
    for part in options.parts:
        with tempfile.TemporaryDirectory() as name:
            if part in ("databases", "graphs"):
                (databases if part == "databases" else many_graphs)(Path(name))
            elif part == "unchanged":
                unchanged(Path(name), options.release)
            else:
                heading(part, "Ours", "Beside", "That", "Ratio")
                rates(work := Workload(part), Path(name))
                restarts(work, Path(name))


if __name__ == "__main__":
    main()
