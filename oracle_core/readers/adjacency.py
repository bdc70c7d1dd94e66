"""Adjacency lists: a vertex and then its targets, as `git rev-list --parents` prints them."""

import re
from collections.abc import Callable

import pyarrow.compute as pc

from oracle_core.readers.document import Reading
from oracle_core.readers.ids import Column, trimmed
from oracle_core.readers.rows import Rows
from oracle_core.readers.table import Table

_HASH = re.compile(r"[0-9a-f]{7,64}")


def from_rows(rows: Rows) -> Reading:
    heads = _heads(rows)
    rows.refuse(pc.equal(heads, ""), "a vertex and then its targets")
    owners, targets = rows.tails(1)
    return Reading(
        "adjacency",
        "first field → each of the others",
        heads.take(owners),
        trimmed(targets),
        vertices=heads,
        line=lambda edge: rows.line(owners[edge]),
        rows=len(rows),
    )


def fits(table: Table, rows: Callable[[], Rows], uneven: bool, spaced: bool) -> bool:
    """Whether the rows can be nothing else: commit hashes, `a: b c`, or a row for every vertex."""
    if spaced and all(row[0].endswith(":") and len(row[0]) > 1 for row in table.sample):
        return True
    if spaced and (uneven or table.width > 2) and _are_commits(table):
        return True
    if not uneven:
        return False
    heads, (_, targets) = rows().column(0).combine_chunks(), rows().tails(1)
    return len(pc.unique(heads)) == len(heads) and bool(pc.all(pc.is_in(targets, heads)).as_py())


def _are_commits(table: Table) -> bool:
    cells = [cell for row in table.sample for cell in row]
    lengths = set(map(len, cells))
    extras = [cell for row in table.sample for cell in row[2:]] or cells
    return (
        all(map(_HASH.fullmatch, cells))
        and max(lengths) - min(lengths) <= 3
        and not all(map(str.isdigit, extras))
    )


def _heads(rows: Rows) -> Column:
    heads = trimmed(rows.column(0))
    return pc.utf8_slice_codeunits(heads, 0, -1) if pc.all(pc.ends_with(heads, ":")).as_py() else heads
