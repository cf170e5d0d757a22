import shutil

import pytest

from edge_offload_agents import train


@pytest.fixture(scope="session")
def _tiny_run(tmp_path_factory):
    folder = tmp_path_factory.mktemp("tiny") / "run"
    return train({"num_clients": 6}, folder, steps=400, rounds=1, worlds=1, references=False)


@pytest.fixture
def run(_tiny_run, tmp_path):
    """A finished run folder of six clients, which the test may damage."""
    return shutil.copytree(_tiny_run, tmp_path / "run")
