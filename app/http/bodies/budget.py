"""Receiving batch bodies within a bound on the memory that all of them hold."""

import asyncio
import time
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from dataclasses import dataclass

from starlette.requests import ClientDisconnect, Request
from starlette.types import Message, Receive

from app.problems import Problem, past_limit

FREE_BYTES = 2**16  # The server buffers this much for a connection anyway, so a small batch never waits.
PATIENCE_SECONDS = 5.0
_REUSED_BYTES = 8 * 2**20


@dataclass(eq=False)
class _Share:
    """One body's part of the budget."""

    held: int = 0
    waited_for_sender: float = 0.0


class BodyBudget:
    """Bodies are charged as they arrive, so a sender holds only the room that it has filled.

    Room for one whole body is set aside for the oldest. That one can always finish, so half-received bodies
    cannot block each other for good. A slow sender is sent away only while others wait for its room.
    """

    def __init__(self, max_body_bytes: int, max_inflight_bytes: int) -> None:
        self._max_body = min(max_body_bytes, max_inflight_bytes)
        self._setting = "REACH_MAX_" + ("BODY" if self._max_body == max_body_bytes else "INFLIGHT") + "_BYTES"
        self._common_room = max_inflight_bytes - self._max_body
        self._shares: list[_Share] = []  # Oldest first.
        self._waiting = 0
        self._freed = asyncio.Event()
        # Once glibc has seen so large a block freed, it keeps smaller ones for reuse. Until then each batch
        # would have its buffers paged in afresh, which takes a third of its time.
        bytes(_REUSED_BYTES)

    @asynccontextmanager
    async def receive(self, request: Request) -> AsyncIterator[bytearray]:
        """The request's body, which counts against the budget until the block ends."""
        self._check_size(int(request.headers.get("content-length", 0)))
        share = _Share()
        try:
            yield await self._read(request.receive, share)
        finally:
            if share in self._shares:
                self._shares.remove(share)
                self._freed.set()
                self._freed.clear()

    def _check_size(self, size: int) -> None:
        if size > self._max_body:
            raise past_limit("the body", self._max_body, "bytes", self._setting)

    async def _read(self, receive: Receive, share: _Share) -> bytearray:
        body = bytearray()
        while True:
            message = await (self._receive_in_time(receive, share) if share.held else receive())
            if message["type"] == "http.disconnect":
                raise ClientDisconnect
            chunk = message.get("body", b"")
            size = len(body) + len(chunk)
            self._check_size(size)
            if size > FREE_BYTES:
                await self._grow(share, size)
            body += chunk
            if not message.get("more_body"):
                return body

    async def _receive_in_time(self, receive: Receive, share: _Share) -> Message:
        while not (self._waiting and share.waited_for_sender > PATIENCE_SECONDS):
            started = time.monotonic()
            try:
                async with asyncio.timeout(PATIENCE_SECONDS / 10):
                    return await receive()
            except TimeoutError:
                continue
            finally:
                share.waited_for_sender += time.monotonic() - started
        raise Problem("queue_full", "the body arrived too slowly while other batches waited for its room")

    async def _grow(self, share: _Share, size: int) -> None:
        if share not in self._shares:
            self._shares.append(share)
        while not self._has_room(share, size):
            self._waiting += 1
            try:
                await self._freed.wait()
            finally:
                self._waiting -= 1
        share.held = size

    def _has_room(self, share: _Share, size: int) -> bool:
        oldest, *others = self._shares
        return share is oldest or sum(other.held for other in others) - share.held + size <= self._common_room
