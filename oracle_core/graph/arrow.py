"""Arrow columns as ids, without a copy or a Python object for each."""

from typing import Any

import numpy as np

from oracle_core.errors import InvalidArgument
from oracle_core.graph.text import Texts


def as_arrow(column: object) -> Any:
    """A chunked array of integers or strings, or None where `column` has no Arrow form."""
    if not hasattr(column, "__arrow_c_array__") and not hasattr(column, "__arrow_c_stream__"):
        return None
    import pyarrow as pa

    try:
        chunked = pa.chunked_array([column] if isinstance(column, pa.Array) else column)
    except (pa.ArrowException, OverflowError):  # Such as a pandas column that mixes integers and strings.
        return None
    if pa.types.is_dictionary(chunked.type):
        chunked = chunked.cast(chunked.type.value_type)
    if chunked.null_count:
        raise InvalidArgument(
            f"an id is a string or an integer, but {chunked.null_count:,} of these are missing"
        )
    if pa.types.is_string_view(chunked.type) or not len(chunked):
        return chunked.cast(pa.large_string()) if len(chunked) else pa.chunked_array([], pa.int64())
    if not is_integers(chunked) and chunked.type not in (pa.string(), pa.large_string()):
        raise InvalidArgument(f"an id is a string or an integer, not {chunked.type}")
    return chunked


def is_integers(column: Any) -> bool:
    import pyarrow as pa

    return bool(pa.types.is_integer(column.type))


def texts_of(strings: Any) -> Texts:
    """The buffers of one Arrow array of strings."""
    if not len(strings):
        return Texts.of(np.empty(0, np.uint8), np.zeros(1, np.int64))
    _, offsets, text = strings.buffers()
    width = np.dtype(np.int64 if str(strings.type) == "large_string" else np.int32)
    starts = np.frombuffer(offsets, width, len(strings) + 1, strings.offset * width.itemsize)
    return Texts.of(np.frombuffer(text or b"", np.uint8), starts)
