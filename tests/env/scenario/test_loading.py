"""Overrides, TOML files, and saving."""

import json
import os
import shutil

import pytest

from edge_offload_env.scenario import (
    PRESETS,
    Scenario,
    make_scenario,
    save_scenario,
    scenario_to_dict,
)
from edge_offload_env.utils.errors import InputError

TOML = 'version = 1\npreset = "cells"\n# für später\nbandwidth = "2 MHz"\nlayout_seed = "none"\n'


@pytest.mark.parametrize("preset", PRESETS)
def test_every_preset_takes_other_counts(preset):
    for base in (preset, make_scenario(preset)):
        scenario = make_scenario(base, num_clients=7, num_servers=5)
        assert scenario.per_client("max_power").shape == (7,)
        assert scenario.per_server("bandwidth").shape == (5,)


def test_a_change_of_model_drops_the_old_models_options():
    base = Scenario(mobility="waypoint", speed=3, arrivals="bursty", burst_slots=7, mean_load=9)
    changed = make_scenario(base, mobility="none", arrivals="uniform", arrival_max=1000)
    assert changed == Scenario()
    assert make_scenario(base, alpha=0.5).speed == 3


def test_an_override_does_not_hide_a_mistake_in_the_source():
    with pytest.raises(InputError, match="speed has no effect"):
        make_scenario({"speed": 3}, alpha=0.5)


def test_a_count_does_not_silently_discard_positions():
    with pytest.raises(InputError, match="num_clients is 5, but clients holds 1"):
        make_scenario(Scenario(clients=[[5, 5]]), num_clients=5)


@pytest.mark.parametrize(
    ("source", "message"),
    [("cels", "Did you mean 'cells'"), ("", "preset"), ("absent.toml", "absent.toml"), (3, "int")],
)
def test_an_unknown_source_is_refused(source, message):
    with pytest.raises(InputError, match=message):
        make_scenario(source)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_a_file_starts_from_a_preset(tmp_path, encoding, line_end):
    path = tmp_path / "mine.toml"
    path.write_bytes(TOML.replace("\n", line_end).encode(encoding))
    expected = make_scenario("cells", bandwidth=2e6, layout_seed=None, alpha=1)
    assert make_scenario(path, alpha=1) == expected


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("version = 99\nnew_field = 1", "format version 99"),
        ("version = true", "version must be"),
        ('preset = "mobil"', "Did you mean 'mobile'"),
        ("num_client = 5", "Did you mean 'num_clients'"),
        ("alpha = nan", "alpha must be"),
        ("alpha = 0.3\nbandwidth = 1 MHz", "line 2"),
        ("[radio]\nbandwidth = 1e6", r"Remove the line \[radio\]"),
        ("# nothing\n", "sets no field"),
    ],
)
def test_a_wrong_file_is_refused_with_its_name(tmp_path, text, message):
    path = tmp_path / "mine.toml"
    path.write_text(text)
    with pytest.raises(InputError, match=rf"mine\.toml.*{message}"):
        make_scenario(path)


def test_paths_are_relative_to_the_file_and_not_needed_once_saved(tmp_path):
    study = tmp_path / "study"
    (study / "data").mkdir(parents=True)
    (study / "data/sites.csv").write_text("lat,lon\n48.85,2.35\n48.851,2.35\n")
    (study / "load.csv").write_text("time,a,b\n0,1,5\n60,2,6\n120,3,7\n")
    (study / "walk.csv").write_text("time,client,lat,lon\n0,a,48.85,2.35\n9,a,48.8501,2.35\n")
    (study / "mine.toml").write_text(
        "servers = 'data\\sites.csv'\nlayout_seed = 'none'\n"
        "arrivals = 'trace'\narrival_trace = 'load.csv'\ntrace_column = 'b'\n"
        "mobility = 'trace'\nmobility_trace = 'walk.csv'\n"
        "max_power = {repeat = ['0.1 W']}\nbandwidth = ['1 MHz', '2 MHz']\n"
    )
    scenario = make_scenario(str(study / "mine.toml"))
    save_scenario(scenario, tmp_path / "new/saved.toml")
    shutil.rmtree(study)
    assert (scenario.num_servers, scenario.num_clients, scenario.layout_seed) == (2, 1, None)
    assert make_scenario(tmp_path / "new/saved.toml") == scenario
    assert make_scenario(json.loads(json.dumps(scenario_to_dict(scenario)))) == scenario


@pytest.mark.parametrize("preset", PRESETS)
def test_a_saved_preset_reads_back_equal(tmp_path, preset):
    save_scenario(make_scenario(preset), tmp_path / "saved.toml")
    assert make_scenario(tmp_path / "saved.toml") == make_scenario(preset)


def test_a_failed_save_leaves_the_old_file(tmp_path, monkeypatch):
    def full_disk(descriptor):
        raise OSError(28, "No space left on device")

    path = tmp_path / "saved.toml"
    save_scenario(Scenario(), path)
    monkeypatch.setattr(os, "fsync", full_disk)
    with pytest.raises(InputError, match="No space left"):
        save_scenario(Scenario(alpha=1), path)
    assert make_scenario(path) == Scenario()
    assert list(tmp_path.iterdir()) == [path]


def test_a_plug_in_file_is_found_from_the_scenario_file(tmp_path, monkeypatch):
    (tmp_path / "mine.toml").write_text("arrivals = 'models/own.py:Waves'")
    scenario = make_scenario(tmp_path / "mine.toml")
    assert scenario.arrivals == f"{tmp_path / 'models/own.py'}:Waves"
    monkeypatch.chdir(tmp_path)
    save_scenario(Scenario(arrivals="models/own.py:Waves"), "elsewhere/saved.toml")
    assert make_scenario("elsewhere/saved.toml") == scenario


def test_a_file_too_large_to_read_back_is_not_written(tmp_path, monkeypatch):
    monkeypatch.setattr("edge_offload_env.scenario.storage.MAX_FILE_BYTES", 100)
    with pytest.raises(InputError, match="read back only up to 100"):
        save_scenario(Scenario(), tmp_path / "saved.toml")
    assert not list(tmp_path.iterdir())


def test_a_later_field_raises_the_version_of_only_those_files_that_use_it(monkeypatch):
    from edge_offload_env.scenario import storage

    monkeypatch.setitem(storage.ADDED_IN, "capacity_weight", 7)
    plain, using = (scenario_to_dict(make_scenario(capacity_weight=w)) for w in (0, 1))
    assert plain["version"] == 1 and "capacity_weight" not in plain
    with pytest.raises(InputError, match=r"version 7.*Upgrade"):
        make_scenario(using)
