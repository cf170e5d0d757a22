"""Agents, results and the bound with whole tasks."""

import itertools

import gymnasium as gym
import numpy as np
import pytest

from edge_offload_agents import (
    Controller,
    compare,
    evaluate,
    load_comparison,
    make_agent,
    make_sb3_env,
    optimal_cost,
    render_gif,
    reproduce,
    save_comparison,
    sweep,
    task_table,
    train,
)
from edge_offload_agents.cli import main
from edge_offload_agents.experiments.benchmarking import load_protocol
from edge_offload_agents.optimum.tasks import bound
from edge_offload_env import InputError, make_scenario
from edge_offload_env.simulation import Worlds

pytestmark = pytest.mark.filterwarnings("ignore::edge_offload_env.ScenarioWarning")
SHORT = {"seeds": 3, "slots": 100}


@pytest.mark.parametrize(
    ("agent", "dropped", "width", "delay"),
    [("local", 0.515, 0.009, 0.735), ("random", 0.096, 0.006, 0.588)],
)
def test_the_plain_rules_do_as_in_tang_and_wongs_simulator(agent, dropped, width, delay):
    result = evaluate(agent, "tang-wong", seeds=100, slots=100)
    assert result.dropped == pytest.approx(dropped, abs=width)
    assert result.delay == pytest.approx(delay, abs=0.006)


def test_the_metrics_are_those_of_the_table_which_replays(tmp_path):
    table = task_table("greedy", "deadlines", seed=2, slots=80, out=tmp_path / "tasks.csv")
    result = evaluate("greedy", "deadlines", seeds=[2], slots=80)
    delays = 0.1 * table["delay_slots"][table["outcome"] == "finished"]
    own = np.bincount(table["client"], table["cost"]) / np.bincount(table["client"])
    assert "waiting" not in table["outcome"] and table["slot"].max() == 79
    assert [result.mean(name) for name in result.per_seed] == pytest.approx(
        [
            table["cost"].mean(),
            (table["outcome"] == "dropped").mean(),
            delays.mean(),
            np.quantile(delays, 0.99, method="inverted_cdf"),
            table["energy"].mean(),
            own.sum() ** 2 / (30 * (own**2).sum()),
        ]
    )
    replay = make_scenario("deadlines", task_trace=tmp_path / "tasks.csv")
    again = task_table("local", replay, seed=2, slots=80)
    for column in ("slot", "client", "bits"):
        np.testing.assert_array_equal(again[column], table[column])


def test_the_references_rank_above_the_bound_and_every_report_is_written(tmp_path):
    result = compare(env="deadlines", **SHORT)
    local, random, greedy, ppo, planner = (each.cost for each in result.evaluations.values())
    assert local > random > greedy > max(ppo, planner) > result.optimum.cost
    assert result.baseline == "greedy" and result["planner"].dropped > 0.05
    save_comparison(result, tmp_path)
    assert str(load_comparison(tmp_path)) == str(result) and "(per task)" in str(result)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("clients", [1, 2])
