"""A whole graph in memory, with its nodes numbered in the order of their ids."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ripplerank.jobs.arrays import Ints, Mask
from ripplerank.jobs.ids import WHOLE_PATTERN
from ripplerank.jobs.links import Links
from ripplerank.memory.columns import to_arrow, to_numpy


@dataclass(frozen=True)
class Graph:
    ids: pa.Array  # int64 if all are whole, else large_string
    links: Links
    declared: Mask  # the nodes that exist even without links

    def find(self, ids: pa.Array) -> Ints:
        """The number of each id, or -1."""
        distinct, (known, asked) = number_ids([self.ids, ids])
        numbers = np.full(len(distinct), -1)
        numbers[known] = np.arange(len(known))
        return numbers[asked]


def number_ids(arrays: Sequence[pa.Array]) -> tuple[pa.Array, list[Ints]]:
    """The distinct ids in order, and each array's numbers."""
    if all(ids.type == pa.int64() for ids in arrays):
        values, numbers = np.unique(
            np.concatenate([np.empty(0, np.int64), *map(to_numpy, arrays)]), return_inverse=True
        )
        distinct = to_arrow(values)
    else:
        encoded = pa.concat_arrays([ids.cast(pa.large_string()) for ids in arrays]).dictionary_encode()
        texts = encoded.dictionary
        whole = to_numpy(pc.match_substring_regex(texts, f"^({WHOLE_PATTERN})$"))
        wholes, others = np.flatnonzero(whole), np.flatnonzero(~whole)
        order = np.concatenate(
            [
                wholes[np.argsort(to_numpy(texts.take(to_arrow(wholes)).cast(pa.int64())))],
                others[to_numpy(pc.sort_indices(texts.take(to_arrow(others))))],
            ]
        )
        distinct = texts.take(to_arrow(order)).cast(pa.int64() if whole.all() else pa.large_string())
        numbers = np.argsort(order)[to_numpy(encoded.indices)]
    return distinct, np.split(numbers.astype(np.int32), np.cumsum([len(ids) for ids in arrays], dtype=int))[:-1]


def count_pairs(links: Links) -> tuple[int, int]:
    """How many distinct pairs there are, and how many of them are self-loops."""
    rows = links.merged(once=True).rows()
    return len(rows), int(np.count_nonzero(rows.sources == rows.targets))


def in_degrees(links: Links) -> Ints:
    """How many distinct nodes link to each node."""
    return np.bincount(links.merged(once=True).targets, minlength=links.source_count)
