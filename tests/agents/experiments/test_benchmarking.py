"""The benchmark: its fixed protocol, its score and its record."""

import hashlib
import json

import numpy as np
import pytest

from edge_offload_agents import Controller, benchmark, evaluate, load_benchmarks, make_agent
from edge_offload_agents.cli import main
from edge_offload_agents.evaluation.scores import Case, Protocol
from edge_offload_agents.evaluation.seeds import FIRST_TUNING_SEED
from edge_offload_agents.experiments import benchmarking
from edge_offload_env import Decision, InputError, make_scenario

pytestmark = pytest.mark.filterwarnings("ignore::edge_offload_env.ScenarioWarning")
ZERO, ONE, BETWEEN = "ojtora", "ojtora@V=6e7,trim=true", "ojtora@V=3e8"
RELEASED = {"bits-1": "0fa9a3c1e48c49c0", "tasks-1": "5aed1be64a41b4a9"}


def costs(agent, preset, seeds=(1, 2, 3)):
    scenario = make_scenario(preset, num_clients=4, layout_seed=None)
    return evaluate(agent, scenario, seeds=seeds, slots=40).values("cost")


@pytest.fixture
def small(tmp_path, monkeypatch):
    """A protocol whose two ends are agents."""
    fields = {"num_clients": 4, "layout_seed": None}
    cases = {
        name: Case(fields, (1, 2, 3), 40, tuple(costs(ZERO, name)), tuple(costs(ONE, name)))
        for name in ("paper", "mobile")
    }
    (tmp_path / "small-1.json").write_text(json.dumps(Protocol("small-1", ZERO, cases).to_dict()))
    monkeypatch.setattr(benchmarking, "PROTOCOLS", tmp_path)
    monkeypatch.chdir(tmp_path)
    return {"protocol": "small-1"}


def command(*arguments):
    with pytest.raises(SystemExit) as stop:
        main(["benchmark", "--protocol", "small-1", *arguments])
    return stop.value.code


def test_a_released_protocol_never_changes_and_training_never_meets_it():
    files = {path.stem: path.read_text() for path in benchmarking.PROTOCOLS.glob("*.json")}
    assert {k: hashlib.sha256(v.encode()).hexdigest()[:16] for k, v in files.items()} == RELEASED
    for name in files:
        for case in benchmarking.load_protocol(name).cases.values():
            assert 100_000 < min(case.seeds) <= max(case.seeds) < FIRST_TUNING_SEED


def test_the_protocols_ends_are_what_this_code_measures():
    case = benchmarking.load_protocol("bits-1").cases["bursty"]
    scenario, runs = make_scenario("bursty", **case.fields), (case.seeds[:1], case.slots)
    tuned = evaluate("ojtora-tuned", scenario, seeds=runs[0], slots=runs[1])
    assert tuned.cost == pytest.approx(case.baseline[0], rel=1e-4)
    from edge_offload_agents import optimal_cost

    assert 0.998 * case.bound[0] < optimal_cost(scenario, *runs).cost < tuned.cost


def test_the_score_runs_from_the_baseline_to_the_bound(small):
    assert benchmark(ZERO, **small).score == pytest.approx((0, 0))
    assert benchmark(ONE, **small).score == pytest.approx((1, 0))
    result, shares = benchmark(BETWEEN, **small), []
    for preset in ("paper", "mobile"):
        zero, one, cost = (costs(agent, preset).mean() for agent in (ZERO, ONE, BETWEEN))
        shares.append((zero - cost) / (zero - one))
        assert result.gap(preset).mean == pytest.approx(cost / one - 1)
    assert result.score.mean == pytest.approx(np.mean(shares)) and result.score.half_width > 0


def test_each_preset_can_have_its_agent_and_an_object_is_moved_there(small):
    result = benchmark({"paper": ZERO, "mobile": make_agent(ONE, "cells")}, **small)
    assert result.score.mean == pytest.approx(0.5)


def test_the_spread_between_trainings_widens_the_interval(small):
    result = benchmark([ZERO, ONE], **small)
    assert result.score == pytest.approx((0.5, 12.706 * 0.5), rel=1e-3)
    assert "over 2 training seeds" in str(result)


def test_a_failure_on_one_preset_leaves_the_others_and_gives_no_score(small, capsys):
    assert command("optimal") == 1
    printed = capsys.readouterr().out
    assert "score n/a" in printed and "no results on mobile" in printed and "paper " in printed


def test_the_record_opens_again_and_names_the_files_and_versions(small, tmp_path, capsys):
    for preset in ("paper", "mobile"):
        for seed in (3, 4):
            (tmp_path / f"{preset}{seed}.py").write_text(f"def act(row): return [0.0{seed}]")
    name = "{preset}{seed}.py:act@action=price"
    assert command(f"mine={name}", ZERO, "--training-seeds", "3,4", "--json", "--out", "out") == 0
    record = json.loads(capsys.readouterr().out)
    mine, other = load_benchmarks("out")
    assert (mine.label, other.label) == ("mine", ZERO)
    assert mine.score.mean == record["results"][0]["score"]
    assert mine.score == benchmark(name, training_seeds=[3, 4], **small).score
    assert len({each["digest"] for each in mine.provenance["agents"]["mobile"]}) == 2
    assert mine.provenance["versions"]["numpy"] == np.__version__
    assert "| mine |" in (tmp_path / "out/benchmark.md").read_text()
    for text in (json.dumps(record | {"version": 2}), json.dumps(record)[:500]):
        (tmp_path / "out/benchmark.json").write_text(text)
        with pytest.raises(InputError, match=r"benchmark\.json"):
            load_benchmarks("out")


def test_a_preset_as_a_label_chooses_that_presets_agent(small, capsys):
    assert command(ZERO, f"mobile={ONE}", "--json") == 0
    assert json.loads(capsys.readouterr().out)["results"][0]["score"] == pytest.approx(0.5)


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        (["greedy", "moblie=ojtora"], "mobile="),
        (["ojtra"], "ojtora"),
        (["paper=ojtora"], "Add mobile"),
        (["paper=ojtora", "greedy", "random"], "at most one"),
        (["ojtora", "--training-seeds", "3"], "{seed}"),
        (["runs/{seed}"], "training seeds"),
        (["ojtora@W=1"], "options"),
        (["ojtora", "--out", "x.png"], ".json"),
        (["ojtora", "--protocol", "small-2"], "small-1"),
    ],
)
def test_a_mistake_is_named(small, capsys, arguments, said):
    assert command(*arguments) == 2
    assert said in capsys.readouterr().err


class Sized(Controller):
    def __init__(self, env):
        super().__init__(env)
        self.frequency = 1e9 / self.scenario.num_clients

    def decide(self, state):
        return Decision(self.frequency, 0.0, 0)


def test_an_object_that_read_another_scenario_is_refused_and_its_class_works(small):
    with pytest.raises(InputError, match="Pass the class"):
        benchmark(Sized("paper"), **small)
    assert benchmark(Sized, **small).evaluations["paper"].power == pytest.approx(1 / 64, rel=1e-4)


def test_a_row_that_fails_everywhere_loses_no_other(small, capsys):
    assert command("greedy", "ojtora@W=1", ONE, "--json") == 1
    scores = [each["score"] for each in json.loads(capsys.readouterr().out)["results"]]
    assert scores[0] < 0 and scores[1:] == [None, pytest.approx(1)]
