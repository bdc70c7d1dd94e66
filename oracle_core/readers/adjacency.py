"""Adjacency lists: a vertex and then its targets, as `git rev-list --parents` prints them."""

import re
from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pyarrow.compute as pc

from oracle_core.readers.document import Reading
from oracle_core.readers.ids import Column, may_hold_space, trimmed
from oracle_core.readers.rows import Rows
from oracle_core.readers.table import Table

_HASH = re.compile(r"[0-9a-f]{7,64}")


def from_rows(rows: Rows) -> Reading:
    heads = _heads(rows)
    rows.refuse(pc.equal(heads, ""), "a vertex and then its targets")
    owners, targets = rows.tails(1)
    if pc.all(pc.ends_with(rows.column(0), ":")).as_py():  # `a: b, c`
        targets = pc.utf8_rtrim(targets, ",")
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


def has_commits_at(table: Table, ends: tuple[int, int]) -> bool:
    """Whether two columns hold nothing but commit hashes, one or several in a field."""
    hashes = [part for at in ends for cell in table.sampled(at) for part in cell.split(" ")]
    return all(map(_HASH.fullmatch, hashes)) and not all(map(str.isdigit, hashes))


def with_each_parent(reading: Reading) -> Reading:
    """`git log --format=%H,%P` puts the parents of a merge in one field. Give each an edge."""
    if not (may_hold_space(reading.sources) or may_hold_space(reading.targets)):
        return reading
    ends, owners = [reading.sources, reading.targets], np.arange(len(reading.sources))
    for at in (0, 1):
        lists = pc.split_pattern(ends[at], " ")
        rows = np.repeat(np.arange(len(lists)), pc.list_value_length(lists).to_numpy())
        ends[at], ends[1 - at], owners = pc.list_flatten(lists), ends[1 - at].take(rows), owners[rows]
    skipped = 0 if reading.skipped is None else int(reading.skipped.sum())
    return replace(
        reading,
        sources=ends[0],
        targets=ends[1],
        undirected=np.broadcast_to(reading.undirected, len(reading.sources))[owners],
        attribute=lambda name: reading.attribute(name).take(owners),
        line=lambda edge: reading.line(owners[edge]),
        skipped=None if reading.skipped is None else reading.skipped[owners],
        rows=len(reading.sources) - skipped,
    )


def _heads(rows: Rows) -> Column:
    heads = trimmed(rows.column(0))
    return pc.utf8_slice_codeunits(heads, 0, -1) if pc.all(pc.ends_with(heads, ":")).as_py() else heads
