"""SNAP's edge lists: a table below comments that say whether it is directed, and how large it is."""

import re

from oracle_core.readers import delimited
from oracle_core.readers.document import BOTH_WAYS, Document, Reading


def read(document: Document) -> Reading:
    comments = b"\n".join(line for line in document.head.splitlines()[:20] if line.startswith(b"#"))
    reading = delimited.read(document)
    if reading.columns is not None:  # Such comments can stand above adjacency lists too.
        reading.format = "snap"
    if re.search(rb"(?im)^#\s*undirected graph", comments):
        reading.direction, reading.undirected = BOTH_WAYS, True
    declared = re.search(rb"Edges: (\d{1,18})", comments)
    # Some of SNAP's undirected files list each edge both ways, and some count it so.
    if declared and int(declared[1]) not in (found := len(reading.sources), 2 * found, found / 2):
        document.warn(f"a comment declares {int(declared[1]):,} edges but the file has {found:,} rows")
    return reading
