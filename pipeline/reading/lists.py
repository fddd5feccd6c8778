"""Lists of nodes: seeds, and nodes that exist without links."""

import logging
import os
from collections.abc import Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyarrow as pa

from ripplerank.jobs.arrays import Floats
from ripplerank.jobs.cells import BadRow
from ripplerank.jobs.dialect import checked_id, checked_weight
from ripplerank.jobs.errors import InputError
from ripplerank.reading import names
from ripplerank.reading.arrays import checked_ids, id_array, id_text
from ripplerank.reading.columns import decimal_mark
from ripplerank.reading.formats import open_file
from ripplerank.reading.objects import columns_part, frame_part, is_a
from ripplerank.reading.options import ReadOptions
from ripplerank.reading.part import Part, refuse
from ripplerank.reading.sample import column, is_counter, is_numeric
from ripplerank.reading.shape import Shape
from ripplerank.reading.sources import find_files

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Seeds:
    ids: list[str]
    weights: Floats
    doubtful_header: str | None = None  # a first line that was kept as an id, but may be a header
    alternatives: tuple["Seeds", ...] = ()  # by the other columns that could hold the ids


def read_seeds(seeds: Any, options: ReadOptions | None = None) -> Seeds:
    """From a file, a collection of ids, a dict or Series of weights by id, or a DataFrame."""
    with open_list(seeds, "the seeds", options, columns=1) as parts:
        found = _seeds(parts, choice=0)
        others = []
        for choice in range(1, min(len(id_columns(part.shape)) for part in parts) if parts else 0):
            try:
                others.append(_seeds(parts, choice))
            except InputError:
                continue  # so that column is not the one
    if not found.ids or not found.weights.any():
        name = os.fspath(seeds) if isinstance(seeds, str | os.PathLike) else "The list of seeds"
        raise InputError(f"{name} has no seeds{' with a weight above 0' if found.ids else ''}. Give at least one.")
    shape = parts[0].shape
    doubtful = found.ids[0] if shape.first_row != "data" else None
    return Seeds(found.ids, found.weights, doubtful, tuple(others))


def read_nodes(nodes: Any, options: ReadOptions | None = None) -> pa.Array:
    """Strings, or int64 if all ids are whole."""
    with open_list(nodes, "the nodes", options, columns=1) as parts:
        runs = [ids for part in parts for ids in _node_runs(part)]
    if len({ids.type for ids in runs}) > 1:
        runs = [ids.cast(pa.string()) for ids in runs]
    return pa.concat_arrays(runs) if runs else id_array([])


@contextmanager
def open_list(value: Any, name: str, options: ReadOptions | None, columns: int) -> Iterator[list[Part]]:
    """The parts, with rows in them, of a table that has an id in each row."""
    with ExitStack() as scratch:
        if isinstance(value, str | os.PathLike):
            options = (options or ReadOptions()).for_lists()
            found = find_files(os.fspath(value), scratch)
            parts = [open_file(file, options, scratch, id_columns=1, columns=columns) for file in found]
        else:
            parts = [_object_part(value, name, columns)]
        yield [part for part in parts if part.shape.rows]


def id_columns(shape: Shape) -> list[int]:
    """The columns that could hold the ids, the likeliest first. One that counts the rows comes last."""
    header = shape.header or ()
    other = names.find(header, (*names.WEIGHTS, *names.SCORES, *names.LABELS))
    named = [at for at, name in enumerate(header) if at not in other and set(names.words(name)) & set(names.IDS)]
    best = names.find(header, ("node", "seed", "vertex"))
    unnamed = [at for at, name in enumerate(header) if at not in other and names.gist(name) not in names.COUNTERS]
    places = list(dict.fromkeys([*best, *named])) or unnamed[:1] or [0]
    if len(places) == 1 or places[0] in best or names.find(header, ["label"]):
        return places
    return sorted(
        places, key=lambda at: is_counter(column(shape.rows, at)) and places[1:] != names.find(header, ["name"])
    )


