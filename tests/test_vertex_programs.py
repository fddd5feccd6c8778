import runpy
import subprocess
import sys

import networkx as nx
import numpy as np
import pytest

import ripplerank as rr
from tests.conftest import ROOT
from tests.oracles import links

EXAMPLE = ROOT / "docs/examples/components.py"


def test_the_example_finds_the_components(runner):
    graph = nx.gnm_random_graph(60, 45, seed=3, directed=True)
    program = runpy.run_path(EXAMPLE)["Components"]()
    ranking = rr.run_program(program, graph, direction="both", runner=runner, blocks=4)
    expected = {node: min(component) for component in nx.weakly_connected_components(graph) for node in component}
    assert ranking.scores.to_dict() == expected
    assert (ranking.converged, ranking.error_bound) == (True, None)


@pytest.mark.slow
def test_the_example_runs_as_a_script_in_other_processes(tmp_path):
    (tmp_path / "links.txt").write_text("1 2\n4 3\n")
    done = subprocess.run([sys.executable, EXAMPLE, tmp_path / "links.txt", "local"], capture_output=True, text=True)
    assert done.stdout.split() == ["node,score,rank", "1,0,1", "2,0,2", "3,2,3", "4,2,4"], done.stderr


class Distances(rr.VertexProgram):
    combiner = rr.MIN

    def __init__(self, backward):
        self.backward = backward

    def sends_backward(self, number):
        return self.backward

    def start(self, nodes):
        return np.where(nodes.seeds > 0, 0, np.inf)

    def send(self, nodes, values, step):
        return values

    def along_links(self, messages, weights):
        return messages + weights

    def update(self, nodes, values, inbox, step):
        return np.minimum(values, inbox)

    def vote_to_halt(self, nodes, before, after, step):
        return after == before


@pytest.mark.parametrize("backward", [False, True])
def test_shortest_paths_along_and_against_the_links(runner, backward):
    graph = nx.gnm_random_graph(25, 50, seed=1, directed=True)
    nx.set_edge_attributes(graph, {edge: 1 + sum(edge) % 5 for edge in graph.edges}, "weight")
    expected = nx.single_source_dijkstra_path_length(graph.reverse() if backward else graph, 0)
    scores = rr.run_program(Distances(backward), graph, seeds=[0], runner=runner, blocks=3).scores
    assert scores.to_dict() == {node: expected.get(node, np.inf) for node in graph}


class ShareOfBusiest(rr.VertexProgram):
    aggregators = {"busiest": rr.MAX}  # noqa: RUF012

    def start(self, nodes):
        return nodes.out_weight

    def send(self, nodes, values, step):
        return np.zeros(len(nodes))

    def aggregate(self, nodes, before, after, step):
        return {"busiest": after.max(), "links": after.sum()}

    def update(self, nodes, values, inbox, step):
        return np.column_stack([values / step.totals["busiest"], values / step.totals["links"]])

    def finished(self, totals):
        return totals["busiest"] <= 1

    def columns(self, nodes, values):
        return {"score": values[:, 0], "of_all": values[:, 1]}


def test_aggregates_reach_the_next_superstep_and_can_end_the_run(runner):
    frame = rr.run_program(ShareOfBusiest(), links("a>b a>c a>d a>e b>c"), runner=runner, blocks=3).to_frame()
    assert frame[["node", "score", "of_all"]].head(3).to_numpy().tolist() == [
        ["a", 1, 0.8],
        ["b", 0.25, 0.2],
        ["c", 0, 0],
    ]


def test_a_program_may_print():
    class Chatty(Distances):
        def start(self, nodes):
            print("starting", len(nodes))
            print("é", file=sys.stderr)
            return super().start(nodes)

    assert rr.run_program(Chatty(False), links("a>b"), ["a"], runner="inline").scores.to_dict() == {"a": 0, "b": 1}


def test_a_wrong_shape_is_named(runner):
    class Scalar(Distances):
        def start(self, nodes):
            return 1.0

    with pytest.raises(rr.InputError, match=r"start\(\) must return an array"):
        rr.run_program(Scalar(False), links("a>b"), runner=runner)


def test_what_workers_cannot_rebuild_is_refused_before_any_job():
    with pytest.raises(rr.InputError, match="top level of a file"):
        rr.nonuniform(links("a>b"), function=lambda x: x, runner="local")
