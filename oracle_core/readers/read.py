"""Read a file as edges."""

import gzip
import os

import numpy as np
import pyarrow as pa

from oracle_core.edges import Edges, IdColumn
from oracle_core.errors import BadInput, FileError
from oracle_core.progress import Progress, silent
from oracle_core.readers.options import ReadOptions


def read_edges(
    path: str | os.PathLike[str], options: ReadOptions, *, progress: Progress = silent, max_bytes: int | None = None
) -> Edges:
    try:
        with open(path, "rb") as file:
            data = file.read()
    except OSError as error:
        raise FileError.of(error, "read", path) from error
    zipped = data.startswith(b"\x1f\x8b")
    lines = (gzip.decompress(data) if zipped else data).decode(errors="replace").splitlines()
    report = {"format": "csv", "compression": "gzip" if zipped else None, "encoding": "utf-8"}
    if lines[:1] == ["graph_for_greach"]:
        pairs = [(int(r[0][:-1]), int(v)) for r in map(str.split, lines[2:]) for v in r[1:-1]]
        ends = np.array(pairs, np.int64).reshape(-1, 2).T.copy()
        columns = [ends[0], ends[1], np.arange(int(lines[1]))]
    else:
        rows = [(n, line.replace(",", " ").split()) for n, line in enumerate(lines, 1) if line[:1] not in "#"]
        if rows and rows[0][1][0].lower() in ("source", "from", "u", "src", "package"):
            del rows[0]
        for number, row in rows:
            if len(row) < 2:
                raise BadInput("expected 2 fields", number)
        columns = [pa.chunked_array([[row[at] for _, row in rows]], pa.string()) for at in (0, 1)]
        columns.append(pa.chunked_array([], pa.string()))
    if options.reverse:
        columns[:2] = columns[1::-1]
    report |= {"columns": None, "direction": "source → target", "first_edges": [], "rows": len(columns[0])}
    return Edges(*columns, report=report | {"filtered_rows": 0, "warnings": []})


def read_pairs(path: str | os.PathLike[str], options: ReadOptions) -> tuple[IdColumn, IdColumn]:
    edges = read_edges(path, options)
    return edges.sources, edges.targets
