"""The versions that one worker answers from."""

import asyncio
import time
from collections.abc import Callable
from concurrent.futures import Executor, ThreadPoolExecutor
from contextlib import suppress
from typing import TypeVar

from app.changes.history import History
from app.changes.replay import open_labels
from app.graphs.head import Loaded
from app.graphs.heads import Heads
from app.graphs.past import Past
from app.problems import Problem
from app.store.manifest import ID, Line, sequence_of
from app.store.replica.mirror import Mirror
from app.store.stamp import TURN
from app.store.transactions import require_graph, require_version, unknown_version, unreached
from app.store.view import Snapshot, View

__all__ = ["Catalog", "Loaded"]
from oracle_core.internal.querying import prepare_changes

Result = TypeVar("Result")

WAIT_SECONDS = 2  # How long a request waits for a replica to catch up.


class Catalog:
    def __init__(self, view: View, history: History) -> None:
        self._view = view
        self._stamp = view.stamp
        self._history = history
        self._past = Past(history.seconds)
        self.heads = Heads(view, self._past.retire)
        self._heads = self.heads.by_name
        # Threads of its own, so that a swap waits neither for long queries, old states, nor a slow store.
        self._opener = ThreadPoolExecutor(4, "catalog")
        self._replayer = ThreadPoolExecutor(2, "catalog-past")
        self._asker = ThreadPoolExecutor(1, "catalog-ask")

    def current(self, graph: str, version: str | None = None, at_least: int = 0) -> Loaded | None:
        """The version, if it can be had at once. Otherwise `catch_up` and `lookup` know."""
        head = self._heads.get(graph)
        if head is not None and (head.turn == self._stamp[TURN] or self.heads.at_once(graph, head)):
            if version is None:
                return head.loaded if at_least <= head.reached else None
            if (loaded := head.loaded).version == version:
                return loaded
        if version is None or (snapshot := self._view.quick_snapshot()) is None:
            return None
        return self._past.get(graph, snapshot.manifest.graph(graph), version)

    async def lookup(self, graph: str, version: str | None = None) -> Loaded:
        """The active or the pinned version, or the problem that says why there is none."""
        if (loaded := self.current(graph, version)) is not None:
            return loaded
        if version is None:
            return (await _on(self._opener, self.heads.get, graph)).loaded
        if (sequence := sequence_of(version)) is not None:
            await self.catch_up(graph, sequence)
        try:
            return await self._pinned(graph, version)
        except Problem as problem:
            if not isinstance(self._view, Mirror) or problem.code == "version_pending":
                raise
            if ID.fullmatch(version):
                await self._ask(_order, self._view, graph, version, time.monotonic())
                raise _pending(f"version {version}") from None
            if sequence is None:
                raise
            # A rollback that this replica has not heard of may have made it active again.
            await self._ask(self._view.ask, time.monotonic())
        return await self._pinned(graph, version)

    async def catch_up(self, graph: str | None, sequence: int) -> None:
        """Return once this machine serves a graph, or all of them, as of `sequence` or later."""
        deadline, has_asked = time.monotonic() + WAIT_SECONDS, False
        while _reached(await self._snapshot(), graph) < sequence:
            if not isinstance(self._view, Mirror):
                raise unreached(sequence)
            if not has_asked:
                await self._ask(_catch_up, self._view, sequence, time.monotonic())
                has_asked = True
            elif time.monotonic() < deadline:
                await asyncio.sleep(0.02)  # A label file is on its way.
            else:
                raise _pending(f"sequence {sequence}")

    async def graphs(self) -> list[Loaded]:
        """The active version of each graph that can answer, by name."""
        return await _on(self._opener, self._all_active)

    async def ready(self) -> bool:
        name = next(iter(self._heads.copy()), None)
        return (name is not None and self.current(name) is not None) or bool(await self.graphs())

    def refresh(self) -> list[tuple[str, Line]]:
        """Let go of what is no longer needed, and keep up. Returns the lines that need compaction."""
        self._past.sweep(self._view.snapshot().manifest)
        return self.heads.refresh()

    def close(self) -> None:
        self._opener.shutdown()
        for executor in self._replayer, self._asker:
            executor.shutdown(wait=False, cancel_futures=True)
        self._heads.clear()

    async def _snapshot(self) -> Snapshot:
        return self._view.quick_snapshot() or await _on(self._opener, self._view.snapshot)

    def _all_active(self) -> list[Loaded]:
        graphs = []
        for name in sorted(self._view.snapshot().manifest.graphs):
            with suppress(Problem):
                graphs.append(self.heads.get(name).loaded)
        return graphs

    async def _pinned(self, name: str, version: str) -> Loaded:
        if (loaded := await _on(self._opener, self._at_hand, name, version)) is not None:
            return loaded
        try:  # A replica may have to download the state's base, and goes on with that.
            async with asyncio.timeout(WAIT_SECONDS if self._view.is_shared else None):
                return await _on(self._replayer, self._replayed, name, version)
        except TimeoutError:
            raise _pending(f"version {version}") from None

    def _at_hand(self, name: str, version: str) -> Loaded | None:
        snapshot, is_state = self._view.snapshot(), sequence_of(version) is not None
        if not (graph := snapshot.manifest.graph(name)).has_state:
            self.heads.servable(name, snapshot)
        if is_state or (version == graph.active and graph.line is None):
            with suppress(Problem):  # An older state may be whole where the newest is not.
                if (loaded := self.heads.get(name).loaded).version == version:
                    return loaded
        if (kept := self._past.get(name, graph, version)) is not None or is_state:
            return kept
        require_version(snapshot.manifest, name, version)
        try:
            loaded = Loaded(name, version, open_labels(self._view.root, version))
        except Problem:
            require_version(self._view.manifest(), name, version)  # A newer manifest may have dropped it.
            raise
        self._past.pin(loaded)
        return loaded

    def _replayed(self, name: str, version: str) -> Loaded:
        prepare_changes()
        while True:
            manifest = self._view.snapshot().manifest
            graph = require_graph(manifest, name)
            if (loaded := self._past.get(name, graph, version)) is not None:
                return loaded
            try:
                if (place := self._history.find(graph, version, self._view.end)) is None:
                    raise unknown_version(name, version)
                _, recipe = self._history.recipe(place.line, place.sequence)
                loaded = Loaded(name, version, recipe.replayed(self._view.root).engine)
            except Problem as problem:
                if problem.status < 500 or self._view.snapshot().manifest is manifest:  # Or it was trimmed.
                    raise
            else:
                self._past.pin(loaded, place.line.start, place.superseded_at)
                return loaded

    async def _ask(self, question: Callable[..., object], *arguments: object) -> None:
        """Only the store knows whether what this replica lacks is gone or still to come."""
        try:
            async with asyncio.timeout(WAIT_SECONDS):
                await _on(self._asker, question, *arguments)
        except (TimeoutError, Problem) as fault:
            if isinstance(fault, Problem) and fault.status < 500:
                raise
            raise _pending("that version") from None


async def _on(executor: Executor, work: Callable[..., Result], *arguments: object) -> Result:
    return await asyncio.wrap_future(executor.submit(work, *arguments))


def _reached(snapshot: Snapshot, name: str | None) -> int:
    manifest = snapshot.manifest
    graphs = manifest.graphs.values() if name is None else [manifest.graph(name)]
    return min((graph.behind for graph in graphs if graph.behind is not None), default=snapshot.sequence)


def _catch_up(mirror: Mirror, sequence: int, asked_at: float) -> None:
    if mirror.snapshot().sequence < sequence and mirror.ask(asked_at).sequence < sequence:
        raise unreached(sequence)


def _order(mirror: Mirror, graph: str, version: str, asked_at: float) -> None:
    mirror.want(require_version(mirror.ask(asked_at), graph, version).version)


def _pending(what: str) -> Problem:
    return Problem("version_pending", f"this replica does not have {what} yet; try again")
