"""One pass over all links, in either direction."""

import numpy as np

from ripplerank.jobs.arrays import Floats
from ripplerank.jobs.links import Links


def spread(links: Links, sent: Floats) -> Floats:
    """For each target, the sum of `sent[source] * weight`."""
    rows = links.rows()
    return np.bincount(rows.targets, sent[rows.sources] * rows.amounts, len(sent)).astype(np.float64)


def gather(links: Links, sent: Floats) -> Floats:
    """For each source, the sum of `sent[target] * weight`."""
    rows = links.rows()
    return np.bincount(rows.sources, sent[rows.targets] * rows.amounts, len(sent)).astype(np.float64)
