"""The baseline: one round of PageRank as mrjob tutorials write it, with one JSON record for each link."""

from collections.abc import Iterable, Iterator
from typing import Any

from mrjob.job import MRJob
from mrjob.protocol import JSONProtocol

DAMPING = 0.85


class TextbookRound(MRJob):
    """In and out: `node, [score, out-links]`. Scores are not normalised, and dangling score is dropped."""

    INPUT_PROTOCOL = JSONProtocol

    def mapper(self, node: int, record: tuple[float, list[int]]) -> Iterator[tuple[int, Any]]:
        score, targets = record
        yield node, targets
        for target in targets:
            yield target, score / len(targets)

    def reducer(self, node: int, messages: Iterable[Any]) -> Iterator[tuple[int, Any]]:
        received, targets = 0.0, []
        for message in messages:
            if isinstance(message, list):
                targets = message
            else:
                received += message
        yield node, [1 - DAMPING + DAMPING * received, targets]


if __name__ == "__main__":
    TextbookRound.run()
