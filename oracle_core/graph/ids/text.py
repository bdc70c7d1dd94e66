"""Ids as bytes: hashing, comparing, and going between an integer and its decimal spelling."""

from typing import NamedTuple

import numpy as np

from oracle_core.jit.compiler import Array, helper, kernel
from oracle_core.jit.intrinsics import choose, differing_bytes, load_64, store_64

MULTIPLIER = 0x9E3779B97F4A7C15 - 2**64  # The golden ratio, as the signed integer with the same bits.
_MINUS, _ZERO = ord("-"), ord("0")
_MOST_DIGITS = 19  # Of a signed 64-bit integer.
LONGEST_SPELLING = 20
# Ids differ in length, so a loop over one ends in a mispredicted branch. Up to this size, none is taken.
WINDOW = 32


class Texts(NamedTuple):
    """Many ids in one buffer: id i is text[starts[i] : starts[i + 1] - gap]."""

    text: Array
    starts: Array
    gap: int

    @classmethod
    def of(cls, text: Array, starts: Array, gap: int = 0) -> "Texts":
        # To Numba, a read-only array is a type of its own: make all so, and kernels compile once.
        text, starts = text.view(), starts.astype(np.int64, copy=False).view()
        text.flags.writeable = starts.flags.writeable = False
        return cls(text, starts, gap)


@helper
def mix(value: int) -> int:
    """One round of the format's hash: multiply, then fold the high half into the low one."""
    product = value * MULTIPLIER
    return product ^ ((product >> 32) & 0xFFFFFFFF)


@helper
def _last_word(text: Array, start: int, stop: int) -> int:
    """The last 8 bytes of text[start:stop], or all of them where there are fewer."""
    word = 0
    if stop >= 8:
        half = np.uint64(4 * max(8 + start - stop, 0))  # No machine shifts by all 64 bits at once.
        word = np.int64(np.uint64(load_64(text, stop - 8)) >> half >> half)  # type: ignore[assignment]
    else:
        for at in range(start, stop):
            word |= (text[at] & 0xFF) << (8 * (at - start))
    return word


@helper
def hash_text(text: Array, start: int, stop: int) -> int:
    """As docs/format.md defines it."""
    state, last = mix(stop - start), stop - 8
    if last >= 0:
        for offset in range(0, WINDOW - 8, 8):
            at = start + offset
            state = choose(at < last, mix(state ^ load_64(text, min(at, last))), state)
        at = start + WINDOW - 8
        while at < last:
            state, at = mix(state ^ load_64(text, at)), at + 8
    return mix(mix(state ^ _last_word(text, start, stop)))


@helper
def hash_number(number: int) -> int:
    return mix(mix(number))


@helper
def same_text(left: Array, left_start: int, right: Array, right_start: int, size: int) -> bool:
    left_last, right_last = left_start + size - WINDOW, right_start + size - WINDOW
    differences = 0
    if min(left_last, right_last) >= 0:  # The last window may begin before the texts.
        differences = differing_bytes(left, left_last, right, right_last) >> max(WINDOW - size, 0)
        while left_start < left_last:
            differences |= differing_bytes(left, left_start, right, right_start)
            left_start, right_start = left_start + WINDOW, right_start + WINDOW
    else:
        differences = _last_word(left, left_start, left_start + size)
        differences ^= _last_word(right, right_start, right_start + size)
        for at in range(0, size - 8, 8):
            differences |= load_64(left, left_start + at) ^ load_64(right, right_start + at)
    return differences == 0


@helper
def equal_texts(left: Array, right: Array) -> bool:
    return len(left) == len(right) and same_text(left, 0, right, 0, len(left))


@helper
def put_text(text: Array, into: Array, at: int) -> int:
    """Copy a text to into[at], and return where it ends."""
    size = len(text)
    if size >= 8:
        for offset in range(0, size - 8, 8):
            store_64(into, at + offset, load_64(text, offset))
        store_64(into, at + size - 8, load_64(text, size - 8))
    else:
        for offset in range(size):
            into[at + offset] = text[offset]
    return at + size


@helper
def sorts_before(left: Array, right: Array) -> bool:
    for at in range(min(len(left), len(right))):
        if left[at] != right[at]:
            return bool(left[at] < right[at])
    return len(left) < len(right)


@helper
def parse_integer(text: Array, start: int, stop: int) -> tuple[bool, int]:
    """Whether text[start:stop] is exactly how a signed 64-bit integer is spelled, and that integer."""
    negative = stop > start and text[start] == _MINUS
    first = start + 1 if negative else start
    if not 1 <= stop - first <= _MOST_DIGITS or (text[first] == _ZERO and stop - start > 1):
        return False, 0
    negated = 0  # Counting downwards reaches -2**63, whose opposite does not fit.
    for at in range(first, stop):
        digit = text[at] - _ZERO
        if not 0 <= digit <= 9 or negated < -(2**63 // 10) or negated * 10 < -(2**63 - 1) - 1 + digit:
            return False, 0
        negated = negated * 10 - digit
    if negative:
        return True, negated
    return negated >= -(2**63 - 1), -negated


@kernel
def parse_integers(texts: Texts, numbers: Array) -> bool:
    """Fill `numbers`, or return False at the first id that is not a plain integer."""
    for index in range(len(numbers)):
        plain, numbers[index] = parse_integer(
            texts.text, texts.starts[index], texts.starts[index + 1] - texts.gap
        )
        if not plain:
            return False
    return True


def spell_integers(numbers: Array) -> Texts:
    """The decimal spellings of an array of any integer type."""
    negative = numbers < 0
    magnitudes = numbers.astype(np.uint64)
    np.negative(magnitudes, out=magnitudes, where=negative)
    text = np.empty(len(numbers) * LONGEST_SPELLING, np.uint8)
    starts = np.zeros(len(numbers) + 1, np.int64)
    _spell(magnitudes, negative, text, starts)
    return Texts.of(text, starts)


@kernel
def _spell(magnitudes: Array, negative: Array, text: Array, starts: Array) -> None:
    for index in range(len(magnitudes)):
        starts[index + 1] = write_integer(magnitudes[index], negative[index], text, starts[index])


@helper
def write_integer(magnitude: np.uint64, negative: bool, text: Array, start: int) -> int:
    """Spell an integer at text[start], and return where it ends."""
    ten = np.uint64(10)
    text[start] = _MINUS  # Where there is no sign, the first digit takes its place.
    first = start + negative
    stop, rest = first + 1, magnitude // ten
    while rest:
        stop, rest = stop + 1, rest // ten
    for at in range(stop - 1, first - 1, -1):
        text[at], magnitude = np.uint64(_ZERO) + magnitude % ten, magnitude // ten
    return stop


@helper
def write_signed(number: int, text: Array, start: int) -> int:
    magnitude = np.uint64(0) - np.uint64(number) if number < 0 else np.uint64(number)
    return write_integer(magnitude, number < 0, text, start)