def _object_part(value: Any, name: str, columns: int) -> Part:
    if is_a(value, "pandas", "DataFrame"):
        indexed = value.index.name is not None or value.shape[1] < columns or value.index.dtype.kind not in "iu"
        return frame_part(value.reset_index(allow_duplicates=True) if indexed else value)
    if isinstance(value, pa.Table):
        return frame_part(value)
    if is_a(value, "pandas", "Series") and columns == 1:
        if value.dtype == bool:
            value = value.index[value]
        elif value.dtype.kind not in "iuf" or _is_column_of_ids(value):
            value = value.tolist()
    if isinstance(value, Mapping) or is_a(value, "pandas", "Series"):
        pairs = list(value.items())
        return columns_part(name, ["node", "weight"], [[key for key, _ in pairs], [item for _, item in pairs]])
    if isinstance(value, pa.Array | pa.ChunkedArray):
        value = value.to_pylist()
    ids = list(value) if isinstance(value, Iterable) else [value]
    return columns_part(name, ["node"], [sorted(ids, key=id_text) if isinstance(value, set | frozenset) else ids])


def _is_column_of_ids(series: Any) -> bool:
    """Numbers under an index of row numbers, as `frame["id"]` gives them, are ids. Otherwise they are weights."""
    if (
        series.index.name is not None
        or series.index.dtype.kind not in "iu"
        or names.gist(str(series.name)) in names.WEIGHTS
    ):
        return False
    counted = type(series.index).__name__ == "RangeIndex" or series.name is not None
    return bool(counted and (series % 1 == 0).all())


def _weight_column(shape: Shape, ids: int) -> int | None:
    if shape.header:
        named = [place for place in names.find(shape.header, (*names.WEIGHTS, "trust")) if place != ids]
        return named[0] if named else None
    return 1 if shape.width == 2 and any(is_numeric([cell]) for cell in column(shape.rows, 1)) else None


def _seeds(parts: list[Part], choice: int) -> Seeds:
    weights: dict[str, float] = {}
    for part in parts:
        ids = id_columns(part.shape)[choice]
        amounts = _weight_column(part.shape, ids)
        decimal = "." if amounts is None else decimal_mark(part.shape, amounts, ReadOptions())
        if not choice and part.description and part.shape.width > 1:
            used = "no weights" if amounts is None else f"weights from column {amounts + 1}"
            log.info("Reading seeds from column %d of %s, with %s.", ids + 1, part.name, used)
        for place, row in part.rows(refuse):
            cells = [*row, *[""] * part.shape.width]
            try:
                node = checked_id(cells[ids])
                weight = 1.0 if amounts is None else checked_weight(cells[amounts], decimal, "Correct it")
            except BadRow as reason:
                raise place.error(reason) from None
            weights[node] = weight if amounts is None else weights.get(node, 0.0) + weight
    return Seeds(list(weights), np.array(list(weights.values()), np.float64))


def checked_column(part: Part, place: int, cells: pa.Array) -> pa.Array:
    """The ids in a run of one of the part's columns, or the error for the first row that has a bad one."""
    ids = checked_ids(cells)
    if ids is not None and (ids.type == pa.int64() or b"\xef\xbf\xbd" not in ids.buffers()[2].to_pybytes()):
        return ids
    for where, row in part.rows(refuse):
        try:
            checked_id(row[place] if place < len(row) else "")
        except BadRow as reason:
            raise where.error(reason) from None
    return cells


def _node_runs(part: Part) -> Iterator[pa.Array]:
    place, rows = id_columns(part.shape)[0], part.shape.rows
    skip = part.shape.first_row == "ambiguous"
    if skip:
        log.info("%s: %r is taken for a header. If it is a node, put `node` on a line above it.", part.name, rows[0][0])
    for columns in part.columns(refuse):
        if len(cells := columns[place][int(skip) :]):
            yield checked_column(part, place, cells)
        skip = False
