"""Parses the commonest large input, two whole ids to a line, eight digits at a time."""

from typing import Any

import numpy as np

from ripplerank.jobs.arrays import Array, Ints
from ripplerank.memory.kernels import kernel, unsigned, word_at

WORTHWHILE = 3 << 20  # bytes; a shorter text may be a small graph, which must not wait for a compiler
MAX_DIGITS = 18
POWERS = 10 ** np.arange(9, dtype=np.uint64)
BYTE, EACH_BYTE = unsigned(8), unsigned(0x0101010101010101)
RETURN, FEED, ZERO = b"\r\n0"


def whole_pairs(text: bytes, delimiter: str) -> tuple[Ints, Ints] | None:
    """The two columns, or None unless every line is just two whole ids. An empty delimiter is a space or a tab."""
    if len(text) < WORTHWHILE or len(marks := (delimiter or " \t").encode()) > 2 - bool(delimiter):
        return None
    if not text[:1].isdigit() or not text.endswith(b"\n"):
        return None
    firsts, seconds = np.empty((2, len(text) // len("0 0\n") + 1), np.int64)  # untouched pages cost nothing
    lines = _parse(np.frombuffer(text, np.uint8), (marks[0], marks[-1]), POWERS, firsts, seconds)
    return (firsts[:lines], seconds[:lines]) if lines else None


def _digit_count(digits: Any) -> Any:
    """How many of the first bytes are below 10."""
    others = (digits + EACH_BYTE * unsigned(128 - 10) | digits) & EACH_BYTE * unsigned(128)
    before = ((others & -others) - unsigned(1)) >> unsigned(7) & EACH_BYTE  # a 1 in each byte before the first other
    return before * EACH_BYTE >> unsigned(56)


def _value(digits: Any) -> Any:
    """Of eight digits, the first in the lowest byte: joins them into pairs, fours and the eight."""
    pairs = (digits * unsigned(10) + (digits >> BYTE)) & unsigned(0x00FF00FF00FF00FF)
    fours = (pairs * unsigned(100) + (pairs >> unsigned(16))) & unsigned(0x0000FFFF0000FFFF)
    return (fours * unsigned(10_000) + (fours >> unsigned(32))) & unsigned(0xFFFFFFFF)


def _whole(data: Array, start: Any, powers: Array) -> tuple[Any, Any, Any]:
    """The number that starts here, where it ends, and whether it is a whole id."""
    value, end, count = unsigned(0), start, BYTE
    while count == BYTE:
        digits = word_at(data, end) ^ EACH_BYTE * unsigned(ZERO)
        count = _digit_count(digits)
        if count:
            value = value * powers[count] + _value(digits << BYTE * (BYTE - count))
        end += count
    length = np.int64(end - start)
    return value, end, (length == 1) | ((length > 1) & (length <= MAX_DIGITS) & (data[start] != ZERO))


@kernel
def _parse(data: Array, marks: tuple[int, int], powers: Array, firsts: Ints, seconds: Ints) -> int:
    """Returns the count of lines, or 0 if one is anything else. The last line feed stops every scan."""
    line, at, one = unsigned(0), unsigned(0), unsigned(1)
    while at < unsigned(len(data)):
        firsts[line], at, whole = _whole(data, at, powers)
        if not whole or not ((data[at] == marks[0]) | (data[at] == marks[1])):
            return 0
        seconds[line], at, whole = _whole(data, at + one, powers)
        if not whole:
            return 0
        if data[at] != FEED:
            if data[at] != RETURN or data[at + one] != FEED:
                return 0
            at += one
        line, at = line + one, at + one
    return line
