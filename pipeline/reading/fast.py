"""Regular chunks of text through Arrow's parser.

Each function gives exactly what `Dialect` would, or None: a chunk with anything unusual is left to `Dialect`.
"""

import re
from collections.abc import Mapping

import numpy as np
import pyarrow as pa
from pyarrow import csv

from ripplerank.jobs.cells import BLANKS, BadRow, decode, split
from ripplerank.jobs.dialect import COMMENT_MARKS, Dialect
from ripplerank.jobs.ids import is_whole
from ripplerank.reading.arrays import checked_ids, checked_weights, layout
from ripplerank.reading.batch import Batch

_FIRST_LINE = re.compile(rb"[^\r\n]+")
_SCAN_BYTES = 1 << 17  # what stays in the cache between NumPy's passes


def link_batch(chunk: bytes, dialect: Dialect) -> Batch | None:
    if dialect.kind != "edges" or dialect.link_type is not None:
        return None
    ends, first = (dialect.source, dialect.target), _first_row(chunk, dialect)
    weights = {}
    if dialect.weight is not None:
        weights[dialect.weight] = pa.float64() if dialect.decimal else pa.uint64()
    columns = None
    if len(first) > max(ends) and all(is_whole(first[end]) for end in ends) and not _has_padded_number(chunk, dialect):
        columns = read_columns(chunk, dialect, dict.fromkeys(ends, pa.uint64()) | weights)
    columns = columns or read_columns(chunk, dialect, dict.fromkeys(ends, pa.string()) | weights)
    if not columns:
        return None
    sources, targets = (checked_ids(columns[end]) for end in ends)
    if sources is None or targets is None:
        return None
    if dialect.weight is None:
        return Batch(sources, targets)
    amounts = columns[dialect.weight]
    checked = checked_weights(amounts if dialect.decimal else amounts.cast(pa.float64(), safe=False))
    return (
        None if checked is None or (not dialect.decimal and b"x" in chunk.lower()) else Batch(sources, targets, checked)
    )


def read_columns(chunk: bytes, dialect: Dialect, types: Mapping[int, pa.DataType]) -> dict[int, pa.Array] | None:
    if _has_other_lines(chunk, dialect, texts=pa.string() in types.values()):
        return None
    if dialect.delimiter:
        return _parse(chunk, dialect.delimiter, dialect, types)
    # Two blanks in a row would give an empty cell, and shift the others. So all up to the last one are looked at.
    types = dict.fromkeys(range(max(types)), pa.string()) | dict(types)
    tabs, spaces = b"\t" in chunk, b" " in chunk
    columns = None if tabs and spaces else _parse(chunk, "\t" if tabs else " ", dialect, types)
    return columns or (None if b'"' in chunk else _parse(_squeezed(chunk), " ", dialect, types))


def _first_row(chunk: bytes, dialect: Dialect) -> list[str]:
    line = _FIRST_LINE.search(chunk)
    try:
        return split(decode(line[0]), dialect.delimiter) if line else []
    except BadRow:
        return []


def _parse(
    chunk: bytes, delimiter: str, dialect: Dialect, types: Mapping[int, pa.DataType]
) -> dict[int, pa.Array] | None:
    quoted = b'"' in chunk
    width = len(_first_row(chunk, Dialect(delimiter)))
    if not max(types) < width <= 1000 or (quoted and not _quotes_are_regular(chunk, delimiter)):
        return None
    surplus = range(dialect.width or width, width)
    wanted = {str(place): kind for place, kind in (dict.fromkeys(surplus, pa.string()) | dict(types)).items()}
    try:
        table = csv.read_csv(
            pa.BufferReader(chunk),
            csv.ReadOptions(column_names=list(map(str, range(width))), use_threads=False, block_size=len(chunk) + 1),
            csv.ParseOptions(delimiter=delimiter, quote_char=quoted and '"', newlines_in_values=quoted),
            csv.ConvertOptions(
                column_types=wanted,
                include_columns=list(wanted),
                null_values=[],
                decimal_point=dialect.decimal or ".",
                check_utf8=pa.string() in wanted.values() and not chunk.isascii(),
            ),
        )
    except pa.ArrowInvalid:
        return None
    columns = {
        int(name): column.chunk(0) if column.num_chunks == 1 else column.combine_chunks()
        for name, column in zip(wanted, table.columns, strict=True)
    }
    if not len(table) or any(np.ptp(layout(columns[place])[0]) for place in surplus):
        return None
    for place, kind in types.items():
        if kind == pa.string():
            columns[place] = _plain_text(columns[place], chunk, dialect, delimiter)
        elif quoted and b" " in chunk and kind == pa.uint64() and re.search(rb'" +\d+ *"|"\d+ +"', chunk):
            return None  # Arrow trims a number even inside quotes
    return None if any(columns[place] is None for place in types) else columns


