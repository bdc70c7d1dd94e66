"""A store in an S3-compatible bucket. Credentials, region and endpoint come from the `AWS_*` variables."""

import os
import random
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import timedelta
from pathlib import Path
from typing import TYPE_CHECKING

from obstore.exceptions import AlreadyExistsError, BaseError, PreconditionError
from obstore.store import S3Store

from app.problems import Problem
from app.store.backend import Change
from app.store.local import disk_problems

if TYPE_CHECKING:
    from obstore import PutMode
    from obstore.store import ClientConfig

_ATTEMPTS = 40  # Of a conditional write. Each one lost means that another writer got through.
_PART_BYTES = 8 * 2**20
_MAX_PARTS = 10_000  # S3's limit for one object.
_PROBE_KEY = "conditional-write-probe"
_ENDPOINT_VARIABLES = ("AWS_ENDPOINT_URL_S3", "AWS_ENDPOINT_URL", "AWS_ENDPOINT")


@contextmanager
def _store_problems() -> Iterator[None]:
    try:
        yield
    except (BaseError, OSError, ValueError) as error:
        cause = str(error).partition("\n")[0]
        raise Problem("store_unavailable", f"the object store cannot be used: {cause}") from error


def _client(url: str, options: "ClientConfig", patience: timedelta) -> S3Store:
    # Whoever names a plain-HTTP endpoint means it; obstore would want a variable of its own as well.
    if any(os.environ.get(name, "").startswith("http://") for name in _ENDPOINT_VARIABLES):
        options = {**options, "allow_http": True}
    bucket, _, prefix = url.removeprefix("s3://").partition("/")
    return S3Store(
        bucket,
        prefix=prefix or None,
        client_options=options,
        retry_config={"max_retries": 3, "retry_timeout": patience},
    )


class S3Backend:
    def __init__(self, url: str) -> None:
        # The client's default is to try for three minutes and to cut any transfer after 30 seconds. We want
        # to learn soon that the store is down, and to let a large file take as long as it keeps moving.
        with _store_problems():
            self._documents = _client(url, {"timeout": "10s"}, timedelta(seconds=5))
            self._files = _client(url, {"timeout": "1d", "read_timeout": "60s"}, timedelta(minutes=3))
        self._heeds_conditions = False

    @_store_problems()
    def read(self, key: str) -> bytes | None:
        return self._read_for_update(key)[0]

    @_store_problems()
    def update(self, key: str, change: Change) -> None:
        for attempt in range(_ATTEMPTS):
            before, condition = self._read_for_update(key)
            after = change(before)
            if after is None:
                return
            self._require_conditions()
            with suppress(PreconditionError, AlreadyExistsError):
                self._documents.put(key, after, mode=condition)
                return
            time.sleep(random.uniform(0, 0.02 * (attempt + 1)))
        raise Problem("store_unavailable", f"other writers keep changing {key} in the store; try again")

    @_store_problems()
    def put(self, key: str, file: Path) -> None:
        part_bytes = max(_PART_BYTES, file.stat().st_size // _MAX_PARTS + 1)
        self._files.put(key, file, chunk_size=part_bytes, max_concurrency=4)

    def get(self, key: str, file: Path) -> None:
        with disk_problems(), file.open("wb") as target:
            for block in self._blocks(key):
                target.write(block)

    @_store_problems()
    def names(self, folder: str) -> list[str]:
        found = self._documents.list(folder).collect()  # Follows S3's pages of 1,000 to their end.
        return sorted(item["path"].removeprefix(folder + "/") for item in found)

    @_store_problems()
    def delete(self, key: str) -> None:
        with suppress(FileNotFoundError):
            self._documents.delete(key)

    def _require_conditions(self) -> None:
        """Some stores ignore a write's condition without a word, and would lose versions in a race."""
        if self._heeds_conditions:
            return
        self._documents.put(_PROBE_KEY, b"probe")
        false_conditions: dict[str, PutMode] = {"If-None-Match": "create", "If-Match": {"e_tag": '"0"'}}
        for header, condition in false_conditions.items():
            with suppress(PreconditionError, AlreadyExistsError):
                self._documents.put(_PROBE_KEY, b"probe", mode=condition)
                detail = f"the object store ignores {header} on a write, so replicas could lose versions"
                raise Problem("store_unavailable", f"{detail}; use one that has conditional writes")
        self._heeds_conditions = True

    def _read_for_update(self, key: str) -> tuple[bytes | None, "PutMode"]:
        try:
            reply = self._documents.get(key)
        except FileNotFoundError as error:
            if "NoSuchBucket" in str(error):  # A 404 too, but no proof that the document is absent.
                raise Problem(
                    "store_unavailable", "the bucket that REACH_STORE names does not exist"
                ) from None
            return None, "create"
        condition: PutMode = {"e_tag": reply.meta["e_tag"]}
        return bytes(reply.bytes()), condition

    def _blocks(self, key: str) -> Iterator[memoryview]:
        with _store_problems():
            for block in self._files.get(key).stream(min_chunk_size=2**20):
                yield memoryview(block)
