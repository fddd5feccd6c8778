"""Solves the linear system after a small change."""

from collections.abc import Callable

from ripplerank.jobs.arrays import Floats
from ripplerank.jobs.linear import Gauge
from ripplerank.jobs.links import Links
from ripplerank.memory.solve import solve


def ripple(
    links: Links,
    y: Floats,
    r: Floats,
    damping: float,
    gauge: Gauge,
    epsilon: float,
    max_iterations: int,
    report: Callable[[float], None] = lambda residual: None,
) -> float:
    """Improves `y` and `r` in place, and returns the work done in passes over all links."""
    residuals = []

    def note(residual: float) -> None:
        residuals.append(residual)
        report(residual)

    solve(links, y, r, damping, gauge, epsilon, max_iterations, report=note)
    return len(residuals)
