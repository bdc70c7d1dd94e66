"""One end of a batch of pairs, in the form that the pair kernel reads."""

from typing import Any, NamedTuple

import numpy as np

from oracle_core.file.view import dictionary, id_cache
from oracle_core.graph.columns import EncodedIds, as_integers, gather, texts_of
from oracle_core.graph.ids import HASHED_IDS, NO_VERTEX, RANGE_IDS, TEXT_IDS, is_one_id, spelling
from oracle_core.graph.ids.dictionary import Dictionary, find_number, find_text, offset_below
from oracle_core.graph.ids.id_cache import IdCache, find_cached_texts, find_hashes, spread
from oracle_core.graph.ids.probing import MOST_IDS, find_numbers, find_texts
from oracle_core.graph.ids.text import LONGEST_SPELLING, Texts, spell_integers, write_signed
from oracle_core.jit.compiler import Array, helper, kernel, routine
from oracle_core.jit.intrinsics import array_at, load_32, load_64, part_of, plain_bytes, prefetch, stack_array
from oracle_core.live.overlay import StateRecord, state_at
from oracle_core.live.states import State
from oracle_core.live.vertices import find_new, unless_gone

_VERTICES, _IDS_32, _IDS_64 = range(3)
_VALUES_AHEAD = 128


class Cursor(NamedTuple):
    """Where a column's values lie. One kernel thus serves both widths, every stride, and a repeated id."""

    address: int
    stride: int
    form: int

    @classmethod
    def of_vertices(cls, vertices: Array) -> "Cursor":
        return cls(vertices.ctypes.data, vertices.strides[0], _VERTICES)

    def after(self, count: int) -> "Cursor":
        return Cursor(self.address + count * self.stride, self.stride, self.form)


class Column:
    """Integer ids are read where they lie; any others are looked up first."""

    def __init__(self, state: State, ids: Any) -> None:
        self.is_single = is_one_id(ids)
        self._ids: Any = [ids] if self.is_single else ids if type(ids) is EncodedIds else gather(ids)
        state.view.count_lookups(len(self._ids))
        numbers = as_integers(self._ids) if isinstance(self._ids, list) else self._ids
        if (
            isinstance(numbers, np.ndarray)
            and state.view.contents.facts.id_kind != TEXT_IDS
            and _fit_int64(numbers)
        ):
            self._values = numbers if numbers.dtype == np.int32 else numbers.astype(np.int64, copy=False)
            form = _IDS_32 if numbers.dtype == np.int32 else _IDS_64
        else:
            self._values, form = _look_up(state, self._ids if numbers is None else numbers), _VERTICES
        self.cursor = Cursor(self._values.ctypes.data, 0 if self.is_single else self._values.strides[0], form)

    def __len__(self) -> int:
        return len(self._values)

    def vertices(self, state: State) -> Array:
        """The vertex of each id, or NO_VERTEX."""
        vertices = np.empty(len(self), np.uint32)
        _read_all(state.address, self.cursor, vertices)
        return vertices

    def spelled(self, indexes: Array) -> list[str]:
        """The ids at some indexes, as strings."""
        if isinstance(self._ids, list):
            return [str(self._ids[index]) for index in indexes.tolist()]
        if isinstance(self._ids, EncodedIds):
            return self._ids.at(indexes)
        taken = self._ids.take(indexes)
        return list(map(str, taken.tolist() if isinstance(taken, np.ndarray) else taken.to_pylist()))


def _fit_int64(numbers: Array) -> bool:
    return numbers.dtype.kind == "i" or numbers.dtype.itemsize < 8 or bool(numbers.max(initial=0) < 2**63)


def _look_up(state: State, ids: Any) -> Array:
    if isinstance(ids, list):
        parts = [joined(ids)]
    elif isinstance(ids, EncodedIds):
        parts = [ids.texts]
    elif isinstance(ids, np.ndarray):
        parts = [spell_integers(ids)]
    else:
        parts = [texts_of(chunk) for chunk in ids.chunks]
    vertices, filled = np.empty(len(ids), np.uint32), 0
    for texts in parts:
        count = len(texts.starts) - 1
        _find_texts(state.address, texts, vertices[filled : filled + count])
        filled += count
    return vertices


def encoded(id: str) -> bytes:
    """An id's bytes. Half a surrogate pair gives bytes that no known id has."""
    return id.encode(errors="surrogatepass")


def joined(ids: list[Any]) -> Texts:
    """Put the ids in one buffer: a single join costs far less than a visit to each string."""
    try:
        whole = "\0".join(ids)
    except TypeError:
        ids = list(map(spelling, ids))
        whole = "\0".join(ids)
    text, starts = np.frombuffer(encoded(whole), np.uint8), np.zeros(len(ids) + 1, np.int64)
    if _find_starts(text, starts) != len(ids):  # An id holds the separator itself.
        starts[1:] = np.cumsum([len(encoded(id)) + 1 for id in ids])
    return Texts.of(text, starts, gap=1)


@kernel
def _find_starts(text: Array, starts: Array) -> int:
    """Split at zero bytes, and return the number of parts."""
    count, most = 1, len(starts) - 1
    for at in range(len(text)):
        starts[min(count, most)] = at + 1
        count += text[at] == 0
    starts[most] = len(text) + 1
    return count


