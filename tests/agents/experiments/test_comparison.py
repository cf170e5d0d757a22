import numpy as np
import pytest
from scipy import stats

from edge_offload_agents import Controller, compare, evaluate, make_agent, optimal_cost
from edge_offload_env import InputError, make_scenario

SMALL = make_scenario(num_clients=4)
SHORT = {"seeds": 3, "slots": 40}


class Broken(Controller):
    def decide(self, state):
        return state.no_such_field


def test_the_default_comparison_ranks_the_references_above_the_optimum():
    result = compare(env=SMALL, seeds=4, slots=1000)
    assert list(result.evaluations) == [
        "random",
        "greedy",
        "ojtora",
        "ojtora-tuned",
        "ojtora-tuned@trim=joint",
        "fixed-price",
        "ppo",
        "planner",
        "optimal",
    ]
    assert (result.baseline, result.optimum.kind) == ("ojtora-tuned", "exact")
    assert result.optimum.cost == optimal_cost(SMALL, 4, 1000).cost
    assert result.optimum.cost == pytest.approx(optimal_cost(SMALL).cost, rel=0.03)
    assert 0 < result.gap("optimal").mean < 0.011
    assert result.gap("ojtora").mean == pytest.approx(
        result["ojtora"].cost / result.optimum.cost - 1
    )
    assert sum(result.difference("optimal")) < 0 < np.subtract(*result.difference("ojtora"))


def test_differences_are_those_of_a_paired_t_test():
    result = compare(["ojtora", "greedy"], SMALL, baseline="greedy", **SHORT)
    powers = [evaluate(name, SMALL, **SHORT).per_seed["power"] for name in ("ojtora", "greedy")]
    mean, half_width = result.difference("ojtora", "power")
    expected = stats.ttest_rel(*powers).confidence_interval()
    assert (mean - half_width, mean + half_width) == pytest.approx(expected)


def test_where_layouts_vary_each_seed_is_set_against_its_own_optimum():
    scenario = make_scenario(num_clients=2, layout_seed=None)
    result = compare("ojtora", scenario, seeds=[5, 9], slots=10)
    assert result.optimum.per_seed == tuple(optimal_cost(scenario, [s], 10).cost for s in (5, 9))
    assert len(set(result.optimum.per_seed)) == 2


def test_labels_are_unique_and_a_repeated_agent_runs_once():
    first, second = make_agent("ojtora", SMALL), make_agent("ojtora", SMALL, V=1e8)
    result = compare(["greedy", first, "greedy", second, first], SMALL, **SHORT)
    assert list(result.evaluations) == ["greedy", "Ojtora", "Ojtora (2)"]
    assert result["Ojtora (2)"].cost == evaluate(second, SMALL, **SHORT).cost
    assert result.baseline == "greedy"


def test_a_failing_agent_loses_nobody_elses_results():
    result = compare({"mine": Broken(SMALL), "g": "greedy"}, SMALL, baseline="mine", **SHORT)
    assert list(result.evaluations) == ["g"] and result.baseline == "g"
    assert "no_such_field" in result.failures["mine"]
    assert "mine has no results" in str(result) and "takes its place" in str(result)
    with pytest.raises(InputError, match="no_such_field"):
        result["mine"]
    with pytest.raises(InputError, match=r"No agent finished.*no_such_field"):
        compare([Broken(SMALL)], SMALL, **SHORT)


def test_a_reference_that_does_not_apply_is_left_out_with_the_reason(quick_planner):
    scenario = make_scenario(SMALL, spectrum="shared")
    result = compare([], scenario, references=True, **SHORT)
    assert "optimal" not in result and "ojtora-tuned" in result
    assert result.gap("planner").mean > 0
    assert "optimal is left out" in str(result)
    assert result.optimum.reason == optimal_cost(scenario, **SHORT).reason
    with pytest.raises(InputError):
        compare(["optimal"], scenario, **SHORT)


def test_where_servers_run_out_the_gap_is_to_a_bound_and_no_agent_is_called_optimal(quick_planner):
    result = compare(env=make_scenario(SMALL, server_frequency=2e7), **SHORT)
    assert result.optimum.kind == "lower bound" and "Above bound" in str(result)
    assert "optimal" not in result and "optimal is left out" in str(result)


def test_without_arrivals_there_is_no_relative_gap():
    result = compare(["ojtora", "optimal"], make_scenario(SMALL, arrival_max=0), **SHORT)
    assert result.optimum.cost == 0 and result.gap("ojtora") is None
    assert "n/a" in str(result) and "nan" not in str(result)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"agents": []}, "no agent"),
        ({"agents": ["greedy", "ojtorra"]}, "Did you mean 'ojtora'"),
        ({"agents": ["greedy"], "baseline": "gredy"}, "Did you mean 'greedy'"),
        ({"agents": {" ": "greedy"}}, "label"),
        ({"agents": {3: "greedy"}}, "label"),
        ({"agents": {"optimal": "greedy"}, "references": True}, "reference agent"),
    ],
)
def test_mistakes_are_refused_before_anything_runs(arguments, cause):
    calls = []
    with pytest.raises(InputError, match=cause):
        compare(env=SMALL, progress=lambda *call: calls.append(call), **arguments)
    assert not calls


def test_agents_side_by_side_give_what_they_give_in_turn(monkeypatch):
    import threading

    from edge_offload_agents.experiments import comparison

    agents, reports = ["random", "ojtora", "ppo", "optimal", "local-first"], []
    in_turn = compare(agents, {"num_clients": 10}, seeds=3, slots=60)
    monkeypatch.setattr(comparison, "_CLIENTS_FOR_THREADS", 1)
    monkeypatch.setattr(comparison, "threads_for", lambda scenario: 3)
    together = compare(
        agents,
        {"num_clients": 10},
        seeds=3,
        slots=60,
        progress=lambda done, total: reports.append((done / total, threading.current_thread())),
    )
    assert together.to_dict() == in_turn.to_dict() and list(together.evaluations) == agents
    shares, threads = zip(*reports, strict=True)
    assert list(shares) == sorted(shares) and set(threads) == {threading.current_thread()}


def test_a_users_agent_keeps_a_label_that_only_later_became_a_reference():
    result = compare({"planner": "greedy"}, SMALL, references=True, **SHORT)
    assert result["planner"].cost == result["greedy"].cost and "yours has its label" in str(result)
