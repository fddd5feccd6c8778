"""Graph diff in memory: applies changes to a stored graph, which ends up just as a fresh run would build it."""

from dataclasses import dataclass

import numpy as np
import pyarrow as pa

from ripplerank.jobs import changes
from ripplerank.jobs.arrays import Floats, Ints
from ripplerank.jobs.changes import Declared, LinkDiff, NodeTable, spaced_out
from ripplerank.jobs.edits import MissingRow, edit
from ripplerank.jobs.links import Links, Rows, Wiring
from ripplerank.jobs.programs.pagerank import PageRank
from ripplerank.memory import keys
from ripplerank.memory.columns import to_arrow
from ripplerank.memory.graph import Graph, number_ids
from ripplerank.memory.storage import Stored


@dataclass(frozen=True)
class Change:
    added: Graph  # with `snapshot`, the whole new graph
    removed: Graph
    snapshot: bool = False
    listed: pa.Array | None = None  # by --nodes; they are among the nodes of `added`
    seeds: tuple[pa.Array, Floats] | None = None


class MissingLink(Exception):
    """A row to remove is not there. The arguments are its ids and the reason."""


def seed_weights(graph: Graph, seeds: tuple[pa.Array, Floats] | None) -> Floats:
    weights = np.zeros(len(graph.ids))
    if seeds is not None:
        places = graph.find(seeds[0])
        weights[places[places >= 0]] = seeds[1][places >= 0]
    return weights


def declarations(graph: Graph, listed: pa.Array | None) -> np.ndarray:
    declared = graph.declared * np.int8(Declared.BY_FORMAT)
    if listed is not None:
        declared[graph.find(listed)] = Declared.BY_LIST
    return declared


def apply(old: Stored, change: Change, wiring: Wiring, program: PageRank | None) -> tuple[Stored, dict[str, int]]:
    """The new graph, whose columns are `previous`, the colours and with a program `y` and `r`; and what changed."""
    old, (added, removed) = _with_nodes_of(old, change.added.ids, change.removed.ids)
    before, count = old.table, len(old.ids)
    if change.snapshot:
        links = change.added.links.retargeted(added).placed(added, count)
        touched = changes.differing_sources(old.links, links)
    else:
        links, touched = _edited(
            old, change.added.links.rows().renumbered(added), change.removed.links.rows().renumbered(removed)
        )
    diff = LinkDiff.between(
        old.links, links, touched, touched, wiring, old.columns["y"] if program else np.empty((count, 0))
    )
    effects = spaced_out(
        {"gained": diff.gained, "disturbed": diff.disturbed, "inflow": diff.inflow}, diff.targets, count
    )

    declared = before.declared * (before.declared == Declared.BY_LIST) if change.snapshot else before.declared.copy()
    declared[added] = np.maximum(declared[added], declarations(change.added, change.listed))
    out_weight = before.out_weight.copy()
    out_weight[touched] = wiring.ranked(links.of(touched), touched).out_weights
    seeds = seed_weights(Graph(old.ids, links, declared > 0), change.seeds)
    after = NodeTable(declared, seeds, before.in_degree + effects["gained"], links.degrees > 0, out_weight).settled()

    columns = changes.coloured(before, after, diff.rewired, effects["disturbed"])
    columns["previous"] = np.where(before.alive, old.columns["score"], np.nan)
    if program:
        columns |= changes.corrected(program, before, after, old.columns["y"], old.columns["r"], effects["inflow"])
    counts = diff.counts | changes.node_counts(before, after, columns["colour"])
    return _without_vanished(Stored(old.ids, links, after, columns)), counts


def _edited(old: Stored, added: Rows, removed: Rows) -> tuple[Links, Ints]:
    try:
        return edit(old.links, added, removed)
    except MissingRow as row:
        raise MissingLink(
            *keys.to_text(old.ids.take(to_arrow(np.array([row.source, row.target])))), row.reason
        ) from None


def _with_nodes_of(old: Stored, *named: pa.Array) -> tuple[Stored, list[Ints]]:
    """The graph with room for the named nodes, and their numbers in it."""
    graph = Graph(old.ids, old.links, old.table.alive)
    numbers = [graph.find(ids) for ids in named]
    if all((found >= 0).all() for found in numbers):
        return old, numbers
    ids, (places, *numbers) = number_ids([old.ids, *named])
    links = old.links.retargeted(places).placed(places, len(ids))
    return Stored(
        ids, links, old.table.spaced_out(places, len(ids)), spaced_out(old.columns, places, len(ids))
    ), numbers


def _without_vanished(stored: Stored) -> Stored:
    alive = stored.table.alive
    if alive.all():
        return stored
    living = np.flatnonzero(alive)
    links = Links(stored.links.starts[np.append(living, -1)], stored.links.targets, stored.links.weights)
    ids = stored.ids.take(to_arrow(living))
    return Stored(
        ids if ids.type == pa.int64() else keys.narrowed(ids),
        links.retargeted(np.cumsum(alive) - 1),
        NodeTable.from_arrays({name: column[living] for name, column in stored.table.arrays.items()}),
        {name: column[living] for name, column in stored.columns.items()},
    )