def test_the_bound_against_every_possible_policy_of_a_tiny_run(seed, clients):
    rng = np.random.default_rng(seed)
    trace = [
        (0.1 * t, c, rng.uniform(1e6, 4e6)) for t in range(6 // clients) for c in range(clients)
    ]
    speed = 1e12 if clients == 1 else 1e10
    fields = {"num_servers": 2, "server_spacing": 10, "bandwidth": 6e6, "deadline": 7}
    scenario = make_scenario("deadlines", task_trace=trace, server_frequency=speed, **fields)
    plans = np.array(list(itertools.product(range(3), repeat=6))).reshape(3**6, -1, clients)
    worlds = Worlds(scenario, len(plans))
    worlds.reset([seed] * len(plans))
    steps = [*np.moveaxis(plans, 1, 0), *np.zeros((7, len(plans), clients), int)]
    best = sum(worlds.step(actions)[1][1] for actions in steps).min() / 6
    least = optimal_cost(scenario, [seed], slots=6).cost
    assert least == pytest.approx(best) if clients == 1 else 0.7 * best < least <= best + 1e-9


@pytest.mark.parametrize(
    "fields",
    [
        {"preset": "tang-wong", "task_chance": 0.05},
        {"mobility": "waypoint", "relink_slots": 1, "task_chance": 0.1},
        {"deadline": 50, "drop_penalty": 3},
        {"deadline": 1},
        {"task_chance": 0},
    ],
    ids=str,
)
def test_no_agent_is_below_the_bound_on_any_seed(fields, monkeypatch):
    scenario = make_scenario({"preset": "deadlines"} | fields, num_clients=6)
    result = compare(["local", "random", "greedy", "ppo"], scenario, **SHORT)
    for each in result.evaluations.values():
        assert (each.values("cost") >= np.array(result.optimum.per_seed) - 1e-9).all()
    monkeypatch.setattr(bound, "_LINKS_PER_PIECE", 1)
    monkeypatch.setattr(bound, "_SHORTEST_PIECE", 30)
    whole = result.optimum.per_seed[0]
    assert 0.9 * whole <= bound.bound_tasks(scenario, 0, 100) <= whole + 1e-9


class Nearest(Controller):
    def decide(self, state):
        return np.where(state.cpu_wait > state.upload_wait, 1, 0)


def test_a_controller_and_a_function_cost_what_a_plain_loop_gives():
    env = gym.make("EdgeOffloadDeadlines-v0", task_chance=0.4, record_tasks=True)
    agent, (observation, _) = Nearest(env), env.reset(seed=0)
    for _ in range(40):
        observation = env.step(agent.predict(observation)[0])[0]
    loop, scored = env.unwrapped.task_table(), task_table(agent, env, slots=40)
    ended = loop["outcome"] != "waiting"
    np.testing.assert_array_equal(loop["cost"][ended], scored["cost"][ended])
    rule = make_agent(lambda row: int(row[3] > row[4]), env, observation="raw", action="raw")
    assert evaluate(rule, env, **SHORT).cost == evaluate(agent, env, **SHORT).cost


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    return train("deadlines", tmp_path_factory.mktemp("tasks") / "run", steps=150_000, rounds=2)


def test_training_beats_random_and_draws_its_curve_against_the_greedy_rule(run):
    from tensorboard.backend.event_processing.event_accumulator import EventAccumulator

    result = compare([run, "random"], "deadlines", **SHORT)
    assert result[str(run)].cost < 0.85 * result["random"].cost
    tags = EventAccumulator(str(run / "tensorboard/your-ppo")).Reload().Tags()["scalars"]
    assert min(tags).startswith("Cost in % of the greedy rule") and "eval/dropped" in tags
    with pytest.raises(InputError, match="algorithm=ppo"):
        train("deadlines", run.parent / "other", algorithm="sac")


def test_an_agent_or_a_checkpoint_of_the_other_model_is_refused(run, tmp_path):
    from stable_baselines3 import DQN

    from edge_offload_agents.learning.shipped import FOLDERS

    model = DQN("MlpPolicy", gym.make("EdgeOffloadClientDiscrete-v0"), buffer_size=10)
    model.save(tmp_path / "bits.zip")
    of_bits = ["ojtora", "ojtora-tuned", "optimal", "fixed-price", "local-first", FOLDERS["bits"]]
    for agent in (*of_bits, make_agent("greedy"), make_agent("ppo"), model, tmp_path / "bits.zip"):
        with pytest.raises(InputError, match="is for model='bits'"):
            evaluate(agent, "deadlines", **SHORT)
    for agent in ("local", run, make_agent("greedy", "deadlines")):
        with pytest.raises(InputError, match="is for model='tasks'"):
            make_agent(agent, "paper")


def test_a_masked_model_is_scored_on_its_view():
    from sb3_contrib import MaskablePPO

    for env_id in ("EdgeOffloadClient-v0", "EdgeOffloadDeadlines-v0"):
        env = gym.make(env_id, scenario="deadlines", num_clients=4)
        model = MaskablePPO("MlpPolicy", env, n_steps=64, n_epochs=1, seed=0).learn(64)
        assert 1 < evaluate(model, env, **SHORT).cost < 25


def test_a_sweep_a_picture_and_the_protocol(tmp_path):
    vary = {"task_chance": [0.2, 0.5]}
    result = sweep(["local", "greedy"], "tang-wong", vary=vary, out=tmp_path / "s", jobs=1, **SHORT)
    assert not result.failures and all(row["gap"] > 0 for row in result.summary())
    assert {"dropped.png", "dropped-energy.png"} < {
        p.name for p in (tmp_path / "s/plots").iterdir()
    }
    with pytest.raises(InputError, match="apart"):
        sweep("greedy", ["paper", "deadlines"], out=tmp_path / "mixed")
    assert render_gif("greedy", "deadlines", tmp_path / "a.gif", slots=20, frames=2).stat().st_size
    with pytest.raises(SystemExit, match="0"):
        main(
            ["render", "--scenario", "tang-wong", "--slots", "2", "--out", str(tmp_path / "b.gif")]
        )
    for preset, case in load_protocol("tasks-1").cases.items():
        scenario = make_scenario(preset, **case.fields)
        greedy = evaluate("greedy", scenario, seeds=case.seeds[:1], slots=case.slots)
        assert greedy.cost == pytest.approx(case.baseline[0], rel=2e-3)


def test_cutting_a_run_is_safe_where_a_queue_saves_energy(monkeypatch):
    monkeypatch.setattr(bound, "_LINKS_PER_PIECE", 1)
    monkeypatch.setattr(bound, "_SHORTEST_PIECE", 20)
    doomed = {"task_chance": 1, "max_frequency": 1e8, "link_rate": 1e3, "max_power": 10}
    scenario = make_scenario("tang-wong", **doomed, energy_weight=1e3, switched_capacitance=1e-24)
    assert (
        bound.bound_tasks(scenario, 0, 61)
        <= evaluate("local", scenario, seeds=1, slots=61).cost + 1e-6
    )


def test_a_run_that_misses_tasks_says_so_and_the_paper_is_for_bits(tmp_path):
    with pytest.warns(UserWarning, match="Only 1 of the trace's 2 tasks"):
        evaluate("local", {"preset": "tang-wong", "task_trace": [(0, 0, 5), (60, 0, 5)]}, **SHORT)
    with pytest.raises(InputError, match="model='bits'"):
        reproduce("deadlines", out=tmp_path)
    envs = make_sb3_env("deadlines", 2)
    envs.reset()
    assert np.shape(envs.env_method("action_masks")) == (2, 30 * 4)