def _plain_text(cells: pa.Array, chunk: bytes, dialect: Dialect, delimiter: str) -> pa.Array | None:
    """The cells without blanks around them, unless one may be an escaped formula or a shifted cell."""
    offsets, data = layout(cells)
    if not dialect.delimiter and np.diff(offsets).min() == 0:
        return None
    marks = [mark for mark in (b" ", b"\t", b"\xa0", b"'") if mark != delimiter.encode() and mark in chunk]
    if not marks or not len(data):
        return cells
    firsts, lasts = data.take(offsets[:-1], mode="clip"), data.take(offsets[1:] - 1, mode="clip")
    if not np.isin(firsts, list(b" \t\xc2'")).any() and not np.isin(lasts, list(b" \t\xa0")).any():
        return cells
    import pyarrow.compute as pc

    trimmed = pc.utf8_trim(cells, BLANKS)
    if (b'"' in chunk or not dialect.delimiter) and not trimmed.equals(cells):
        return None
    return None if pc.any(pc.starts_with(trimmed, "'")).as_py() else trimmed


def _has_other_lines(chunk: bytes, dialect: Dialect, texts: bool) -> bool:
    """Whether there may be a comment, a repeated header or a byte-order mark."""
    if b"\xef" in chunk and b"\xef\xbb\xbf" in chunk:
        return True
    for mark in (mark.encode() for mark in COMMENT_MARKS if mark.encode() in chunk):
        data = np.frombuffer(b"\n" + chunk + b"\n", np.uint8)
        places = np.flatnonzero(data == mark[0])
        suspect = np.isin(data[places - 1], list(b"\r\n" if dialect.delimiter else b'\r\n \t"\xa0'))
        if dialect.marked_ids and dialect.delimiter:
            suspect &= np.isin(data[places + 1], list(b"\r\n " + mark))
        if suspect.any():
            return True
    return texts and any(heading.encode(errors="surrogateescape") in chunk for heading in dialect.headings)


def _has_padded_number(chunk: bytes, dialect: Dialect) -> bool:
    """Whether a cell may start like `007` or `0x7`, which Arrow would read as 7."""
    if chunk[:1] == b"0" and chunk[1:2].isalnum():
        return True
    if dialect.delimiter > ",":
        chunk = chunk.replace(dialect.delimiter.encode(), b",")
    data = np.frombuffer(chunk, np.uint8)
    for start in range(0, len(data), _SCAN_BYTES):
        part = data[start : start + _SCAN_BYTES + 2]
        inside = part > ord(",")
        if ((part[1:-1] == ord("0")) & (inside[2:] > inside[:-2])).any():
            return True
    return False


def _quotes_are_regular(chunk: bytes, delimiter: str) -> bool:
    """Whether every quote opens a cell, closes one, or is doubled inside one."""
    data = np.frombuffer(b"\n" + chunk + b"\n", np.uint8)
    quotes = np.flatnonzero(data == ord('"'))
    borders = np.isin(np.arange(256), list(b'"\r\n' + delimiter.encode()))
    return len(quotes) % 2 == 0 and bool(borders[data[quotes[::2] - 1]].all() and borders[data[quotes[1::2] + 1]].all())


def _squeezed(chunk: bytes) -> bytes:
    """With one space for each run of blanks, and none at the start of a line."""
    data = np.frombuffer(b"\n" + chunk.replace(b"\t", b" "), np.uint8)
    before, blank = data[:-1], data[1:] == ord(" ")
    return data[1:][~(blank & ((before == ord(" ")) | (before == ord("\n")) | (before == ord("\r"))))].tobytes()
