"""Whole tasks against cases worked by hand and against the plain reference."""

import gymnasium as gym
import numpy as np
import pytest
from task_reference import Reference

from edge_offload_env import InputError, Scenario, make_scenario, save_scenario
from edge_offload_env.simulation import Worlds

pytestmark = pytest.mark.filterwarnings("ignore::edge_offload_env.ScenarioWarning")
ID = "EdgeOffloadTangWong-v0"
# In a slot of 1 s a CPU does 10 bits, a link 20 and the server 30.
ROUND = {
    "num_servers": 1,
    "slot_length": 1,
    "cycles_per_bit": 1,
    "max_frequency": 10,
    "link_rate": 20,
    "server_frequency": 30,
    "deadline": 5,
}


def played(tasks, **fields):
    """The table, infos and rewards for rows of (slot, client, bits, action)."""
    env = gym.make(ID, record_tasks=True, task_trace=[row[:3] for row in tasks], **ROUND | fields)
    env.reset(seed=0)
    steps = []
    for slot in range(12):
        action = np.zeros(env.action_space.shape, int)
        for _, client, _, place in (row for row in tasks if row[0] == slot):
            action[client] = place
        steps.append(env.step(action))
    return env.unwrapped.task_table(), [step[4] for step in steps], [step[1] for step in steps]


@pytest.mark.parametrize(
    ("tasks", "delays"),
    [
        ([(0, 0, 20, 0)], [2]),
        ([(0, 0, 11, 0), (1, 0, 1, 0)], [2, 2]),
        ([(0, 0, 50, 0), (6, 0, 51, 0)], [5, 0]),
        ([(0, 0, 99, 0), (1, 0, 10, 0), (2, 0, 11, 0)], [0, 5, 0]),
        ([(0, 0, 1, 1)], [2]),
        ([(0, 0, 40, 0), (1, 0, 40, 1)], [4, 4]),
        ([(0, 0, 20, 1), (0, 1, 1, 1)], [3, 2]),
        ([(0, 0, 20, 1), (0, 1, 20, 1), (1, 0, 1, 1)], [3, 3, 3]),
        ([(0, 0, 100, 1), (4, 1, 20, 1)], [0, 3]),
        ([(0, 0, 101, 1), (4, 1, 20, 1)], [0, 2]),
    ],
    ids=[
        "a slot's work fits exactly",
        "the rest of a slot is lost",
        "the deadline is the last delay",
        "a doomed task holds its queue",
        "a server starts a slot later",
        "the CPU and the radio work side by side",
        "an unused share is lost",
        "a client's tasks at a server wait for each other",
        "an upload that ends too late takes a share",
        "one that never ends takes none",
    ],
)
def test_cases_worked_by_hand(tasks, delays):
    assert played(tasks)[0]["delay_slots"].tolist() == delays


def test_cost_is_delay_or_penalty_and_weighted_energy():
    fields = {"energy_weight": 3, "switched_capacitance": 1e-18, "max_power": 2, "drop_penalty": 7}
    table, infos, rewards = played([(0, 0, 30, 1), (0, 1, 999, 1)], **fields)
    assert table["energy"].tolist() == [3, 10] and table["cost"].tolist() == [3 + 9, 7 + 30]
    assert [tuple(infos[slot].values()) for slot in (2, 3, 4)] == [
        (12, 1, 0),
        (0, 0, 0),
        (37, 0, 1),
    ]
    assert sum(rewards) == -49 / 2


def random_scenario(rng):
    def maybe(**fields):
        return fields if rng.random() < 0.5 else {}

    clients = int(rng.integers(2, 9))
    return make_scenario(
        "deadlines",
        num_clients=clients,
        num_servers=int(rng.integers(1, 5)),
        layout_seed=None,
        server_frequency=int(rng.integers(3, 15)) * 1e9,
        deadline=rng.integers(1, 14, clients),
        task_chance=rng.random(clients),
        cycles_per_bit=rng.integers(100, 400, clients),
        **(
            maybe(link_rate=rng.integers(5, 30, clients) * 1e6) or {"bandwidth": 1e7, "antennas": 2}
        ),
        **maybe(mobility="waypoint", speed=10, relink_slots=2),
    )


