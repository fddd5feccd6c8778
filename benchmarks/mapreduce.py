"""The inline runner: against a textbook mrjob job."""

import statistics
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from scipy.sparse import csc_array

import ripplerank as rr
from benchmarks.graphs import Sample, cnr_2000, samples
from benchmarks.textbook import DAMPING, TextbookRound
from benchmarks.timing import EPSILON, ERROR_LIMIT, Row

TEXTBOOK_ROUNDS = 2  # its whole run is extrapolated from these


def run(quick: bool) -> Iterator[Row]:
    sample = samples(quick)[-1] if quick or cnr_2000() is None else cnr_2000()
    assert sample
    textbook_round, textbook_rounds = _textbook_round_seconds(sample), _power_rounds(sample)
    ranking = rr.pagerank(sample.file(), runner="inline", blocks=8, epsilon=0.999 * EPSILON)
    if not sample.error(ranking.scores.rename(int).sort_index().to_numpy()) <= ranking.error_bound <= ERROR_LIMIT:
        raise ArithmeticError("the inline runner missed its bound")
    rounds, seconds = ranking.stats["rounds"], ranking.stats["seconds"]
    for measure, theirs, ours in [
        ("rounds", textbook_rounds, rounds),
        ("a round (s)", textbook_round, seconds["solve"] / rounds),
        ("the whole run (s)", textbook_round * textbook_rounds, seconds["total"]),
    ]:
        yield {"graph": sample.name, "measure": measure, "textbook": theirs, "ripplerank": ours, "ratio": theirs / ours}


def _walk(sample: Sample) -> csc_array:
    links = sample.links
    return csc_array(
        (1 / np.repeat(links.degrees, links.degrees), links.targets, links.starts), 2 * (links.source_count,)
    )


def _power_rounds(sample: Sample) -> int:
    """How many plain rounds it takes to prove the error limit."""
    walk, count = _walk(sample), sample.links.source_count
    x, rounds, residual = np.full(count, 1 / count), 0, np.inf
    while residual >= EPSILON:
        moved = DAMPING * (walk @ x)
        moved += (1 - moved.sum()) / count
        x, rounds, residual = moved, rounds + 1, np.abs(moved - x).sum()
    return rounds


def _textbook_round_seconds(sample: Sample) -> float:
    neighbours = np.split(sample.links.targets, sample.links.starts[1:-1])
    walk, expected, seconds = _walk(sample), np.ones(len(neighbours)), []
    with tempfile.TemporaryDirectory() as folder:
        current = Path(folder, "start")
        current.write_text("".join(f"{node}\t{[1.0, targets.tolist()]}\n" for node, targets in enumerate(neighbours)))
        for number in range(TEXTBOOK_ROUNDS):
            job = TextbookRound([str(current), "--no-conf", "--output-dir", str(current := Path(folder, str(number)))])
            began = time.perf_counter()
            with job.make_runner() as runner:
                runner.run()
                seconds.append(time.perf_counter() - began)
                scores = {node: score for node, (score, _) in job.parse_output(runner.cat_output())}
            expected = 1 - DAMPING + DAMPING * (walk @ expected)
    np.testing.assert_allclose([scores[node] for node in range(len(expected))], expected)
    return statistics.median(seconds)