@kernel
def _find_texts(address: int, texts: Texts, vertices: Array) -> None:
    state, text = state_at(address), plain_bytes(texts.text)
    ids, cache = dictionary(state.base), id_cache(state.base)
    if ids.kind == TEXT_IDS:
        for first in range(0, len(vertices), MOST_IDS):
            count = min(MOST_IDS, len(vertices) - first)
            starts, found = part_of(texts.starts, first, count + 1), part_of(vertices, first, count)
            if cache.bits:
                find_cached_texts(ids, cache, text, starts, texts.gap, found)
            else:
                find_texts(ids, text, starts, texts.gap, found)
    else:
        for index in range(len(vertices)):
            vertices[index] = find_text(ids, text, texts.starts[index], texts.starts[index + 1] - texts.gap)
    if _has_other_vertices(state):
        for index in range(len(vertices)):
            vertex, start = vertices[index], texts.starts[index]
            if vertex == NO_VERTEX:
                vertex = find_new(state, part_of(text, start, texts.starts[index + 1] - texts.gap - start))
            vertices[index] = unless_gone(state, vertex)


@kernel
def _read_all(address: int, cursor: Cursor, vertices: Array) -> None:
    for index in range(len(vertices)):
        vertices[index] = vertex_in(state_at(address), cursor, index)


@helper
def _has_other_vertices(state: StateRecord) -> bool:
    return bool(state.size > state.base_size or state.vertices < state.size)


@routine
def _find_new_number(state: StateRecord, number: int) -> int:
    digits = stack_array(LONGEST_SPELLING, np.uint8)
    return find_new(state, part_of(digits, 0, write_signed(number, digits, 0)))


@helper
def _amended(state: StateRecord, cursor: Cursor, index: int, in_base: int) -> int:
    return unless_gone(
        state, _find_new_number(state, _value_at(cursor, index)) if in_base == NO_VERTEX else in_base
    )


@helper
def vertex_in(state: StateRecord, cursor: Cursor, index: int) -> int:
    """As `vertex_at`, among the vertices that a state has."""
    vertex = vertex_at(dictionary(state.base), cursor, index)
    return (
        _amended(state, cursor, index, vertex)
        if cursor.form != _VERTICES and _has_other_vertices(state)
        else vertex
    )


@helper
def amend_vertices(state: StateRecord, cursor: Cursor, skipped: int, vertices: Array) -> None:
    """Follow `read_vertices`, which knows the base alone."""
    if cursor.form != _VERTICES and _has_other_vertices(state):
        for index in range(len(vertices)):
            vertices[index] = _amended(state, cursor, skipped + index, vertices[index])


@helper
def _value_at(cursor: Cursor, index: int) -> int:
    values, at = array_at(cursor.address, 0, np.uint8), index * cursor.stride
    value: int = load_64(values, at) if cursor.form == _IDS_64 else load_32(values, at)
    return value


@helper
def vertex_at(ids: Dictionary, cursor: Cursor, index: int) -> int:
    """The vertex of one of a column's values, or NO_VERTEX."""
    value = _value_at(cursor, index)
    return value & NO_VERTEX if cursor.form == _VERTICES else find_number(ids, value)


@helper
def read_vertices(handle: int, cursor: Cursor, skipped: int, vertices: Array) -> None:
    """Fill `vertices` from a column, after its first `skipped` values."""
    address, stride, form = cursor.address + skipped * cursor.stride, cursor.stride, cursor.form
    ids, width = dictionary(handle), 8 if form == _IDS_64 else 4
    # Only a constant stride lets the loop vectorise: here that of a plain array, and of a column of pairs.
    if form == _VERTICES and stride == 4:
        for index in range(len(vertices)):
            vertices[index] = array_at(address, len(vertices), np.uint32)[index]
    elif form != _VERTICES and ids.kind == HASHED_IDS:
        _read_hashed(handle, Cursor(address, stride, form), vertices)
    elif ids.kind != RANGE_IDS or form == _VERTICES or (stride != width and stride != 2 * width):
        for index in range(len(vertices)):
            vertices[index] = vertex_at(ids, cursor, skipped + index)
    elif stride == 4:
        _read_offsets(ids, Cursor(address, 4, _IDS_32), vertices)
    elif stride == 16:
        _read_offsets(ids, Cursor(address, 16, _IDS_64), vertices)
    elif form == _IDS_32:
        _read_offsets(ids, Cursor(address, 8, _IDS_32), vertices)
    else:
        _read_offsets(ids, Cursor(address, 8, _IDS_64), vertices)


@helper
def _read_offsets(ids: Dictionary, cursor: Cursor, vertices: Array) -> None:
    for index in range(len(vertices)):
        vertices[index] = offset_below(_value_at(cursor, index), ids.first, ids.size)


@routine
def _read_hashed(handle: int, cursor: Cursor, vertices: Array) -> None:
    ids, cache, numbers = dictionary(handle), id_cache(handle), stack_array(MOST_IDS, np.int64)
    for first in range(0, len(vertices), MOST_IDS):
        found = part_of(vertices, first, min(MOST_IDS, len(vertices) - first))
        part = Cursor(cursor.address + first * cursor.stride, cursor.stride, cursor.form)
        if cache.bits:
            _read_cached(ids, cache, part, numbers, found)
        else:
            for index in range(len(found)):
                numbers[index] = _value_at(part, index)
            find_numbers(ids, numbers, found)


@helper
def _read_cached(ids: Dictionary, cache: IdCache, cursor: Cursor, hashes: Array, vertices: Array) -> None:
    for index in range(len(vertices)):
        prefetch(array_at(cursor.address, 0, np.uint8), (index + _VALUES_AHEAD) * cursor.stride)
        hashes[index] = spread(_value_at(cursor, index))
    if find_hashes(cache, hashes, vertices) >= ids.size:
        for index in range(len(vertices)):
            if vertices[index] >= ids.size:
                vertices[index] = find_number(ids, _value_at(cursor, index))
