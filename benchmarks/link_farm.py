"""What each algorithm makes of a link farm planted in a real graph. This measures ranks, not speed."""

import warnings
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

import ripplerank as rr
from benchmarks.graphs import public_data
from benchmarks.timing import Row

BOOSTERS, STOLEN_LINKS, SEEDS = 200, 5, 50
TARGET = 1_000_000


def run(quick: bool) -> Iterator[Row]:
    if (path := public_data("snap/Wiki-Vote.txt")) is None:
        return
    real = np.loadtxt(path, np.int64)
    seeds = rr.pagerank(real).scores.index[:SEEDS].tolist()
    victims = np.random.default_rng(1).choice(np.unique(real[:, 0]), STOLEN_LINKS, replace=False)
    boosters = range(TARGET + 1, TARGET + 1 + BOOSTERS)
    without_farm = np.vstack([real, [(victim, TARGET) for victim in victims]])
    with_farm = np.vstack([without_farm, *([(booster, TARGET), (TARGET, booster)] for booster in boosters)])

    algorithms: dict[str, Callable[[np.ndarray], rr.Ranking]] = {
        "pagerank": rr.pagerank,
        **{f"nonuniform {name}": partial(rr.nonuniform, function=name) for name in ("log", "square", "exp")},
        "trustrank": partial(rr.trustrank, seeds=seeds, trusted=True),
        "spam-mass": partial(rr.spam_mass, seeds=seeds),
    }
    for name, rank in algorithms.items():
        with warnings.catch_warnings(action="ignore", category=rr.RippleWarning):
            before, after = rank(without_farm), rank(with_farm)
        row: Row = {"algorithm": name}
        for when, ranking in (("without", before), ("with", after)):
            score = ranking.scores[TARGET]
            row |= {f"score {when}": score, f"rank {when}": int((ranking.scores > score).sum()) + 1}
        row["converged"] = before.converged and after.converged
        if name == "spam-mass":
            frame = after.to_frame().set_index("node")
            row["rank by absolute mass"] = int((frame["absolute_mass"] > frame["absolute_mass"][TARGET]).sum()) + 1
            row["median of the top 100 by PageRank"] = frame.nlargest(100, "pagerank")["score"].median()
        yield row
