"""The names of `edge_offload_env`."""

import copy
import dataclasses
import pickle
from pathlib import Path

import gymnasium as gym
import numpy as np
import pytest
from gymnasium.vector import AutoresetMode

from edge_offload_env import (
    Decision,
    EdgeOffloadEnv,
    EdgeOffloadVectorEnv,
    InputError,
    Scenario,
    ScenarioWarning,
    State,
    make_scenario,
    parallel_env,
    save_scenario,
)

PRESETS = {
    "EdgeOffload-v0": "paper",
    "EdgeOffloadCells-v0": "cells",
    "EdgeOffloadCongested-v0": "congested",
    "EdgeOffloadBursty-v0": "bursty",
    "EdgeOffloadMobile-v0": "mobile",
    "EdgeOffloadSharedSpectrum-v0": "shared-spectrum",
    "EdgeOffloadCity-v0": "city",
}


def step_every_id():
    for name, preset in PRESETS.items():
        env = gym.make(f"edge_offload_env:{name}", max_episode_steps=1)
        assert isinstance(env.unwrapped, EdgeOffloadEnv)
        assert env.unwrapped.scenario == make_scenario(preset)
        env.reset(seed=0)
        observation, reward, terminated, truncated, info = env.step(env.action_space.sample())
        assert observation in env.observation_space
        assert truncated and not terminated
        assert reward == pytest.approx(-100 * info["cost"])
        assert min(info["power"], info["queue"], info["capacity"]) >= 0


def act_in_physical_units():
    env = EdgeOffloadEnv(scenario="paper", render_mode=None, num_clients=5)
    env.reset(seed=0, options=None)
    state = env.state
    assert isinstance(state, State)
    assert state.local_queue.shape == state.edge_queue.shape == (5,)
    assert state.server.shape == state.mean_gain.shape == state.bandwidth.shape == (5, 3)
    links = state.gain.argmax(axis=-1)
    action = env.encode(decision=Decision(frequency=1e8, power=1e-3, link=links))
    decision = env.decode(action=action)
    assert decision.frequency == pytest.approx(1e8, rel=1e-4)
    assert decision.power == pytest.approx(1e-3, rel=1e-4)
    assert (decision.link == links).all()

    copies = [copy.deepcopy(env), pickle.loads(pickle.dumps(env))]
    observation = env.step(action=action)[0]
    assert all((each.step(action)[0] == observation).all() for each in copies)
    with pytest.raises(InputError):
        env.step(action * np.nan)
    assert issubclass(InputError, ValueError)


def step_many_worlds():
    envs = gym.make_vec("EdgeOffload-v0", num_envs=2, num_clients=5, max_episode_steps=-1)
    assert isinstance(envs, EdgeOffloadVectorEnv)
    assert envs.metadata["autoreset_mode"] == AutoresetMode.NEXT_STEP
    envs = EdgeOffloadVectorEnv(
        num_envs=2,
        scenario="cells",
        max_episode_steps=2,
        autoreset_mode=AutoresetMode.SAME_STEP,
        threads=2,
        render_mode=None,
        num_clients=5,
    )
    assert envs.scenario.num_clients == 5
    envs.reset(seed=[3, 8], options={"reset_mask": np.ones(2, bool)})
    batch = envs.state
    first = State(
        local_queue=batch.local_queue[0],
        edge_queue=batch.edge_queue[0],
        server=batch.server[0],
        gain=batch.gain[0],
        mean_gain=batch.mean_gain[0],
        bandwidth=batch.bandwidth[0],
    )
    assert (batch[0].gain == first.gain).all()
    actions = envs.encode(decision=Decision(1e8, 0.0, -1))
    assert envs.decode(actions=actions).frequency.shape == (2, 5)
    info = envs.step(actions=actions)[-1]
    assert all(info[key].shape == (2,) for key in ("cost", "power", "queue", "capacity"))
    assert all(info[key].all() for key in ("_cost", "_power", "_queue", "_capacity"))
    *_, truncated, info = envs.step(actions)
    assert truncated.all() and info["_final_obs"].all() and info["_final_info"].all()
    assert info["final_obs"][0] in envs.single_observation_space
    assert info["final_info"]["cost"].shape == (2,)
    envs.close()


def step_many_agents():
    env = parallel_env(scenario="shared-spectrum", reward="team", max_cycles=2, num_clients=3)
    observations, _ = env.reset(seed=0, options=None)
    assert env.agents == env.possible_agents == ["client_0", "client_1", "client_2"]
    assert env.num_agents == env.scenario.num_clients == 3
    assert observations["client_0"] in env.observation_space("client_0")
    for _ in range(env.max_cycles):
        actions = {agent: env.action_space(agent).sample() for agent in env.agents}
        _, rewards, terminations, truncations, infos = env.step(actions)
    assert not env.agents and all(truncations.values()) and not any(terminations.values())
    assert len(set(rewards.values())) == 1
    assert infos["client_0"].keys() >= {"cost", "power", "queue"}
    assert env.state() in env.state_space
    env.close()


def draw():
    single = gym.make("EdgeOffloadMobile-v0", render_mode="rgb_array")
    vector = gym.make_vec("EdgeOffload-v0", num_envs=1, render_mode="rgb_array")
    parallel = parallel_env(render_mode="rgb_array")
    window = gym.make("EdgeOffload-v0", render_mode="human")
    window.metadata["render_fps"] = 1000
    for env in (single, vector, parallel, window):
        env.reset(seed=0)
    for frame in (single.render(), *vector.render(), parallel.render()):
        assert (frame.ndim, frame.shape[-1], frame.dtype) == (3, 3, np.uint8)
    assert window.render() is None
    for env in (single, vector, parallel, window):
        env.close()


