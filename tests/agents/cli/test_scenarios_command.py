import json

import pytest

from edge_offload_agents.cli import main
from edge_offload_env.scenario import PRESETS, make_scenario


@pytest.fixture
def run(capsys):
    def run(*arguments, code=0):
        with pytest.raises(SystemExit) as stop:
            main(["scenarios", *map(str, arguments)])
        assert stop.value.code == code
        printed = capsys.readouterr()
        return printed.err if code else printed.out

    return run


def test_lists_every_preset_with_its_id(run):
    listed = [line.split()[:2] for line in run().splitlines()]
    assert listed == [[name, preset.env_id] for name, preset in PRESETS.items()]
    assert json.loads(run("--json"))["paper"]["env_id"] == "EdgeOffload-v0"


def test_shows_the_fields_that_have_an_effect(run):
    shown = dict(line.split(maxsplit=1) for line in run("--set", "bandwidth=2MHz").splitlines())
    assert shown["bandwidth"] == "2e+06 Hz"
    assert "speed" not in shown
    assert make_scenario(json.loads(run("--scenario", "cells", "--json"))) == make_scenario("cells")


def test_saves_but_does_not_overwrite_unasked(run, tmp_path):
    path = tmp_path / "mine.toml"
    run("--scenario", "mobile", "--set", "layout_seed=none", "--save", path)
    assert "--overwrite" in run("--save", path, code=2)
    assert make_scenario(path) == make_scenario("mobile", layout_seed=None)
    run("--save", path, "--overwrite")
    assert make_scenario(path) == make_scenario()


def test_a_misspelt_field_is_named(run):
    assert "Did you mean 'radius'" in run("--set", "radios=5", code=2)
