"""Links in compressed rows: of a whole graph in memory, or of one block on a worker."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal, Self

import numpy as np

from ripplerank.jobs.arrays import Floats, Ints, ranges, run_starts

# `mirrored` is for input that declares itself undirected. It is `both`, except that a self-loop counts once.
Direction = Literal["forward", "backward", "both", "mirrored"]


@dataclass(frozen=True)
class Rows:
    """Links between numbered nodes, in any order. Without weights, each weighs 1."""

    sources: Ints
    targets: Ints
    weights: Floats | None = None

    def __len__(self) -> int:
        return len(self.sources)

    def __getitem__(self, picked: Ints | slice | np.ndarray) -> "Rows":
        return Rows(self.sources[picked], self.targets[picked], None if self.weights is None else self.weights[picked])

    @property
    def amounts(self) -> Floats:
        return np.ones(len(self)) if self.weights is None else self.weights

    @staticmethod
    def join(*parts: "Rows") -> "Rows":
        none = np.empty(0, np.int32)
        weighted = any(part.weights is not None for part in parts)
        return Rows(
            np.concatenate([none, *(part.sources for part in parts)]),
            np.concatenate([none, *(part.targets for part in parts)]),
            np.concatenate([part.amounts for part in parts]) if weighted else None,
        )

    def renumbered(self, numbers: Ints) -> "Rows":
        return Rows(numbers[self.sources], numbers[self.targets], self.weights)

    def oriented(self, direction: Direction) -> "Rows":
        """The rows as score flows along them."""
        if direction == "forward":
            return self
        turned = Rows(self.targets, self.sources, self.weights)
        if direction == "backward":
            return turned
        return Rows.join(self, turned if direction == "both" else turned[self.sources != self.targets])


@dataclass(frozen=True)
class Links:
    """The links of source `s` are `targets[starts[s]:starts[s + 1]]`, sorted by target and then by weight.

    Repeated rows stay apart, so that each can be taken back exactly, and unweighted links need no weights.
    """

    starts: Ints  # int64
    targets: Ints  # int32
    weights: Floats | None = None

    @classmethod
    def from_rows(cls, rows: Rows, source_count: int) -> Self:
        starts = np.concatenate([[0], np.cumsum(np.bincount(rows.sources, minlength=source_count))])
        pairs = rows.sources.astype(np.int64) << 32 | rows.targets
        if rows.weights is None:
            pairs.sort()
            return cls(starts, pairs.astype(np.int32))
        order = np.lexsort((rows.weights, pairs))
        return cls(starts, pairs[order].astype(np.int32), rows.weights[order])

    def __len__(self) -> int:
        return len(self.targets)

    @property
    def source_count(self) -> int:
        return len(self.starts) - 1

    @cached_property
    def degrees(self) -> Ints:
        return np.diff(self.starts)

    @cached_property
    def out_weights(self) -> Floats:
        if self.weights is None:
            return self.degrees.astype(np.float64)
        totals = np.zeros(self.source_count)
        linked = self.degrees > 0
        totals[linked] = np.add.reduceat(self.weights, self.starts[:-1][linked])
        return totals

    def rows(self, sources: Ints | None = None) -> Rows:
        """All links, or those of the given sources."""
        if sources is None:
            return Rows(
                np.repeat(np.arange(self.source_count, dtype=np.int32), self.degrees),
                self.targets,
                self.weights,
            )
        degrees = self.starts[sources + 1] - self.starts[sources]
        places = ranges(self.starts[sources], degrees)
        return Rows(
            np.repeat(sources, degrees),
            self.targets[places],
            None if self.weights is None else self.weights[places],
        )

    def merged(self, once: bool = False) -> "Links":
        """One link for each pair. Its weight is the sum of its rows, or with `once` the greatest."""
        first = run_starts(self.targets)
        first[self.starts[:-1][self.degrees > 0]] = True
        if first.all():
            return self
        kept = np.flatnonzero(first)
        if self.weights is None:
            weights = None if once else np.diff(kept, append=len(self)).astype(np.float64)
        else:
            weights = (np.maximum if once else np.add).reduceat(self.weights, kept)
        return Links(np.searchsorted(kept, self.starts), self.targets[kept], weights)
