"""What one serving process holds while it runs."""

import asyncio
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

from fastapi import Request

from app.auth import Tokens
from app.batch.bodies import BodyBudget
from app.catalog import Loaded
from app.metrics import Metrics
from app.paging import ListingCache
from app.service import Service

Result = TypeVar("Result")


class Lane:
    """Threads for one kind of slow work, so that a queue of one kind holds up no other."""

    def __init__(self, name: str, threads: int) -> None:
        self._executor = ThreadPoolExecutor(threads, name)

    async def run(self, work: Callable[[], Result]) -> Result:
        return await asyncio.get_running_loop().run_in_executor(self._executor, work)

    def close(self) -> None:
        self._executor.shutdown(wait=False, cancel_futures=True)


class Worker:
    def __init__(self, service: Service) -> None:
        self.settings = service.settings
        self.catalog = service.catalog
        self.tokens = Tokens(service.admin_token, self.settings.read_token)
        self.metrics = Metrics(service.metrics_dir, service.collector())
        self.bodies = BodyBudget(self.settings.max_body_bytes, self.settings.max_inflight_bytes)
        self.listings = ListingCache()
        self.searches = Lane("search", 4)
        self.traversals = Lane("traversal", 4)
        self.batches = Lane("batch", 2)  # Decoding holds the GIL: more threads would only delay the loop.

    async def loaded(self, graph: str, version: str | None) -> Loaded:
        """The one version that a request sees."""
        return self.catalog.current(graph, version) or await self.catalog.lookup(graph, version)

    def close(self) -> None:
        for part in (self.searches, self.traversals, self.batches, self.listings, self.metrics):
            part.close()


def worker_of(request: Request) -> Worker:
    worker: Worker = request.app.state.worker
    return worker
