"""A repeated `GET /reach` on one connection gets the answer that a first one gets."""

import re
import socket
import threading
import time
from contextlib import closing

import pytest
import uvicorn

from app.server import protocol
from app.server.short_protocol import ShortProtocol
from tests.app.changes.calls import change
from tests.app.scenarios import metric
from tests.servers import serve

HEADERS = b"Host: x\r\nAuthorization: Bearer reader\r\n\r\n"


@pytest.fixture(
    scope="module", params=[{}, {"REACH_CORS_ORIGINS": "https://page.example"}], ids=["plain", "cors"]
)
def server(tmp_path_factory, request):
    with serve(
        tmp_path_factory.mktemp("data"), env={"REACH_READ_TOKEN": "reader", **request.param}
    ) as server:
        change(server, add=[["a", "b"], ["b", "é +%"], *([number, number + 1] for number in range(9))])
        server.port = server.http.base_url.port
        yield server


def request(query=b"u=a&v=b", headers=HEADERS):
    return b"GET /reach?%s HTTP/1.1\r\n%s" % (query, headers)


class Connection:
    def __init__(self, port, *, known=False):
        self.socket = socket.create_connection(("127.0.0.1", port), 60)
        self.socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self.file = self.socket.makefile("rb")
        for _ in range(2 * known):
            assert b'"reachable":true' in self.ask(request())

    def ask(self, content):
        self.socket.sendall(content)
        return self.answer()

    def answer(self):
        head = b"".join(iter(lambda: self.file.readline().removesuffix(b"\r\n") or None, None))
        size = re.search(rb"content-length: (\d+)", head)
        return re.sub(rb"date: .*?GMT", b"date", head) + self.file.read(int(size[1]) if size else 0)

    def close(self):
        self.file.close()
        self.socket.close()


QUERIES = [
    b"u=b&v=a",
    b"u=a&v=%C3%A9+%2B%25",
    "u=a&v=é".encode(),
    b"u=a&v=z",
    b"u=a",
    b"u=a&v=b#c",
    b"u=a&v=b c",
]
QUERIES += [
    b"u=a&v=b&at_least=1",
    b"u=a&v=b&at_least=99",
    b"u=a&v=b&graph=A",
    b"u=a&v=b&version=",
    b"u=a&v=b&within=0",
]
OTHER_LINES = [
    b"X-Request-Id: 7",
    b"Connection: close",
    b"PROXY-connection: close",
    b"Origin: https://page.example",
    b"Authorization: Bearer other",
    b"Content-Length: x",
    b"Content-Length : 5",
    b"Transfer-Encoding: gzip",
    b"X: a\nContent-Length: 5",
    b"X: a\rb",
    b"X: \x00",
    b"No colon",
    b": no name",
]
OTHER_HEADERS = [
    b"Host: x\r\n\r\n",
    HEADERS.replace(b"reader", b"reades"),
    *(line + b"\r\n" + HEADERS for line in OTHER_LINES),
    HEADERS.replace(b"Authorization", b"X-Authorization"),
    HEADERS.replace(b"\r\n\r\n", b"\r\n more\r\n\r\n"),
]


@pytest.mark.parametrize(
    "content", [*map(request, QUERIES), *(request(headers=each) for each in OTHER_HEADERS)]
)
def test_the_answer_is_the_same(server, content):
    with closing(Connection(server.port)) as new, closing(Connection(server.port, known=True)) as known:
        assert known.ask(content) == new.ask(content) != b""


def test_headers_that_were_refused_are_refused_again(server):
    with closing(Connection(server.port)) as connection:
        for _ in range(3):
            assert b" 401 " in connection.ask(request(headers=b"Host: x\r\n\r\n"))


def test_a_body_that_looks_like_a_request_is_not_answered(server):
    with closing(Connection(server.port, known=True)) as connection:
        head = b"Content-Length: %d\r\n" % len(request()) + HEADERS
        for _ in range(2):
            assert b'"u":"b"' in connection.ask(request(b"u=b&v=a", head))
            connection.socket.sendall(request())
            server.http.get("/livez")  # So the body arrives by itself.
            assert b'"u":"0"' in connection.ask(request(b"u=0&v=1"))


def test_pipelined_answers_keep_their_order(server):
    with closing(Connection(server.port, known=True)) as connection:
        connection.socket.sendall(b"GET /metrics HTTP/1.1\r\n" + HEADERS)
        for number in range(10):
            connection.socket.sendall(request(b"u=%d&v=9" % number))
        assert b"reach_pairs" in connection.answer()
        assert all(b'"u":"%d"' % number in connection.answer() for number in range(10))


def test_each_is_counted_and_sees_the_newest_change(server):
    counted = 'reach_requests_total{method="GET",route="/reach",status="200"}'
    with closing(Connection(server.port, known=True)) as connection:
        before = metric(server, counted)
        for part, answer in [("remove", b"false"), ("add", b"true")] * 3:
            change(server, **{part: [[4, 5]]})
            assert b'"reachable":' + answer in connection.ask(request(b"u=0&v=9"))
        assert metric(server, counted) == before + 6


class Answering:
    """Its short way gives another body than its ordinary one."""

    short_headers = ()

    async def __call__(self, scope, receive, send):
        await send({"type": "http.response.start", "status": 200, "headers": [(b"content-length", b"4")]})
        await send({"type": "http.response.body", "body": b"long"})

    def short_way(self, headers):
        return lambda query: b"short"


def test_a_connection_stays_while_it_is_used_and_is_closed_when_idle(monkeypatch):
    monkeypatch.setattr(protocol, "TICK_SECONDS", 0.1)
    options = {
        "ws": "none",
        "lifespan": "off",
        "log_config": None,
        "access_log": False,
        "proxy_headers": False,
    }
    running = uvicorn.Server(uvicorn.Config(Answering(), http=ShortProtocol, timeout_keep_alive=1, **options))
    with socket.create_server(("127.0.0.1", 0)) as listener:
        thread = threading.Thread(target=running.run, args=([listener],))
        thread.start()
        try:
            with closing(Connection(listener.getsockname()[1])) as connection:
                assert connection.ask(request()).endswith(b"long")
                for number in range(15):
                    time.sleep(0.1)
                    traced = b"X-Request-Id: %d\r\n" % number * (number % 2)
                    assert connection.ask(request(headers=traced + HEADERS)).endswith(b"short")
                assert connection.file.read() == b""
        finally:
            running.should_exit = True
            thread.join()
