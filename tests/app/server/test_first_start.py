"""A start does not wait for the kernels of changes. The first change does, in whichever worker meets it."""

import shutil

import pytest

from oracle_core.jit.cache import entries
from oracle_core.query.warming import warm_up
from tests.app.changes.calls import change, get
from tests.servers import client, serve, until

LATE = "*.answer_one_changed-*"


@pytest.fixture
def cache(tmp_path):
    """All of the kernels but one, which changes need."""
    warm_up()
    (folder := tmp_path / "kernels").mkdir()
    for entry in entries():
        if entry.match("*.nbc") and not entry.match(LATE):
            shutil.copy(entry, folder)
    return folder


def test_they_are_compiled_beside_the_service_with_no_request(cache, tmp_path):
    with serve(tmp_path / "data", env={"NUMBA_CACHE_DIR": str(cache)}) as server:
        assert "Compiling" not in server.log()
        until(lambda: list(cache.glob(LATE)))


def test_every_worker_sees_the_first_change(cache, tmp_path):
    with serve(tmp_path / "data", "--workers", 2, env={"NUMBA_CACHE_DIR": str(cache)}) as server:
        assert len(until(lambda: len(server.workers()) > 1 and server.workers())) == 2
        change(server, add=[["a", "b"], ["b", "c"]])
        for _ in range(20):
            with client(base_url=server.url) as fresh:
                assert get(fresh, "reach", u="a", v="c")["reachable"]
