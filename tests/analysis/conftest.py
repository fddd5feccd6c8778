import pytest

from tests.conftest import ROOT


@pytest.fixture(scope="session")
def samples():
    return ROOT / "sample_data"
