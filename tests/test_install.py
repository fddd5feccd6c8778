"""The package as users get it: installed, and far from the checkout."""

import shutil
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

from tests.conftest import ROOT
from tests.oracles import distance, igraph_pagerank

pytestmark = pytest.mark.slow


def find_python(version):
    pyenv_builds = (Path.home() / ".pyenv/versions").glob(f"{version}.*/bin/python")
    for candidate in filter(None, [shutil.which(f"python{version}"), *pyenv_builds]):
        if subprocess.run([candidate, "-c", "import ensurepip"], capture_output=True).returncode == 0:
            return candidate
    pytest.skip(f"Python {version} is not installed")


def run(*line, cwd):
    done = subprocess.run(list(map(str, line)), cwd=cwd, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


@pytest.mark.parametrize(("version", "origin"), [("3.11", "wheel"), ("3.12", "git"), ("3.13", "wheel")])
def test_it_ranks_on_the_local_runners(version, origin, samples, tmp_path):
    run(find_python(version), "-m", "venv", "venv", cwd=tmp_path)
    package = f"git+file://{ROOT}"
    if origin == "wheel":
        source = shutil.copytree(ROOT, tmp_path / "source", ignore=shutil.ignore_patterns(".*", "build", "*.egg-info"))
        run(sys.executable, "-m", "pip", "wheel", "--no-deps", source, cwd=tmp_path)
        (package,) = tmp_path.glob("*.whl")
    run("venv/bin/pip", "install", "--no-compile", package, cwd=tmp_path)

    edges = samples / "followers.tsv"
    expected = igraph_pagerank(pd.read_csv(edges, sep="\t").to_numpy(str))
    epsilons = {"memory": 1e-6, "inline": 1e-6} | ({"local": 1e-2} if origin == "wheel" else {})
    for runner, epsilon in epsilons.items():
        options = ["-r", runner, "--epsilon", epsilon, "--state", runner]
        run("venv/bin/ripplerank", "pagerank", edges, "-o", "out.csv", *options, cwd=tmp_path)
        assert distance(pd.read_csv(tmp_path / "out.csv", index_col=0)["score"], expected) < epsilon / 0.15
    run("venv/bin/ripplerank", "report", "--state", "inline", "-o", "report.html", cwd=tmp_path)
