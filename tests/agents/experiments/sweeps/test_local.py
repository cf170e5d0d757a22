"""Real worker processes."""

import signal
import subprocess
import sys

import psutil
import pytest
from sweep_support import cell_files, has_ended, wait_for, waiting_at, write_controller

from edge_offload_agents.experiments.sweeps.running import sweep

pytestmark = pytest.mark.usefixtures("no_plots")


def test_failed_cells_and_a_dead_worker_stop_no_other_cell(tmp_path):
    agent = write_controller(tmp_path)
    children = psutil.Process().children()
    vary = {f"{agent}.mood": ["raise", "exit", "die", "calm"]}
    result = sweep([agent, "ojtora"], out=tmp_path / "out", vary=vary, seeds=2, slots=20, jobs=1)

    raised, exited, died, calm, ojtora = result.cells
    assert "RuntimeError: out of sorts (moody.py, line" in raised.error
    assert "SystemExit" in exited.error
    assert "exited with code 9" in died.error
    assert calm.evaluation.cost == ojtora.evaluation.cost
    assert len(cell_files(tmp_path / "out")) == 2
    assert "out of sorts" in (tmp_path / "out" / "summary.md").read_text()
    assert psutil.Process().children() == children


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
@pytest.mark.parametrize(("stop", "workers", "code"), [("SIGKILL", 2, -9), ("SIGINT", 1, 130)])
def test_a_stopped_sweep_leaves_no_worker_and_resumes(
    tmp_path, in_process, monkeypatch, stop, workers, code
):
    out, gate, scratch = tmp_path / "out", tmp_path / "gate", tmp_path / "scratch"
    gate.mkdir()
    scratch.mkdir()
    monkeypatch.setenv("TMPDIR", str(scratch))
    waiting = f"{write_controller(tmp_path)}@mood=wait,gate={gate}"
    agents = ["greedy", "random", f"{waiting},V=1e8", f"{waiting},V=1e9", "ojtora"]
    options = ["--seeds", "2", "--slots", "20", "--jobs", str(workers), "--out", str(out)]
    command = [sys.executable, "-m", "edge_offload_agents.cli", "sweep", *agents, *options]
    with subprocess.Popen(
        command,
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        try:
            wait_for(lambda: len(waiting_at(gate)) == workers and len(cell_files(out)) == 2)
            started = psutil.Process(process.pid).children(recursive=True)
            process.send_signal(getattr(signal, stop))
            assert process.wait(60) == code
            wait_for(lambda: all(map(has_ended, started)), seconds=30)
        finally:
            (gate / "open").touch()
            process.kill()
        assert "Traceback" not in process.stderr.read()
    assert len(started) == workers
    assert not list(scratch.iterdir())

    before = cell_files(out)
    resumed = sweep(agents, out=out, seeds=2, slots=20)
    sweep(agents, out=tmp_path / "unbroken", seeds=2, slots=20)
    assert (resumed.reused, resumed.failures) == (2, {})
    assert before.items() < cell_files(out).items()
    assert (out / "results.csv").read_text() == (tmp_path / "unbroken/results.csv").read_text()
