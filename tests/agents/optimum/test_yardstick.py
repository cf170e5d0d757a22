"""A finite run is set against a yardstick for that same run."""

import numpy as np
import pytest

from edge_offload_agents import (
    Controller,
    compare,
    evaluate,
    load_comparison,
    make_agent,
    optimal_cost,
    save_comparison,
)
from edge_offload_agents.optimum import yardstick as module
from edge_offload_env import Decision, Scenario

SMALL = {"num_clients": 6}


class Idle(Controller):
    batched = True

    def decide(self, state):
        return Decision(0.0, 0.0, 0)


class QuitsEarly:
    """The optimal policy, but for doing nothing in the last slots."""

    def __init__(self, agent, slots):
        self.agent, self.slots = agent, slots

    def predict(self, observation, state=None, episode_start=None, deterministic=True):
        done = (state or 0) + 1
        actions = self.agent.predict(observation)[0]
        return actions if done <= self.slots else np.full_like(actions, -1.0), done


@pytest.mark.parametrize(("beta", "slots"), [(3e-8, 150), (1e-6, 100), (1e-5, 5), (1e-5, 700)])
def test_no_agent_is_below_it_however_much_work_it_leaves(beta, slots):
    scenario = Scenario(**SMALL, beta=beta)
    optimal = make_agent("optimal", scenario)
    agents = {f"quits {early}": QuitsEarly(optimal, slots - early) for early in (0, 1, 2, 4, 30)}
    result = compare(agents | {"idle": Idle(scenario), "ojtora": "ojtora"}, scenario, slots=slots)
    assert result.optimum.kind == ("exact" if slots == 700 else "lower bound")
    assert min(each.cost for each in result.evaluations.values()) > result.optimum.cost


def test_an_agent_that_is_cheap_by_putting_work_off_gets_no_gap_and_a_warning(tmp_path):
    scenario = Scenario(**SMALL, beta=3e-8)
    result = compare({"optimal": "optimal", "idle": Idle(scenario)}, scenario, seeds=3, slots=150)
    assert result["idle"].cost < result["optimal"].cost
    save_comparison(result, tmp_path)
    for each in (result, load_comparison(tmp_path)):
        assert each.gap("idle") is None and each.gap("optimal").mean > 0
        assert each.gains_by_waiting("idle") == ["optimal"]
        assert "No gap is given for idle" in str(each) and "the optimum needs" in str(each)


def test_the_run_length_that_it_asks_for_is_enough():
    reason = optimal_cost(SMALL, seeds=2, slots=20).reason
    needed = int(reason.partition("needs ")[2].split()[0].replace(",", ""))
    assert optimal_cost(SMALL, seeds=2, slots=needed).kind == "exact"


def test_by_default_it_covers_the_layouts_that_evaluate_covers():
    scenario = {"num_clients": 3, "layout_seed": None}
    assert optimal_cost(scenario).cost == pytest.approx(evaluate("optimal", scenario).cost, 0.01)


def test_it_is_the_same_with_and_without_the_optimal_agent_in_the_table(monkeypatch, tmp_path):
    found = []
    for agents in (["ojtora"], ["ojtora", "optimal"]):
        monkeypatch.setenv("EDGE_OFFLOAD_CACHE", str(tmp_path / str(len(agents))))
        found.append(compare(agents, SMALL, seeds=2, slots=700).optimum)
    assert found[0] == found[1]


def test_it_is_kept_for_the_next_run_and_a_damaged_entry_is_worked_out_again(monkeypatch, tmp_path):
    monkeypatch.setenv("EDGE_OFFLOAD_CACHE", str(tmp_path))
    calls, find = [], module._find
    monkeypatch.setattr(module, "_find", lambda *given: calls.append(1) or find(*given))
    first = optimal_cost(SMALL, 2, 30)
    assert optimal_cost(SMALL, 2, 30) == first and len(calls) == 1
    (file,) = tmp_path.rglob("*.json")
    for text in (file.read_text().replace("0.00", "0.01"), file.read_text()[:40], "[]", "null"):
        file.write_text(text)
        assert optimal_cost(SMALL, 2, 30) == first
    assert len(calls) == 5
    others = (SMALL, 3, 30), (SMALL, 2, 31), (SMALL | {"beta": 2e-5}, 2, 30)
    assert len({first.cost, *(optimal_cost(*other).cost for other in others)}) == 4


def test_a_cache_that_cannot_be_written_is_no_obstacle(monkeypatch, tmp_path):
    (tmp_path / "file").touch()
    monkeypatch.setenv("EDGE_OFFLOAD_CACHE", str(tmp_path / "file"))
    reports = []
    assert optimal_cost(SMALL, 2, 30, progress=lambda *each: reports.append(each)).cost > 0
    assert reports == [(30, 60), (60, 60)]


@pytest.mark.filterwarnings("ignore:OptimalAgent was made")
def test_the_optimal_agent_of_another_scenario_is_not_taken_for_it():
    here = SMALL | {"arrivals": "poisson", "task_bits": 2000}
    other = compare(make_agent("optimal", SMALL), here, seeds=2, slots=1500)
    assert other.optimum.cost < evaluate("optimal", here, seeds=2, slots=1500).cost


class Whisper(Controller):
    batched = True

    def decide(self, state):
        return Decision(0.0, 1e-7, 0)


@pytest.mark.parametrize(
    "fields", [{"num_clients": 4, "beta": 1}, {"servers": [(0, 0)], "clients": [(0.5, 0), (0, 2)]}]
)
def test_the_rounding_of_actions_is_no_part_of_it(fields):
    result = compare(["optimal", "greedy", Whisper(fields)], fields, seeds=3, slots=1000)
    assert all(each.cost >= result.optimum.cost for each in result.evaluations.values())
    assert result["optimal"].cost < 1e-8
