"""The first run's compile time, start to ready, and an idle worker's memory, for a small and a large index.

python -m benchmarks.startup [compiling|question|starts ...] [--release CHECKOUT]
"""

import argparse
import os
import subprocess
import sys
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path

import msgspec
import numpy as np
import psutil

import oracle_core
from benchmarks.common import datasets, shapes
from benchmarks.common.measure import heading, race, row, timed
from benchmarks.common.servers import Server, idle_service, reach_service

_EXAMPLE = Path(__file__).parents[1] / "examples" / "debian-packages.csv"
_FIRST_RUN = "import oracle_core as o; o.build([('a', 'b')]).reaches('a', 'b')"


def compile_times(release: Path | None) -> None:
    heading("Whole process", "First run, s", "Later runs")
    for title, tree in [("", None), *([(", in the first release", release)] if release else [])]:
        with tempfile.TemporaryDirectory() as cache:
            run = partial(_python, "-c", _FIRST_RUN, tree=tree, NUMBA_CACHE_DIR=cache)
            row(f"Build and one query{title}", timed(run)[0], timed(run)[0])
        row(f"`reach serve` of the example, until ready{title}", *first_starts(tree))


def first_starts(tree: Path | None) -> list[float]:
    with tempfile.TemporaryDirectory() as folder:
        times, cache = [], f"{folder}/kernels"
        for data in ("first", "later"):
            with reach_service(_EXAMPLE, Path(folder, data), tree, NUMBA_CACHE_DIR=cache) as server:
                times.append(server.seconds_to_ready)
    return times


def one_question() -> None:
    heading("`reach query`", "File, MB", "Ours, ms", "`import numpy`", "Ratio")
    for name, ids in (("debian-deps", ("git", "libc6")), ("uniprotenc_22m", ("0", "0"))):
        with tempfile.TemporaryDirectory() as folder:
            oracle_core.build(datasets.path_of(name)).save(file := Path(folder, "index"))
            commands = {"ours": ["-m", "app", "query", str(file), *ids], "numpy": ["-c", "import numpy"]}
            best = race({who: partial(_python, *arguments) for who, arguments in commands.items()})
            row(
                name,
                file.stat().st_size / 1e6,
                best["ours"] * 1e3,
                best["numpy"] * 1e3,
                best["ours"] / best["numpy"],
            )


def _python(*arguments: str, tree: Path | None = None, **variables: str) -> None:
    subprocess.run(
        [sys.executable, *arguments],
        cwd=tree,
        env=os.environ | variables,
        stdout=subprocess.DEVNULL,
        check=True,
    )


def memory_after_use(server: Server, size: int) -> list[int]:
    """The worker's anonymous and file-backed resident megabytes, after queries all over the graph."""
    random = np.random.default_rng(0)
    for _ in range(50):
        body = {end: random.integers(0, size, 100_000).astype("<i8").tobytes() for end in "uv"}
        server.ask("/reach/batch", msgspec.msgpack.encode(body), "application/msgpack")
    server.ask(f"/path?u={size - 1}&v=0")
    server.ask(f"/descendants?id={size - 1}")
    (worker,) = psutil.Process(server.pid).children()
    status = dict(line.split(":", 1) for line in Path(f"/proc/{worker.pid}/status").read_text().splitlines())
    return [int(status[kind].split()[0]) * 1024 // 10**6 for kind in ("RssAnon", "RssFile")]


def start_and_memory(size: int, folder: Path) -> None:
    file, data = folder / "index", folder / "data"
    oracle_core.build(shapes.forest(size)).save(file)
    with reach_service(file, data) as server:
        first, memory = server.seconds_to_ready, memory_after_use(server, size)
    ours, theirs = [], []
    for _ in range(5):
        with reach_service(file, data) as server:
            ours.append(server.seconds_to_ready)
        with idle_service() as server:
            theirs.append(server.seconds_to_ready)
    row(
        f"{size:,}",
        file.stat().st_size / 1e6,
        first,
        min(ours),
        min(theirs),
        f"{min(ours) / min(theirs):.2f}",
        *memory,
    )


def starts() -> None:
    heading(
        "Vertices",
        "File, MB",
        "First start, s",
        "Restart",
        "Idle FastAPI",
        "Ratio",
        "Private, MB",
        "Mapped, MB",
    )
    for size in (10_000, 20_000_000):
        with tempfile.TemporaryDirectory() as folder:
            start_and_memory(size, Path(folder))


if __name__ == "__main__":
    parser = argparse.ArgumentParser()
    parser.add_argument("parts", nargs="*", default=["compiling", "question", "starts"])
    parser.add_argument("--release", type=Path, help="a checkout of the first release, to compare with")
    options = parser.parse_args()
    measures: dict[str, Callable[[], None]] = {
        "compiling": partial(compile_times, options.release),
        "question": one_question,
        "starts": starts,
    }
    for part in options.parts:
        measures[part]()