def set_every_field():
    plain = Scenario(
        num_clients=3,
        num_servers=2,
        radius="0.2 km",
        max_links=1,
        server_spacing="50 m",
        layout_seed=None,
        alpha=0.5,
        beta=1e-6,
        capacity_weight=1,
        accounting="paper",
        slot_length="1 ms",
        max_frequency="2 GHz",
        max_power={"repeat": ["100 mW", "30 dBm"]},
        cycles_per_bit=500,
        switched_capacitance=2e-27,
        server_cpus=[1, 2],
        server_frequency="3 GHz",
        bandwidth=["1 MHz", 2e6],
        spectrum="shared",
        noise_density="-170 dBm/Hz",
        reference_gain="-30 dB",
        reference_distance="2 m",
        path_loss_exponent=3,
        fading_correlation=0.5,
        arrival_max="100 bytes",
    )
    assert (plain.num_clients, plain.num_servers, plain.max_links) == (3, 2, 1)
    assert (plain.radius, plain.server_spacing, plain.layout_seed) == (200, 50, None)
    assert (plain.alpha, plain.beta, plain.capacity_weight) == (0.5, 1e-6, 1)
    assert (plain.accounting, plain.spectrum, plain.slot_length) == ("paper", "shared", 1e-3)
    assert (plain.max_frequency, plain.server_frequency, plain.cycles_per_bit) == (2e9, 3e9, 500)
    assert (plain.switched_capacitance, plain.arrival_max) == (2e-27, 800)
    assert (list(plain.server_cpus), list(plain.bandwidth)) == ([1, 2], [1e6, 2e6])
    assert plain.noise_density == pytest.approx(1e-20, abs=0)
    assert plain.reference_gain == pytest.approx(1e-3)
    assert (plain.reference_distance, plain.path_loss_exponent) == (2, 3)
    assert (plain.fading_correlation, plain.link_slots, plain.fixed_links) == (0.5, 1, False)
    assert plain.per_client(name="max_power") == pytest.approx([0.1, 1, 0.1])
    assert plain.per_server(name="server_cpus").tolist() == [1, 2]
    assert plain.mean_arrivals().tolist() == [400] * 3
    assert make_scenario(plain, max_power=plain.max_power) in {plain}
    assert dataclasses.replace(plain, alpha=0.1).alpha == 0.1

    tasks = make_scenario({"preset": "cells"}, arrivals="poisson", task_bits=200, mean_load=300)
    assert (tasks.arrivals, tasks.task_bits, tasks.mean_load) == ("poisson", 200, 300)
    bursts = make_scenario(arrivals="bursty", burst_slots=5, burst_share=0.5)
    assert (bursts.burst_slots, bursts.burst_share) == (5, 0.5)
    moving = make_scenario(mobility="waypoint", speed="36 km/h", time_scale=1, relink_slots=2)
    assert (moving.mobility, moving.time_scale, moving.relink_slots) == ("waypoint", 1, 2)
    assert moving.speed == pytest.approx(10)


def give_positions_and_traces():
    placed = make_scenario(servers=[(53.5, 9.9)], clients=[(53.501, 9.9)], coordinates="degrees")
    assert (len(placed.servers), len(placed.clients), placed.coordinates) == (1, 1, "degrees")
    first, second, _ = placed.in_metres()
    assert np.linalg.norm(first - second) == pytest.approx(111.2, abs=0.1)

    Path("load.csv").write_text("time,in,out\n09:00,120,1\n09:05,480,2\n09:10,75,3\n")
    traced = make_scenario(
        arrivals="trace",
        arrival_trace="load.csv",
        trace_column="in",
        trace_seconds_per_slot="1 min",
        mobility="trace",
        mobility_trace=[(0, 0, 10, 0), (5, 0, 60, 0)],
    )
    assert traced.arrival_trace[1] == (300, 300, 480)
    assert (traced.trace_column, traced.trace_seconds_per_slot) == (None, 60)
    assert len(traced.mobility_trace) == 2
    save_scenario(scenario=traced, path="mine.toml")
    Path("load.csv").unlink()
    assert make_scenario("mine.toml") == traced

    with pytest.warns(ScenarioWarning):
        EdgeOffloadEnv({"servers": [(0, 0)], "clients": [(10, 0), (900, 0)]}).reset(seed=0)
    with pytest.raises(InputError):
        make_scenario(num_clients=-1)


class Steady:
    def __init__(self, scenario, rng):
        self.mean = scenario.mean_arrivals()

    def draw(self, count):
        return np.tile(self.mean, (count, 1))


class Convoy:
    def __init__(self, scenario, rng, clients, servers):
        self.start, self.velocity = clients, np.array([scenario.speed, 0.0])

    def positions(self, times):
        return self.start + times[:, None, None] * self.velocity


def plug_in_models():
    env = gym.make("EdgeOffload-v0", arrivals=Steady, mobility=f"{__name__}:Convoy", speed=2)
    env.reset(seed=0)
    before = env.unwrapped.state.mean_gain
    for _ in range(20):
        env.step(-np.ones(env.action_space.shape))
    assert env.unwrapped.state.local_queue == pytest.approx(20 * 500)
    assert (env.unwrapped.state.mean_gain != before).any()