@pytest.mark.parametrize("seed", range(12))
def test_every_task_has_the_references_outcome_exactly_once(seed):
    rng = np.random.default_rng(seed)
    scenario = random_scenario(rng)
    env, reference = gym.make(ID, scenario=scenario, record_tasks=True), Reference(scenario)
    env.reset(seed=seed)
    totals = np.zeros(3)
    for _ in range(60):
        state, action = env.unwrapped.state, rng.integers(env.action_space.nvec)
        rates = env.unwrapped.worlds.data.rate[0] / scenario.slot_length
        reference.step(state.new_bits, action, state.server.tolist(), rates)
        totals += list(env.step(action)[4].values())
    table, tasks = env.unwrapped.task_table(), reference.tasks
    outcomes = [{None: "waiting", 0: "dropped"}.get(task.delay, "finished") for task in tasks]
    assert table["outcome"].tolist() == outcomes
    for column in ("slot", "client", "server"):
        assert table[column].tolist() == [getattr(task, column) for task in tasks]
    assert table["delay_slots"].tolist() == [task.delay or 0 for task in tasks]
    np.testing.assert_allclose(table["energy"], [task.energy for task in tasks], rtol=1e-6)
    counts = outcomes.count("finished"), outcomes.count("dropped")
    assert totals == pytest.approx([table["cost"].sum(), *counts])


def test_the_state_tells_what_is_waiting():
    tasks = [(0, 0, 25), (1, 0, 99), (2, 0, 45), (2, 1, 10), (3, 0, 7)]
    env = gym.make(ID, task_trace=tasks, **ROUND)
    env.reset(seed=0)
    for action in ([0, 0], [0, 0], [1, 1]):
        observation = env.step(action)[0]
    for state in (env.unwrapped.state, env.unwrapped.worlds.codec.read(observation)):
        seen = [np.round(field[0], 3).tolist() for field in vars(state).values()]
        assert seen == [7, 99, 25, 3, 2, [0], [20], [20], [30], [45], [2], [0.1]]
    assert env.unwrapped.action_masks().tolist() == [True, True, True, False]


def test_a_fading_link_carries_shannons_rate_and_its_mean():
    scenario = make_scenario(
        "deadlines", servers=[(0, 0)], clients=[(100, 0)] * 2, fading_correlation=0
    )
    worlds, rates = Worlds(scenario, 300), []
    worlds.reset(range(300))
    for _ in range(30):
        worlds.step(np.zeros((300, 2), int))
        rates.append(worlds.snapshot().rate[:, 0, 0])
    snr = 0.1 * 1e-12 / (15e6 * scenario.noise_density)
    expected = 15e6 * np.log2(1 + snr * np.random.default_rng(0).exponential(size=10**5))
    np.testing.assert_allclose(
        *(np.quantile(each, [0.2, 0.5, 0.9]) for each in (rates, expected)), 0.04
    )
    assert worlds.snapshot().mean_rate[0, 0, 0] == pytest.approx(expected.mean(), rel=0.01)


def test_tasks_come_as_stated_whatever_the_actions():
    worlds, bits = Worlds(make_scenario("deadlines"), 2), []
    worlds.reset([4, 4])
    for _ in range(2000):
        worlds.step(np.repeat([[0], [1]], 30, axis=1))
        bits.append(worlds.data.new_bits.copy())
    idle, busy = np.moveaxis(bits, 1, 0)
    np.testing.assert_array_equal(idle, busy)
    np.testing.assert_allclose((idle > 0).reshape(-1, 3).mean(axis=0), [0.3, 0.4, 0.5], atol=0.01)
    np.testing.assert_allclose(np.quantile(idle[idle > 0], [0, 0.5, 1]), [1e6, 3e6, 5e6], rtol=0.02)


