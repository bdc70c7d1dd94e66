"""The shortest way for `GET /reach`: from the socket to the labels and back, in one call."""

import asyncio
import re
from collections.abc import Callable

from app.server.protocol import Protocol

_REACH_LINE = re.compile(rb'GET /reach\?([!"$-~]{1,32768}) HTTP/1\.1\r\n').match
_MAX_KNOWN_BYTES = 2**12
# A well-formed header that neither the server nor the route heeds, such as a proxy's id for the request.
_UNHEEDED = re.compile(
    rb"^(?!(?:authorization|(?:proxy-)?connection|content-length|expect|origin|transfer-encoding|upgrade):)"
    rb"[a-z0-9-]+:[\t -~]*\r\n",
    re.IGNORECASE | re.MULTILINE,
)


class ShortProtocol(Protocol):
    """Answers `GET /reach` at once where it can. The parser and a task would take most of its time.

    That is where the data is one whole request, whose heeded headers are byte for byte those that the parser
    and the application have accepted on this connection. Only a 200 is given.
    """

    _known_headers: bytes | None = None
    _known_heeded: bytes | None = None
    _answer: Callable[[bytes], bytes | None]
    _is_between = True  # The parser has no part of a request.
    _was_short = False  # The last request.
    _head_for: object = None  # The server's own headers, which it replaces when the date moves.

    def connection_made(self, transport: asyncio.Transport) -> None:  # type: ignore[override]
        super().connection_made(transport)
        self._write = transport.write

    def data_received(self, data: bytes) -> None:
        line = _REACH_LINE(data) if self._is_between else None
        if line is not None and self._knows(data[line.end() :]) and self._answer_at_once(line[1]):
            return
        self._was_short = False
        super().data_received(data)
        if line is not None and self._is_between and not self.transport.is_closing():
            self._learn(data[line.end() :])

    def on_message_begin(self) -> None:
        self._is_between = False
        super().on_message_begin()

    def on_message_complete(self) -> None:
        self._is_between = True
        super().on_message_complete()

    def _knows(self, headers: bytes) -> bool:
        if headers == self._known_headers:
            return True
        return self._known_heeded is not None and _heeded(headers) == self._known_heeded

    def _learn(self, headers: bytes) -> None:
        heeded = _heeded(headers) if self.cycle.keep_alive and not self.access_log else None
        if heeded is not None and (answer := self.app.short_way(self.scope["headers"])) is not None:
            self._known_headers, self._known_heeded, self._answer = headers, heeded, answer

    def _answer_at_once(self, query: bytes) -> bool:
        if not self._was_short and (self._is_answering or not self.cycle.keep_alive):
            return False
        if self.flow.write_paused or (body := self._answer(query)) is None:
            return False
        if (headers := self.server_state.default_headers) is not self._head_for:
            self._head_for, self._head = headers, b"HTTP/1.1 200 OK" + _lines(headers)
            self._tail = _lines(self.app.short_headers)
        self._write(b"%s\r\ncontent-length: %d%s\r\n\r\n%s" % (self._head, len(body), self._tail, body))
        self._waited_seconds = 0
        if not self._was_short:
            self._was_short = True
            self._unset_keepalive_if_required()  # The tick sees to that, for less.
        return True

    def _patience(self) -> float | None:
        patience = super()._patience()
        return self.timeout_keep_alive if self._was_short and not self._unsent_bytes else patience


def _heeded(headers: bytes) -> bytes | None:
    """The lines that matter, if this is a short block of headers with nothing after it."""
    is_alone = 0 < headers.find(b"\r\n\r\n") == len(headers) - 4 < _MAX_KNOWN_BYTES and headers[:1] != b"\r"
    return _UNHEEDED.sub(b"", headers) if is_alone else None


def _lines(headers: list[tuple[bytes, bytes]]) -> bytes:
    return b"".join(b"\r\n%s: %s" % header for header in headers)
