"""The other libraries, each used as well as we know how.

As a script, it is a peer's whole run: `python peers.py PEER LINKS integer|text TOLERANCE SCORES`. Every peer reads
and writes through Arrow, on all cores. Nothing here imports ripplerank.
"""

import sys
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
from pyarrow import csv

DAMPING = 0.85
MAX_ITERATIONS = 1000


def scipy_build(sources: np.ndarray, targets: np.ndarray, nodes: int) -> Any:
    """As coordinates. Compressed rows are faster to rank but take time to build, so both are peers."""
    from scipy import sparse

    return sparse.coo_array((np.ones(len(sources)), (sources, targets)), (nodes, nodes))


def scipy_rank(matrix: Any, tolerance: float) -> np.ndarray:
    nodes = matrix.shape[0]
    degrees = np.diff(matrix.indptr) if matrix.format == "csr" else np.bincount(matrix.row, minlength=nodes)
    shares, incoming, scores = DAMPING / np.maximum(degrees, 1), matrix.T, np.full(nodes, 1 / nodes)
    for _ in range(MAX_ITERATIONS):
        previous, scores = scores, incoming @ (scores * shares)
        scores += (1 - scores.sum()) / nodes
        previous -= scores
        if np.abs(previous, out=previous).sum() < tolerance:
            break
    return scores


def igraph_build(sources: np.ndarray, targets: np.ndarray, nodes: int) -> Any:
    import igraph

    return igraph.Graph(nodes, zip(sources.tolist(), targets.tolist(), strict=True), directed=True)


def igraph_rank(graph: Any, tolerance: float) -> np.ndarray:
    """PRPACK has no tolerance to set."""
    return np.array(graph.pagerank(damping=DAMPING, implementation="prpack"))


def networkit_build(sources: np.ndarray, targets: np.ndarray, nodes: int) -> Any:
    import networkit

    graph = networkit.Graph(nodes, directed=True)
    graph.addEdges((sources.astype(np.uint64), targets.astype(np.uint64)))
    return graph


def networkit_rank(graph: Any, tolerance: float) -> np.ndarray:
    from networkit import centrality

    ranking = centrality.PageRank(graph, DAMPING, tolerance, distributeSinks=centrality.SinkHandling.DistributeSinks)
    ranking.norm = centrality.Norm.L1_NORM
    return np.array(ranking.run().scores())


def graphblas_build(sources: np.ndarray, targets: np.ndarray, nodes: int) -> Any:
    import graphblas

    return graphblas.Matrix.from_coo(sources, targets, 1.0, nrows=nodes, ncols=nodes)


def graphblas_rank(matrix: Any, tolerance: float) -> np.ndarray:
    import graphblas_algorithms

    graph = graphblas_algorithms.DiGraph(matrix)
    scores = graphblas_algorithms.pagerank(graph, DAMPING, tol=tolerance / matrix.nrows, max_iter=MAX_ITERATIONS)
    return scores.to_dense(0)


class Peer(NamedTuple):
    build: Callable[[np.ndarray, np.ndarray, int], Any]
    rank: Callable[[Any, float], np.ndarray]
    tunable: bool = True


PEERS = {
    "SciPy CSR": Peer(lambda *rows: scipy_build(*rows).tocsr(), scipy_rank),
    "SciPy COO": Peer(scipy_build, scipy_rank),
    "GraphBLAS": Peer(graphblas_build, graphblas_rank),
    "NetworKit": Peer(networkit_build, networkit_rank),
    "igraph": Peer(igraph_build, igraph_rank, tunable=False),
}


def read(path: str, ids: str) -> tuple[np.ndarray, np.ndarray, pa.Array]:
    """Sources, targets and the nodes' ids."""
    types = dict.fromkeys(["source", "target"], pa.int32() if ids == "integer" else pa.string())
    reading, parsing = csv.ReadOptions(column_names=list(types)), csv.ParseOptions(delimiter="\t")
    table = csv.read_csv(path, reading, parsing, csv.ConvertOptions(column_types=types))
    ends = pa.chunked_array(table["source"].chunks + table["target"].chunks)
    if ids == "integer":
        numbers = np.concatenate([np.from_dlpack(chunk) for chunk in ends.chunks])
        names = _arrow(np.arange(numbers.max() + 1))
    else:
        chunks = ends.dictionary_encode().chunks
        numbers, names = np.concatenate([np.from_dlpack(chunk.indices) for chunk in chunks]), chunks[-1].dictionary
    return numbers[: len(table)], numbers[len(table) :], names


def _arrow(numbers: np.ndarray) -> pa.Array:
    """`pa.array` would import pandas."""
    return pa.Array.from_buffers(pa.from_numpy_dtype(numbers.dtype), len(numbers), [None, pa.py_buffer(numbers)])


def main(peer: str, links: str, ids: str, tolerance: str, output: str) -> None:
    sources, targets, names = read(links, ids)
    scores = PEERS[peer].rank(PEERS[peer].build(sources, targets, len(names)), float(tolerance))
    order = np.argsort(-scores)
    csv.write_csv(pa.Table.from_arrays([names.take(_arrow(order)), _arrow(scores[order])], ["node", "score"]), output)


if __name__ == "__main__":
    main(*sys.argv[1:])
