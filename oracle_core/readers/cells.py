"""Tables whose cells are Python values, as a workbook or JSON gives them."""

from collections.abc import Callable, Sequence
from functools import cache
from typing import Any

from oracle_core.errors import BadInput
from oracle_core.readers.ids import Column, text_column
from oracle_core.readers.table import SAMPLE_ROWS, Table, fault_in_row


def table_of(
    rows: Sequence[Sequence[Any]],
    as_text: Callable[[Any], str],
    as_id: Callable[[Any], str],
    line: Callable[[int], int | None],
) -> Table:
    """`as_id` raises BadInput on a value that is no id, and is given `...` where a row is too short."""

    def column(position: int) -> Column:
        return text_column([as_text(row[position]) if position < len(row) else "" for row in rows])

    def ids(position: int) -> Column:
        texts: list[str] = []
        try:
            for row in rows:
                texts.append(as_id(row[position] if position < len(row) else ...))
        except BadInput as error:
            raise fault_in_row(str(error), len(texts), line(len(texts))) from None
        return text_column(texts)

    sample = [[as_text(value) for value in row] for row in rows[:SAMPLE_ROWS]]
    return Table(max(map(len, rows), default=0), sample, cache(column), ids, line)
