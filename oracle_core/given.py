"""Ids and edges that a caller hands over in memory."""

from collections.abc import Iterable, Mapping, Set
from numbers import Integral
from typing import Any

import numpy as np

from oracle_core.compiler import Array
from oracle_core.edges import Edges, IdColumn
from oracle_core.errors import BadInput, InvalidArgument, quoted
from oracle_core.graph.arrow import as_arrow, is_integers
from oracle_core.limits import MAX_ID_BYTES

_LONGEST_INTEGER_BITS = 13_000  # Python refuses to spell much longer ones; no id is this long.


def is_one_id(value: object) -> bool:
    """Whether a value stands for one id, rightly or not, rather than for several."""
    return isinstance(value, str | bytes | bytearray | memoryview) or not isinstance(value, Iterable)


def spelling(id: object) -> str:
    """The string that an id stands for."""
    if isinstance(id, str):
        return str.__str__(id)
    if not isinstance(id, Integral) or isinstance(id, bool | np.timedelta64):
        raise InvalidArgument(f"an id is a string or an integer, not the {type(id).__name__} {quoted(id)}")
    if int(id).bit_length() > _LONGEST_INTEGER_BITS:
        raise InvalidArgument(
            f"an integer id has at most {_LONGEST_INTEGER_BITS:,} bits; give it as a string"
        )
    return str(int(id))


def gather(ids: Any) -> Any:
    """Several ids as a NumPy array of integers, a chunked Arrow array of strings, or an unchecked list."""
    if isinstance(ids, list):
        return ids
    if isinstance(ids, np.ndarray):
        if ids.ndim != 1:
            raise InvalidArgument(f"an array of ids has one dimension, not the shape {ids.shape}")
        if ids.dtype.kind not in "iuOUT" and len(ids):
            raise InvalidArgument(f"an id is a string or an integer, not {ids.dtype}")
        return ids if ids.dtype.kind in "iu" and not hasattr(ids, "mask") else ids.tolist()
    if (arrow := as_arrow(ids)) is not None:
        return arrow.to_numpy() if is_integers(arrow) else arrow
    return list(ids)


def as_integers(ids: list[Any]) -> Array | None:
    """A list of plain 64-bit integers as an array; None for any other list."""
    if (ids and type(ids[0]) is not int) or not set(map(type, ids)) <= {int}:
        return None
    try:
        return np.fromiter(ids, np.int64, len(ids))
    except OverflowError:
        return None


def id_column(ids: Any) -> IdColumn:
    """Ids for a new graph, checked against the limits."""
    column = gather(ids)
    if isinstance(column, list) and (numbers := as_integers(column)) is not None:
        return numbers
    if isinstance(column, np.ndarray) and (column.dtype != np.uint64 or column.max(initial=0) < 2**63):
        return column if column.dtype == np.int32 else column.astype(np.int64, copy=False)
    import pyarrow as pa
    import pyarrow.compute as pc

    try:
        if isinstance(column, list):
            column = pa.chunked_array([pa.array(map(spelling, column), pa.large_string())])
    except UnicodeEncodeError as error:
        raise BadInput(f"the id {quoted(error.object)} is not valid Unicode") from error
    if isinstance(column, np.ndarray):
        column = pa.chunked_array([column]).cast(pa.large_string())
    sizes = pc.binary_length(column).to_numpy()
    for index in np.flatnonzero((sizes < 1) | (sizes > MAX_ID_BYTES))[:1]:
        found = f"{quoted(column[index].as_py())}, at index {index}, has {sizes[index]:,}"
        raise BadInput(f"an id has 1 to {MAX_ID_BYTES:,} UTF-8 bytes, but {found}")
    return column


def edges_of(given: Any) -> Edges:
    """The edges of an array of shape (m, 2), or of an iterable of pairs."""
    if hasattr(given, "__array__"):
        table = np.asanyarray(given)
        if table.size and (table.ndim != 2 or table.shape[1] != 2):
            raise BadInput(f"an array of edges has the shape (m, 2), not {table.shape}")
        ends: Any = np.asanyarray(table.reshape(-1, 2).T)
        form = "array"
    elif is_one_id(given):
        raise InvalidArgument(
            f"edges are a path, pairs or an array, not the {type(given).__name__} {quoted(given)}"
        )
    else:
        pairs = [_pair(pair, index) for index, pair in enumerate(given)]
        ends = [pair[0] for pair in pairs], [pair[1] for pair in pairs]
        form = "pairs"
    report = {"format": form, "rows": len(ends[0])}
    return Edges(id_column(ends[0]), id_column(ends[1]), np.empty(0, np.int64), report)


def _pair(given: Any, index: int) -> tuple[Any, ...]:
    ordered = type(given) is tuple or not (is_one_id(given) or isinstance(given, Set | Mapping))
    if not ordered or len(pair := tuple(given)) != 2:
        raise BadInput(f"an edge is a pair of ids, but the one at index {index} is {quoted(given)}")
    return pair


def with_vertices(edges: Edges, vertices: Any) -> Edges:
    """The same edges, with more ids that exist whether or not an edge names them."""
    if is_one_id(vertices):
        raise InvalidArgument(f"vertices is a collection of ids, such as range(n), not {quoted(vertices)}")
    if isinstance(vertices, range) and max(abs(vertices.start), abs(vertices.stop)) < 2**53:
        vertices = np.arange(vertices.start, vertices.stop, vertices.step)
    added = id_column(vertices)
    if len(edges.vertices):
        import pyarrow as pa

        both = (pa.chunked_array([c]) if isinstance(c, np.ndarray) else c for c in (edges.vertices, added))
        added = pa.chunked_array(
            [chunk for c in both for chunk in c.cast(pa.large_string()).chunks], pa.large_string()
        )
    return Edges(edges.sources, edges.targets, added, edges.report)
