"""A batch in JSON, from its bytes and back, with no Python object for an id or an answer.

Only plain bodies are read here: valid ones, with no escapes, whose numbers are small integers. For any other
the answer is None, and a whole JSON decoder must say what it holds.
"""

import re
from typing import NamedTuple

import numpy as np

from oracle_core.graph.columns import EncodedIds
from oracle_core.graph.ids.text import WINDOW, Texts
from oracle_core.jit.compiler import Array, brief_kernel, helper, kernel
from oracle_core.jit.intrinsics import choose, load_64, lowest_bit, matching_bytes, store_64

_SPACE = rb"[ \t\r\n]*"
_FIELD = re.compile(_SPACE + rb"([{,])" + _SPACE + rb'"(pairs|u|v)"' + _SPACE + rb":" + _SPACE)
_ONE_ID = re.compile(rb'"([^"\x00-\x1f]*)"|(0|-?[1-9][0-9]{0,17})')
_END = re.compile(_SPACE + rb"\}" + _SPACE)
_QUOTE, _COMMA, _OPEN, _CLOSE, _MINUS, _ZERO, _NINE, _BLANK = b'",[]-09 '
_MOST_DIGITS = 18
_PADDING = 128  # Zero bytes behind the body, so that it can be read in wide steps.
_FAILED = 0  # As a place in the body. Nothing of a list can stand there, so each later step fails too.
_FALSE, _TRUE, _NULL = (int.from_bytes(word, "little") for word in (b"false,", b"true,", b"null,"))

Side = EncodedIds | str


class _Ids(NamedTuple):
    text: Array
    starts: Array


def read_json_batch(body: bytes | bytearray, most_pairs: int) -> dict[str, Side] | None:
    """The fields u and v of {"pairs": [[u, v], …]} or of {"u": …, "v": …}."""
    if b"\\" in body or not _is_utf8(body):
        return None
    padded, at = np.frombuffer(bytearray().join((body, bytes(_PADDING))), np.uint8), 0
    sides: dict[str, Side] = {}
    while (field := _FIELD.match(body, at)) and field[1] == (b"," if sides else b"{"):
        names = "uv" if field[2] == b"pairs" else field[2].decode()
        if len(names) == 1 and (one := _ONE_ID.match(body, field.end())):
            found, at = [(one[2] or one[1]).decode()], one.end()
        else:
            found, at = _read_list(padded, field.end(), len(names), most_pairs)
        if at == _FAILED or sides.keys() & set(names):
            return None
        sides.update(zip(names, found, strict=True))
    return sides if len(sides) == 2 and _END.fullmatch(body, at) else None


def _is_utf8(body: bytes | bytearray) -> bool:
    try:
        return body.isascii() or bool(body.decode())
    except UnicodeDecodeError:
        return False


def _read_list(body: Array, at: int, width: int, most: int) -> tuple[list[Side], int]:
    room = min(most, len(body) // 2)
    sides = [_Ids(np.empty(len(body), np.uint8), np.empty(room + 1, np.int64)) for _ in range(width)]
    count, at = _scan_list(body, at, width == 2, sides[0], sides[-1])
    if any(text[WINDOW : starts[count]].min(initial=_BLANK) < _BLANK for text, starts in sides):
        return [], _FAILED
    return [EncodedIds(Texts.of(text, starts[: count + 1])) for text, starts in sides], at


@kernel
def _scan_list(body: Array, at: int, of_pairs: bool, us: _Ids, vs: _Ids) -> tuple[int, int]:
    """Copy the ids of a list. Returns the number of its entries, and the place after it."""
    us.starts[0] = vs.starts[0] = WINDOW  # Ids are found fastest where there is room before them.
    count, at = 0, _past(body, at, _OPEN)
    while at != _FAILED and count + 1 < len(us.starts):
        if of_pairs:
            at = _copy_id(body, _past(body, at, _OPEN), us, count)
            at = _past(body, _copy_id(body, _past(body, at, _COMMA), vs, count), _CLOSE)
        else:
            at = _copy_id(body, at, us, count)
        count, at = count + 1, _skip_space(body, at)
        if body[at] != _COMMA:
            return count, _past(body, at, _CLOSE)
        at += 1
    return 0, _FAILED


@helper
def _skip_space(body: Array, at: int) -> int:
    while body[at] <= _BLANK and body[at] in (_BLANK, 9, 10, 13):
        at += 1
    return at


@helper
def _past(body: Array, at: int, mark: int) -> int:
    at = _skip_space(body, at)
    return at + 1 if body[at] == mark else _FAILED


@helper
def _copy_id(body: Array, at: int, ids: _Ids, index: int) -> int:
    """An integer stands for its spelling, so it is copied as a string is."""
    start = _skip_space(body, at)
    is_string = body[start] == _QUOTE
    start += is_string
    stop = _end_of_string(body, start) if is_string else _end_of_integer(body, start)
    size, written = max(stop - start, 0), ids.starts[index]
    for offset in range(0, WINDOW, 8):  # What is copied in excess is written over.
        store_64(ids.text, written + offset, load_64(body, start + offset))
    offset = WINDOW
    while offset < size:
        store_64(ids.text, written + offset, load_64(body, start + offset))
        offset += 8
    ids.starts[index + 1] = written + size
    return stop + is_string if stop != _FAILED else _FAILED


@helper
def _end_of_string(body: Array, at: int) -> int:
    quotes = matching_bytes(body, at, _QUOTE)
    while quotes == 0 and at + 64 < len(body) - _PADDING:
        at += 64
        quotes = matching_bytes(body, at, _QUOTE)
    stop: int = at + lowest_bit(quotes) if quotes else _FAILED
    return stop


@helper
def _end_of_integer(body: Array, start: int) -> int:
    first = stop = start + (body[start] == _MINUS)
    while _ZERO <= body[stop] <= _NINE:
        stop += 1
    is_plain = 1 <= stop - first <= _MOST_DIGITS and (body[first] != _ZERO or stop == start + 1)
    return stop if is_plain else _FAILED


def json_answers(codes: Array) -> memoryview:
    """The list of false for each 0, true for each 1, and null for any other code."""
    text = np.empty(6 * len(codes) + 8, np.uint8)
    return text[: _write_answers(codes, text)].data


@brief_kernel
def _write_answers(codes: Array, text: Array) -> int:
    text[0], at = _OPEN, 1
    for code in codes:
        store_64(text, at, choose(code == 0, _FALSE, choose(code == 1, _TRUE, _NULL)))
        at += 5 + (code == 0)
    at = max(at, 2)
    text[at - 1] = _CLOSE
    return at