@pytest.mark.parametrize(
    ("source", "fields", "said"),
    [
        ("paper", {"deadline": 10}, "deadline has no effect with model='bits'"),
        ("paper", {"task_trace": [(0, 0, 5)]}, "task_trace has no effect"),
        ("deadlines", {"beta": 1e-5}, "beta has no effect with model='tasks'"),
        ({"preset": "deadlines", "arrivals": "bursty"}, {}, "arrivals has no effect"),
        ("tang-wong", {"bandwidth": 2e6}, "link_rate"),
        ("tang-wong", {"task_trace": [(0, 0, 5)], "task_chance": 0.5}, "task_chance"),
        ("tang-wong", {"task_min_bits": 6e6}, "above task_max_bits"),
        ("tang-wong", {"task_trace": [(0.31, 2, 5), (0.39, 2, 5)]}, "client 2 2 tasks"),
        ("tang-wong", {"task_trace": [(0, 7, 5)], "num_clients": 3}, "8 clients"),
        ("tang-wong", {"deadline": 2.5}, "whole number"),
    ],
)
def test_a_field_that_does_not_fit_is_refused(source, fields, said):
    with pytest.raises(InputError, match=said):
        make_scenario(source, **fields)


def test_a_trace_file_keeps_its_slots_and_orders_clients_naturally(tmp_path):
    (tmp_path / "tasks.csv").write_text("time,client,bits\n0.3,car10,5\n0.7,car2,6\n")
    scenario = make_scenario("tang-wong", task_trace=tmp_path / "tasks.csv")
    assert scenario.task_trace == ((0.3, 1, 5), (0.7, 0, 6)) and scenario.num_clients == 2
    assert scenario.slots_of(np.array([0.3, 0.7])).tolist() == [3, 7]
    save_scenario(scenario, tmp_path / "saved.toml")
    assert make_scenario(tmp_path / "saved.toml") == scenario
    assert "version = 2" in (tmp_path / "saved.toml").read_text()


@pytest.mark.parametrize("action", [[0] * 49, [6] * 50, [-1] * 50, [0.5] * 50, [np.nan] * 50, "x"])
def test_a_bad_action_is_refused_and_runs_no_slot(action):
    env = gym.make(ID).unwrapped
    env.reset(seed=0)
    with pytest.raises(InputError, match="action"):
        env.step(np.array(action))
    assert env.worlds.slot == 0


def test_only_tasks_have_a_table_and_only_on_request():
    with pytest.raises(InputError, match="tasks"):
        gym.make("EdgeOffload-v0", record_tasks=True)
    with pytest.raises(InputError, match="record_tasks"):
        gym.make(ID).unwrapped.task_table()
    assert Scenario().model == "bits" and make_scenario(model="tasks") == make_scenario("deadlines")


@pytest.mark.parametrize(
    ("env_id", "expected"),
    [(ID, (-135.56, 7262.369)), ("EdgeOffloadDeadlines-v0", (-185.9149, 758.1117))],
)
def test_an_ids_episode_never_changes(env_id, expected):
    env = gym.make(env_id)
    env.reset(seed=0)
    steps = [env.step((np.arange(len(env.action_space)) + slot) % 3) for slot in range(50)]
    assert (sum(step[1] for step in steps), steps[-1][0].sum()) == pytest.approx(expected, rel=1e-5)


@pytest.mark.parametrize(("header", "times"), [("arrival_time", (2, 5)), ("time_ms", (2000, 5000))])
def test_a_traces_origin_does_not_depend_on_its_header(tmp_path, header, times):
    (tmp_path / "a.csv").write_text(f"{header},client,bits\n{times[0]},0,5\n{times[1]},0,5\n")
    assert make_scenario("tang-wong", task_trace=tmp_path / "a.csv").task_trace == (
        (2, 0, 5),
        (5, 0, 5),
    )


def test_what_would_mislead_is_refused_or_warned_of(tmp_path):
    with pytest.raises(InputError, match="deadlines"):
        gym.make("EdgeOffload-v0", model="tasks")
    with pytest.warns(UserWarning, match="No client can finish"):
        Worlds(Scenario(model="tasks"), 1).reset([0])
    (tmp_path / "a.csv").write_text("time,client,bits,deadline\n0,0,5,1\n1,2,5,1\n")
    with pytest.warns(UserWarning) as caught:
        make_scenario("tang-wong", task_trace=tmp_path / "a.csv")
    assert ["not read" in str(caught[0].message), "gaps" in str(caught[1].message)] == [True, True]
