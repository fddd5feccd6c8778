"""From batches of rows to a graph."""

from collections.abc import Callable, Iterable

import numpy as np
import pyarrow as pa

from ripplerank.jobs.links import Direction, Links, Rows
from ripplerank.memory.graph import Graph, number_ids
from ripplerank.reading.batch import Batch


def build_graph(batches: Callable[[], Iterable[Batch]], direction: Direction, nodes: pa.Array | None) -> Graph:
    read = list(batches())
    listed = [ids for ids in (nodes, *(batch.nodes for batch in read)) if ids is not None]
    ids, numbers = number_ids([*(ends for batch in read for ends in (batch.sources, batch.targets)), *listed])
    rows = Rows.join(*(Rows(numbers[2 * i], numbers[2 * i + 1], batch.weights) for i, batch in enumerate(read)))
    declared = np.zeros(len(ids), bool)
    for part in numbers[2 * len(read) :]:
        declared[part] = True
    return Graph(ids, Links.from_rows(rows.oriented(direction), len(ids)), declared)


def bytes_needed(rows: int, weighted: bool) -> int:
    """An estimate of a whole run's peak memory."""
    return 300_000_000 + rows * (32 if weighted else 16)
