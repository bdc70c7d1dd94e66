"""Servers for the benchmarks to start on loopback, and load to put on them."""

import http.client
import json
import os
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager, suppress
from dataclasses import dataclass
from itertools import cycle
from pathlib import Path
from typing import Any, NamedTuple
from urllib.parse import urlencode

HOST = "127.0.0.1"
_READ_TOKEN, _ADMIN_TOKEN = "benchmark-reader", "benchmark-admin"
_PATIENCE = 600
_WRK_SCRIPT = """
local requests, last = {}, 0
function init(arguments)
  for line in io.lines(arguments[1]) do
    local path, body = line:match("^(%S+) (.*)")
    if arguments[2] == "True" then wrk.headers["X-Request-Id"] = #requests end
    requests[#requests + 1] = path and wrk.format("POST", path, nil, body) or wrk.format("GET", line)
  end
end
function request() last = last % #requests + 1; return requests[last] end
function done(summary, latency)
  local e = summary.errors
  print((summary.requests - e.status) / summary.duration * 1e6, latency:percentile(50),
        latency:percentile(99), e.connect + e.read + e.write + e.timeout, e.status)
end
"""


class Load(NamedTuple):
    per_second: float
    median_ms: float
    p99_ms: float


@dataclass
class Server:
    port: int
    pid: int
    seconds_to_ready: float
    connection: http.client.HTTPConnection
    is_traced: bool = False  # Each request of a load then has a header of its own, as behind a proxy.

    def ask(self, path: str, body: bytes | None = None, media_type: str = "application/json") -> bytes:
        token = _ADMIN_TOKEN if path.startswith("/admin") else _READ_TOKEN
        headers = {"Authorization": f"Bearer {token}", "Content-Type": media_type}
        try:
            self.connection.request("GET" if body is None else "POST", path, body, headers)
            response = self.connection.getresponse()
        except ConnectionError:  # The server has closed an idle connection.
            self.connection.close()
            self.connection.request("GET" if body is None else "POST", path, body, headers)
            response = self.connection.getresponse()
        content = response.read()
        if response.status >= 300:
            raise SystemExit(f"{path} answered {response.status}: {content[:300]!r}")
        return content

    def job(self, id: str) -> Any:
        return json.loads(self.ask(f"/admin/jobs/{id}"))

    def load(self, targets: Iterable[str], connections: int, seconds: int) -> Load:
        """`GET` the targets in turn, with wrk."""
        load, refused = self._load(targets, connections, seconds, _READ_TOKEN)
        if refused:
            raise SystemExit(f"{refused} requests were refused")
        return load

    def load_changes(
        self, bodies: Iterable[object], connections: int, seconds: int, graphs: Iterable[str] = ("default",)
    ) -> tuple[Load, int]:
        """The rate is of those that were accepted. Also counts the others."""
        lines = (
            f"/admin/changes?graph={graph} {json.dumps(body)}" for body, graph in zip(bodies, cycle(graphs))
        )
        return self._load(lines, connections, seconds, _ADMIN_TOKEN)

    def metric(self, series: str) -> float:
        return float(self.ask("/metrics").partition(f"\n{series} ".encode())[2].partition(b"\n")[0])

    def _load(self, targets: Iterable[str], connections: int, seconds: int, token: str) -> tuple[Load, int]:
        with tempfile.TemporaryDirectory() as folder:
            script, paths = Path(folder, "script.lua"), Path(folder, "paths")
            script.write_text(_WRK_SCRIPT)
            paths.write_text("\n".join(targets))
            command = ["wrk", "-t1", f"-c{connections}", f"-d{seconds}", "-T60", "-s", str(script)]
            command += [
                "-H",
                f"Authorization: Bearer {token}",
                f"http://{HOST}:{self.port}",
                "--",
                str(paths),
                str(self.is_traced),
            ]
            output = subprocess.run(command, check=True, capture_output=True, text=True).stdout
        per_second, median, p99, failures, refused = map(float, output.splitlines()[-1].split())
        if failures:
            raise SystemExit(f"{failures:.0f} requests failed")
        return Load(per_second, median / 1e3, p99 / 1e3), int(refused)


class Caller:
    """One connection with next to no cost of its own, which would hide that of the service."""

    def __init__(self, server: Server) -> None:
        self._socket = socket.create_connection((HOST, server.port))
        self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)

    def ask(self, path: str, body: bytes = b"") -> bytes:
        head = (
            f"{'POST' if body else 'GET'} {path} HTTP/1.1\r\nHost: x\r\nAuthorization: Bearer {_ADMIN_TOKEN}"
        )
        self._socket.sendall(f"{head}\r\nContent-Length: {len(body)}\r\n\r\n".encode() + body)
        reply = self._socket.recv(2**16)  # The service sends a short answer whole.
        if reply[9:12] != b"200":
            raise SystemExit(f"{path} answered {reply[:500]!r}")
        return reply.partition(b"\r\n\r\n")[2]

    def close(self) -> None:
        self._socket.close()


def reach_path(pair: tuple[str, str]) -> str:
    return "/reach?" + urlencode({"u": pair[0], "v": pair[1]})


def free_port() -> int:
    with socket.create_server((HOST, 0)) as probe:
        return int(probe.getsockname()[1])


@contextmanager
def reach_service(
    file: Path | None, data: Path, tree: Path | None = None, **variables: str
) -> Iterator[Server]:
    """One worker, with metrics and both tokens on. `tree` is another checkout to run."""
    arguments = ["app", "serve", *([str(file)] if file else []), "--data", str(data)]
    with _started(arguments, "/readyz" if file else "/livez", tree, **variables) as server:
        yield server


@contextmanager
def idle_service(application: str = "app") -> Iterator[Server]:
    options = ["--no-access-log", "--no-server-header", "--no-proxy-headers", "--lifespan", "off"]
    with _started(
        ["uvicorn", f"benchmarks.common.idle_app:{application}", *options], "/reach?u=a&v=b"
    ) as server:
        yield server


@contextmanager
def _started(
    arguments: list[str], probe: str, tree: Path | None = None, **variables: str
) -> Iterator[Server]:
    port = free_port()
    environment = {
        name: value for name, value in os.environ.items() if not name.startswith(("REACH_", "AWS_"))
    }
    environment |= {"REACH_READ_TOKEN": _READ_TOKEN, "REACH_ADMIN_TOKEN": _ADMIN_TOKEN, **variables}
    command = [sys.executable, "-m", *arguments, "--host", HOST, "--port", str(port)]
    start = time.perf_counter()
    with subprocess.Popen(command, cwd=tree, env=environment, stderr=subprocess.DEVNULL) as process:
        try:
            while not answers(port, probe):
                if process.poll() is not None or time.perf_counter() - start > _PATIENCE:
                    raise SystemExit(f"this did not start: {' '.join(command)}")
                time.sleep(0.005)
            with closing(http.client.HTTPConnection(HOST, port, timeout=_PATIENCE)) as connection:
                yield Server(port, process.pid, time.perf_counter() - start, connection)
        finally:
            process.terminate()


def answers(port: int, path: str) -> bool:
    with suppress(OSError), closing(http.client.HTTPConnection(HOST, port, timeout=_PATIENCE)) as connection:
        connection.request("GET", path)
        return connection.getresponse().status == 200
    return False
