"""Solves the linear system of `jobs.linear`."""

from collections.abc import Callable

import numpy as np

from ripplerank.jobs.arrays import Floats, Mask
from ripplerank.jobs.linear import Gauge, mixing_weights
from ripplerank.jobs.links import Links
from ripplerank.memory.spread import gather, spread

__all__ = ["gather", "solve", "spread"]

MEMORY = 8


def solve(
    links: Links,
    y: Floats,
    r: Floats,
    damping: float,
    gauge: Gauge,
    epsilon: float,
    max_iterations: int,
    active: Mask | None = None,
    report: Callable[[float], None] = lambda residual: None,
) -> None:
    """Improves `y` and its residual `r` in place."""
    rows = links.rows()
    totals = links.out_weights[rows.sources]
    shares = damping * np.divide(rows.amounts, totals, out=np.zeros(len(rows)), where=totals > 0)
    free = 1.0 if active is None else active
    past: list[tuple[Floats, Floats]] = []
    for _ in range(max_iterations):
        if gauge.measure(y, r * free) < epsilon:
            break
        past = [*past[-MEMORY:], (y.copy(), r * free)]
        steps = np.array([step for _, step in past])
        steps /= np.abs(steps).max() or 1
        weights = mixing_weights(steps @ steps.T)
        z = np.maximum(sum(w * (old - y + step) for w, (old, step) in zip(weights, past, strict=True)), -y)
        y += z
        r += np.bincount(rows.targets, z[rows.sources] * shares, len(y)) - z
        report(gauge.measure(y, r * free))
