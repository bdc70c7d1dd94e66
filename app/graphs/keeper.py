"""One worker's hold on the store, the catalog and the jobs, and the work that it does in the background."""

import asyncio
import secrets
import threading
import time
from collections.abc import AsyncIterator, Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import asynccontextmanager, closing, suppress
from functools import cached_property, partial
from typing import BinaryIO, TypeVar

from app.changes import rollback
from app.changes.carrying import require_changes_after
from app.changes.history import History
from app.changes.writer import Writer
from app.chores import Chore
from app.graphs.catalog import Catalog
from app.jobs.board import HEARTBEAT, Board, open_board
from app.jobs.compactor import Compactor, ask_for_compaction
from app.jobs.exports import Exporter
from app.jobs.queue import Queue
from app.jobs.runner import Runner
from app.jobs.side_compiler import SideCompiler
from app.logs import log
from app.problems import Problem
from app.settings import Settings
from app.store import files
from app.store.folder import DataFolder
from app.store.lines import GRACE_SECONDS
from app.store.replica.mirror import Mirror
from app.store.transactions import unreached

Result = TypeVar("Result")

_LEAD_SECONDS = 0.1
_WARM_SECONDS = 2
_REFRESH_SECONDS = 0.25
_DOWNLOAD_SECONDS = 0.05
_TRIM_SECONDS = 2
_HOLD_SECONDS = 120
_SWEEP_SECONDS = 600
_STOP_SECONDS = 5


class Keeper:
    """Making one touches no disk; `start` does."""

    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self._folder = DataFolder(settings.data_dir)
        self.metrics_dir = self._folder.metrics
        # Calls to the store get their own threads: when it hangs, queries must still find one free.
        self._store_threads = ThreadPoolExecutor(16, "store")
        self._export_thread = ThreadPoolExecutor(1, "export")
        self._scratch = Queue(self._folder.scratch)
        self._keeps_warm = False
        self._stopping = threading.Event()
        self._threads: list[Chore] = []

    @cached_property
    def admin_token(self) -> str:
        if self.settings.admin_token is not None:
            return self.settings.admin_token
        self._folder.prepare()
        return self._folder.admin_token()

    @cached_property
    def board(self) -> Board:
        return open_board(self.settings)

    @cached_property
    def history(self) -> History:
        return History(self.board.view, self.settings.history_seconds)

    @cached_property
    def catalog(self) -> Catalog:
        return Catalog(self.board.view, self.history)

    def start(self) -> None:
        from oracle_core.internal.querying import if_cached, prepare_changes, prepare_queries

        prepare_queries()
        self._is_compiled = if_cached(prepare_changes)
        self.catalog.refresh()
        self._runner = Runner(self.board, self.settings)
        self.writer = Writer(self.board.store, self.catalog.heads.footing)
        self._threads = [
            self._repeat("keeping up", self._refresh, _REFRESH_SECONDS),
            self._repeat("leading", self._lead, _LEAD_SECONDS),
        ]

    def stop(self) -> None:
        self._stopping.set()
        self._runner.stop()
        deadline = time.monotonic() + _STOP_SECONDS
        self.writer.stop(_STOP_SECONDS / 2)
        for thread in self._threads:
            thread.join(deadline - time.monotonic())
        for executor in self._store_threads, self._export_thread:
            executor.shutdown(wait=False, cancel_futures=True)
        self.catalog.close()

    async def call(self, function: Callable[..., Result], *arguments: object) -> Result:
        """Run something that waits for the store or the disk."""
        return await asyncio.wrap_future(self._store_threads.submit(function, *arguments))

    def activate(self, name: str, version: str) -> int:
        """Roll back or forward. Returns the rollback's sequence."""
        sequence = rollback.activate(
            self.board.view, self.history, name, version, self.settings.keep_versions
        )
        log("swap", graph=name, version=version, cause="request")
        return sequence

    async def export(self, name: str, version: str) -> BinaryIO:
        return await asyncio.wrap_future(self._export_thread.submit(self._export, name, version))

    @asynccontextmanager
    async def keeping_changes(self, name: str, since: int | None) -> AsyncIterator[int]:
        """Keep the changes after `since`, or from now on, while an upload arrives. Gives that sequence."""
        newest = await self.call(self.board.view.newest)
        if since is not None and since > newest.sequence:
            raise unreached(since)
        kept_after = newest.sequence if since is None else since
        require_changes_after(newest.manifest.graph(name).line, kept_after)
        hold = partial(self.board.store.hold, name, secrets.token_hex(8), kept_after, _HOLD_SECONDS)

        async def renew() -> None:
            pause = GRACE_SECONDS / 3  # New changes are kept that long anyway, and most uploads are quicker.
            while True:
                await asyncio.sleep(pause)
                with suppress(Problem):  # If changes are dropped for that, the job fails and says so.
                    pause = _HOLD_SECONDS / 3 if await self.call(hold) else pause

        if kept_after < newest.sequence:
            await self.call(hold)
        renewing = asyncio.create_task(renew())
        try:
            yield kept_after
        finally:
            renewing.cancel()

    def require_writable(self) -> None:
        if self.settings.read_only:
            raise Problem("read_only", "this service only answers queries, as REACH_READ_ONLY says")

    def _export(self, name: str, version: str) -> BinaryIO:
        builders = self._runner.builders
        try:
            return Exporter(self.board.view, self.history, self._scratch, builders, self._stopping).open(
                name, version
            )
        finally:
            if not self._keeps_warm:
                builders.rest()

    def _refresh(self) -> None:
        for name, line in self.catalog.refresh():
            if not self.settings.read_only:
                ask_for_compaction(self._folder, name, line)

    def _lead(self) -> None:
        """One worker of a machine does the shared work. When it dies, its lock passes to another."""
        if (lock := files.Lock.if_free(self._folder.leader)) is None:
            return
        with lock, closing(SideCompiler()) as side_compiler:
            board, settings = self.board, self.settings
            threads = [
                self._repeat("clearing uploads", board.queue.sweep, 1),
                self._repeat("clearing scratch files", self._scratch.sweep, 1),
            ]
            if not self._is_compiled:
                side_compiler.start("changes")
                threads.append(self._repeat("watching the compiler", side_compiler.reap, 1))
            if isinstance(board.view, Mirror):
                threads += [
                    self._repeat("following the store", board.view.follow, settings.poll_seconds),
                    self._repeat("downloading", board.view.download, _DOWNLOAD_SECONDS),
                ]
            if not settings.read_only:
                builders, self._keeps_warm = self._runner.builders, True
                compactor = Compactor(board.store, self._folder, builders, self._stopping)
                trim = partial(board.store.trim, settings.keep_versions, settings.history_seconds)
                threads += [
                    self._repeat("running jobs", self._runner.attend, 0),
                    self._repeat("keeping a builder warm", builders.keep_warm, _WARM_SECONDS),
                    self._repeat("tending jobs", board.tend, HEARTBEAT.total_seconds()),
                    self._repeat("compacting", compactor.attend, _REFRESH_SECONDS),
                    self._repeat("trimming history", trim, _TRIM_SECONDS),
                    self._repeat("sweeping the store", board.store.sweep, _SWEEP_SECONDS),
                ]
            for thread in threads:
                thread.join()

    def _repeat(self, name: str, work: Callable[[], None], seconds: float) -> Chore:
        return Chore(name, work, seconds, self._stopping)
