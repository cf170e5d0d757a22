"""A file that the release stored opens whole, and work that it began goes on."""

import json
import shutil
from pathlib import Path

import pytest
from release.program._common import METRICS, Progress, curves_in, files_in, read_csv
from release.support import STORED, assert_holds, command, recorded

from edge_offload_agents import evaluate, load_comparison, save_comparison, sweep, train
from edge_offload_env import make_scenario, save_scenario

FIELDS, RUNS, SWEEP = recorded("fields"), recorded("runs"), recorded("sweep")
FINISHED = [name for name in RUNS if name.endswith("finished")]
INTERRUPTED = [name for name in RUNS if name.endswith("interrupted")]


@pytest.fixture(autouse=True)
def _in_a_copy(tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(STORED, tmp_path / "stored"))


def assert_has_the_fields(source, name):
    shown = json.loads(command(f"scenarios --scenario {source} --json"))
    assert_holds(shown, without(FIELDS[name], "version"), 1e-12)


def without(data, *keys):
    return {key: value for key, value in data.items() if key not in keys}


def assert_same_table(path):
    """The table that was just written has the rows and columns of the stored one."""

    def read(file):
        return [{key: number(cell) for key, cell in row.items()} for row in read_csv(file)]

    assert_holds(read(path), read(STORED / path), 1e-9, path)


def number(text):
    try:
        return float(text)
    except ValueError:
        return text


@pytest.mark.parametrize("name", FIELDS)
def test_a_preset_or_a_saved_scenario_has_every_recorded_field(name):
    assert_has_the_fields(name, name)


def test_a_hand_written_scenario_opens_with_its_tables_and_saves_whole():
    save_scenario(make_scenario("written/scenario.toml"), "again.toml")
    assert_has_the_fields("again.toml", "scenario.toml")


@pytest.mark.parametrize("name", RUNS)
def test_a_run_keeps_every_setting(name):
    stored = json.loads(Path("runs", name, "run.json").read_text())["settings"]
    shown = json.loads(command(f"train --resume --out runs/{name} --show-settings"))
    assert_holds(shown, stored, 0)


@pytest.mark.parametrize("name", FINISHED)
def test_a_finished_run_keeps_its_history_and_is_not_trained_again(name):
    assert_holds(json.loads(command(f"train --resume --out runs/{name} --json")), RUNS[name], 0)
    for file in (f"runs/{name}/best.npz", f"runs/{name}/latest.npz"):
        assert Path(file).read_bytes() == (STORED / file).read_bytes()


@pytest.mark.parametrize("name", FINISHED)
def test_a_finished_run_gives_the_cost_that_it_recorded(name):
    seeds = range(1_000_000, 1_000_060)  # those of the release's periodic evaluation
    result = evaluate(f"runs/{name}", f"runs/{name}/scenario.toml", seeds=seeds, slots=1000)
    assert result.cost == pytest.approx(RUNS[name]["best"]["cost"], rel=1e-4)


@pytest.mark.parametrize("name", INTERRUPTED)
def test_an_interrupted_run_goes_on_from_its_checkpoint_to_the_end(name):
    before, progress = RUNS[name]["evaluations"], Progress()
    run = train(None, f"runs/{name}", resume=True, progress=progress)
    assert progress.finished
    assert min(progress.done) >= before[-1]["steps"] > 0

    after = json.loads(command(f"train --resume --out {run} --json"))["evaluations"]
    assert_holds(after[: len(before)], before, 0)
    assert after[-1]["steps"] >= progress.total > before[-1]["steps"]
    steps = {point["steps"] for point in after}
    assert any(curve["eval/cost"].keys() == steps for curve in curves_in(run / "tensorboard"))
    assert evaluate(f"{run}@checkpoint=latest", run / "scenario.toml", slots=10).cost > 0


@pytest.mark.parametrize("path", ["comparison", "comparison/comparison.json"])
def test_a_comparison_opens_whole(path):
    stored = without(recorded("comparison/comparison"), "version", "package_version")
    stored["scenario"] = without(stored["scenario"], "version")
    comparison = load_comparison(path)
    assert_holds(comparison.to_dict(), stored, 1e-9)
    assert list(comparison.evaluations) == list(stored["agents"])
    assert all(label in str(comparison) for label in [*stored["agents"], *stored["failures"]])


def test_a_comparison_is_saved_again_with_the_same_files_and_columns():
    comparison = load_comparison("comparison")
    shutil.rmtree("comparison")
    save_comparison(comparison, "comparison")
    assert files_in("comparison") >= files_in(STORED / "comparison")
    assert_same_table("comparison/comparison.csv")
    assert_same_table("comparison/comparison-seeds.csv")
    assert load_comparison("comparison")["mine"].cost == comparison["mine"].cost


def test_a_repeated_sweep_reuses_its_cells_and_gives_the_stored_rows():
    for name in ("results.csv", "summary.csv", "summary.md"):
        Path("sweep", name).unlink()
    shutil.rmtree("sweep/plots")
    result = sweep(**SWEEP["arguments"], out="sweep", jobs=1)
    now, then = result.to_dict(), SWEEP["result"]
    assert_holds(now, {key: then[key] for key in ("folder", "seeds", "slots", "cells")})
    assert now.keys() >= then.keys() and not result.failures

    # At the release `random` depended on the other seeds, so its cells must be computed anew.
    agents = [row["agent"] for row in then["summary"]]  # one training seed, so a row is a cell
    redone = {agent for agent, cell in zip(agents, result.cells, strict=True) if not cell.reused}
    assert redone == {"random"}
    for each in (each for each in result.cells if not each.reused):
        alone = evaluate("random", each.cell.scenario, seeds=result.seeds[-1:], slots=result.slots)
        assert each.evaluation.values("cost")[-1] == alone.cost
    for table in ("rows", "summary"):
        for new, old in zip(now[table], then[table], strict=True):
            if old["agent"] != "random":
                assert_holds(new, old, 1e-12)

    written = {name for name in files_in(STORED / "sweep") if not name.startswith("cells/")}
    assert files_in("sweep") >= written
    for table in ("sweep/results.csv", "sweep/summary.csv"):
        new, old = read_csv(table), read_csv(STORED / table)
        assert len(new) == len(old) and new[0].keys() >= old[0].keys() >= METRICS


def test_a_run_that_the_sweep_trained_gives_its_row():
    row = next(row for row in SWEEP["result"]["rows"] if row["run"])
    run = Path("sweep", row["run"])
    result = evaluate(run, run / "scenario.toml", seeds=[row["seed"]], slots=row["slots"])
    assert result.cost == pytest.approx(row["cost"], rel=1e-4)
