"""What a store needs of the place that holds it. Faults are raised as problems."""

from collections.abc import Callable
from pathlib import Path
from typing import Protocol

# From a document's content, or None if there is none, to its new content, or None to leave it alone.
Change = Callable[[bytes | None], bytes | None]


class Backend(Protocol):
    def read(self, key: str) -> bytes | None:
        """A small document, or None if there is none."""

    def update(self, key: str, change: Change) -> None:
        """Change a small document atomically.

        `change` is called again after a lost race, and after a lost reply it may meet its own result.
        """

    def put(self, key: str, file: Path) -> None:
        """Store a file of any size: durably, and whole or not at all. `file` stays where it is."""

    def get(self, key: str, file: Path) -> None:
        """Copy what is stored to `file`."""

    def names(self, folder: str) -> list[str]:
        """All names in a folder, sorted."""

    def delete(self, key: str) -> None:
        """Remove what is stored, if anything is."""
