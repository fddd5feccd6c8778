"""Connected components as a vertex program: python components.py EDGES [RUNNER]"""

import sys

import numpy as np

import ripplerank as rr


class Components(rr.VertexProgram):
    """Each node ends with the smallest index in its component."""

    combiner = rr.MIN

    def start(self, nodes):
        return nodes.index

    def send(self, nodes, values, step):
        return values

    def update(self, nodes, values, inbox, step):
        return np.minimum(values, inbox).astype(int)

    def vote_to_halt(self, nodes, before, after, step):
        return after == before


if __name__ == "__main__":
    runner = sys.argv[2] if len(sys.argv) > 2 else "auto"
    rr.run_program(Components(), sys.argv[1], direction="both", order="asc", runner=runner, output="-")
