import pytest

from edge_offload_agents.experiments.sweeps import running
from edge_offload_agents.experiments.sweeps.working import run_job


class InProcessPool:
    """Does real jobs without starting workers, which take seconds."""

    def __init__(self, size):
        pass

    def run(self, waiting):
        while waiting:
            job = waiting.popleft()
            yield job, run_job(job)

    def close(self):
        pass


@pytest.fixture
def in_process(monkeypatch):
    monkeypatch.setattr(running, "LocalPool", InProcessPool)


@pytest.fixture
def no_plots(monkeypatch):
    monkeypatch.setattr(running, "draw_sweep", lambda result: [])
