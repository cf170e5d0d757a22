import pytest

from edge_offload_agents.sweeps import output, running
from edge_offload_agents.sweeps.jobs import run_job


class InProcessPool:
    """Does real jobs without starting workers, which take seconds."""

    def __init__(self, size):
        pass

    def run(self, jobs):
        return ((job, run_job(job)) for job in jobs)

    def close(self):
        pass


@pytest.fixture
def in_process(monkeypatch):
    monkeypatch.setattr(running, "LocalPool", InProcessPool)


@pytest.fixture
def no_plots(monkeypatch):
    monkeypatch.setattr(output, "draw_sweep", lambda result: [])
