"""A real Dask scheduler and workers, each a process that listens on 127.0.0.1 only."""

import json
import socket
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest
from sweep_support import cell_files, wait_for, waiting_at, write_controller

from edge_offload_agents.experiments.sweeps.running import sweep
from edge_offload_env import InputError

dask = pytest.importorskip("dask")
pytest.importorskip("distributed")
pytestmark = pytest.mark.usefixtures("no_plots", "in_process")

WORKER = ["--nthreads", "1", "--no-nanny", "--local-directory", "."]
LOOPBACK_ONLY = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


@pytest.fixture
def start(tmp_path):
    """Starts a Dask process in a folder of its own."""
    processes = []

    def start(name, *arguments):
        (tmp_path / name).mkdir()
        command = [sys.executable, "-m", "dask", *arguments, *LOOPBACK_ONLY]
        processes.append(subprocess.Popen(command, cwd=tmp_path / name))
        return processes[-1]

    yield start
    for process in processes:
        process.kill()
        process.wait()


@pytest.fixture
def cluster(tmp_path, start):
    """The scheduler's address, and the two workers by process id."""
    card = tmp_path / "scheduler.json"
    start("scheduler", "scheduler", "--port", "0", "--scheduler-file", str(card))
    workers = [start(name, "worker", "--scheduler-file", str(card), *WORKER) for name in "ab"]
    wait_for(lambda: card.exists() and card.read_text().endswith("}"))
    return json.loads(card.read_text())["address"], {each.pid: each for each in workers}


def test_losing_a_worker_midway_gives_the_table_of_a_serial_run(tmp_path, cluster, monkeypatch):
    address, workers = cluster
    home, gate = tmp_path / "home", tmp_path / "gate"
    home.mkdir()
    gate.mkdir()
    # The workers cannot find the controller by this name: it has to travel with the cells.
    monkeypatch.chdir(home)
    write_controller(home)
    agents = ["random", "ojtora", f"moody:Moody@mood=wait,gate={gate}", "greedy"]
    grid = {"vary": {"num_clients": [2, 3, 4, 5]}, "seeds": 3, "slots": 30}

    with ThreadPoolExecutor(1) as thread:
        try:
            running = thread.submit(sweep, agents, out="dask", scheduler=address, **grid)
            wait_for(lambda: running.done() or (waiting_at(gate) and cell_files("dask")))
            assert not running.done(), running.result()
            victim = workers[waiting_at(gate)[0]]
            victim.kill()
            victim.wait()
        finally:
            (gate / "open").touch()
        result = running.result(120)

    assert result.failures == {}
    assert set(waiting_at(gate)) == set(workers)
    sweep(agents, out="serial", jobs=1, **grid)
    table = (home / "dask/results.csv").read_text()
    assert table == (home / "serial/results.csv").read_text()
    assert len(table.splitlines()) == 1 + 4 * 4 * 3


def test_an_address_without_a_scheduler_is_named(tmp_path):
    with socket.socket() as silent, dask.config.set({"distributed.comm.timeouts.connect": "0.2s"}):
        silent.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{silent.getsockname()[1]}"
        with pytest.raises(InputError, match=f"No Dask scheduler answers at '{address}'"):
            sweep("greedy", out=tmp_path, scheduler=address)


def test_without_dask_the_message_says_what_to_install(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(InputError, match=r"edge-offload-env\[cluster\]"):
        sweep("greedy", out=tmp_path, scheduler="never used")


def test_a_cell_that_kills_workers_fails_alone_and_an_empty_cluster_is_named(
    tmp_path, cluster, start
):
    address, workers = cluster
    agents = [f"{write_controller(tmp_path)}@mood=die", "greedy", "ojtora", "random"]
    with (
        ThreadPoolExecutor(1) as thread,
        pytest.warns(UserWarning, match="no workers left") as said,
    ):
        running = thread.submit(
            sweep,
            agents,
            {"num_clients": 2},
            out=tmp_path / "out",
            scheduler=address,
            seeds=2,
            slots=5,
        )
        assert all(worker.wait(60) for worker in workers.values())
        wait_for(lambda: running.done() or any("left" in str(each.message) for each in said))
        for name in "cd":
            start(name, "worker", address, *WORKER)
        result = running.result(120)
    assert [each.error for each in result.cells] == [
        "Every worker that tried this cell died.",
        None,
        None,
        None,
    ]
