"""Cells in rows and columns, wherever they came from."""

from collections.abc import Callable
from dataclasses import dataclass, replace

from oracle_core.errors import BadInput
from oracle_core.readers.ids import Column

SAMPLE_ROWS = 1000


@dataclass(frozen=True)
class Table:
    width: int
    sample: list[list[str]]  # The first rows as text, for telling what the columns are.
    column: Callable[[int], Column]  # As attributes: any value will do.
    ids: Callable[[int], Column]  # As ids: fails on a value that is none.
    line: Callable[[int], int | None]

    def without_first_row(self) -> "Table":
        return replace(
            self,
            sample=self.sample[1:],
            column=lambda position: self.column(position)[1:],
            ids=lambda position: self.ids(position)[1:],
            line=lambda row: self.line(row + 1),
        )

    def sampled(self, position: int) -> list[str]:
        """The cells of one column in the sample that are not empty."""
        return [row[position] for row in self.sample if position < len(row) and row[position]]


def fault_in_row(cause: str, row: int, line: int | None) -> BadInput:
    """An error at a line or, in a format that has no lines, at a row counted from 0."""
    return BadInput(cause, line) if line is not None else BadInput(f"row {row + 1}: {cause}")
