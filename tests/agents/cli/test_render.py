"""`edge-offload render`."""

import pytest

from edge_offload_agents import cli
from edge_offload_agents.experiments.animation import render_gif


def run(command):
    with pytest.raises(SystemExit) as stop:
        cli.main(["render", *command.split()])
    return stop.value.code


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_it_writes_what_the_function_writes(tmp_path, capsys):
    options = "--seed 2 --slots 9 --frames 2 --fps 4 --title T"
    assert run(f"greedy --scenario mobile --set num_clients=5 {options}") == 0
    assert "episode.gif" in capsys.readouterr().out
    scenario = cli.options.resolve_scenario("mobile", ["num_clients=5"])
    expected = render_gif("greedy", scenario, "b.gif", seed=2, slots=9, frames=2, fps=4, title="T")
    assert (tmp_path / "episode.gif").read_bytes() == expected.read_bytes()


@pytest.mark.parametrize(
    ("command", "advice"),
    [("ojtra", "ojtora"), ("--scenario mobil", "mobile"), ("--out a.mp4", ".gif")],
)
def test_a_mistake_gets_advice_and_no_file(tmp_path, capsys, command, advice):
    assert run(command) == 2
    assert advice in capsys.readouterr().err
    assert list(tmp_path.iterdir()) == []
