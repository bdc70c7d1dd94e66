"""Cytoscape's SIF: a source, a relation and any number of targets; or a vertex alone."""

import numpy as np
import pyarrow.compute as pc

from oracle_core.readers.columns import position_of
from oracle_core.readers.document import Reading
from oracle_core.readers.ids import Column, text_column, trimmed
from oracle_core.readers.rows import Rows


def from_rows(rows: Rows) -> Reading:
    heads, relations = trimmed(rows.column(0)), trimmed(rows.column(1))
    owners, targets = rows.tails(2)
    alone = np.bincount(owners, minlength=len(rows)) == 0
    broken = np.asarray(pc.equal(heads, "")) | (alone & np.asarray(pc.not_equal(relations, "")))
    rows.refuse(broken, "a source, a relation and targets")
    columns = [heads.take(owners), relations.take(owners), trimmed(targets)]

    def attribute(name: str) -> Column:
        name = "relation" if name.lower() == "interaction" else name  # Cytoscape's word.
        return columns[position_of(name, ["source", "relation", "target"], 3, "where")]

    return Reading(
        "sif",
        "first field → each field after the relation",
        columns[0],
        columns[2],
        vertices=heads.filter(alone),
        undirected=np.asarray(pc.is_in(columns[1], text_column(["--", "<->"]).combine_chunks())),
        attribute=attribute,
        line=lambda edge: rows.line(owners[edge]),
        rows=len(rows),
    )
