import subprocess
import sys

from tests.conftest import ROOT

SAMPLES = ROOT / "sample_data"


def test_the_generator_reproduces_every_file(tmp_path):
    subprocess.run([sys.executable, SAMPLES / "generate.py", tmp_path], check=True)
    committed = {path.name: path.read_bytes() for path in SAMPLES.iterdir() if path.suffix in {".csv", ".tsv", ".txt"}}
    assert {path.name: path.read_bytes() for path in tmp_path.iterdir()} == committed
