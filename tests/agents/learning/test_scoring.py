"""Whatever a policy is and came from, it scores as in a plain loop, or the error says why not."""

import copy
import warnings

import gymnasium as gym
import numpy as np
import pytest
import sb3_contrib
import stable_baselines3 as sb3
import torch
from gymnasium import wrappers
from stable_baselines3.common.vec_env import DummyVecEnv, SubprocVecEnv, VecFrameStack, VecNormalize

from edge_offload_agents import Controller, compare, evaluate, make_agent, make_sb3_env, sweep
from edge_offload_env import Decision, InputError, ScenarioWarning, make_scenario
from edge_offload_env.views import View, ViewedWorlds

SMALL = make_scenario("bursty", num_clients=3, server_spacing=120)
SLOTS, SEEDS = 24, [4, 5]
CLIENT, DISCRETE = "EdgeOffloadClient-v0", "EdgeOffloadClientDiscrete-v0"


def make(env_id="EdgeOffload-v0", **options):
    return gym.make(env_id, **{"scenario": SMALL, **options})


def costs(agent, env=None, **options):
    result = evaluate(agent, env, seeds=SEEDS, slots=SLOTS, **options)
    return pytest.approx(result.values("cost").tolist(), rel=1e-4)


def plain_loop(model, env, seen=lambda observation: observation):
    """Each seed's cost, read from the slots that really ran."""
    found = []
    for seed in SEEDS:
        ran = []
        worlds, advance = env.unwrapped.worlds, type(env.unwrapped.worlds).advance
        worlds.advance = lambda a, w=worlds, f=advance, r=ran: r.append(f(w, a)) or r[-1]
        (observation, _), state = env.reset(seed=seed), None
        while len(ran) < SLOTS:
            action, state = model.predict(seen(observation), state, deterministic=True)
            observation = env.step(action)[0]
        del worlds.advance
        found.append(np.mean([metrics[1] for _, metrics in ran[:SLOTS]]))
    return found


def client_loop(predict, action="price", seen=lambda rows: rows):
    """The same for a policy that drives every client through the view that it trained on."""
    found = []
    for seed in SEEDS:
        viewed = ViewedWorlds(SMALL, View("features", action), 3, scored_luck=True)
        rows, state, total = viewed.reset([np.random.default_rng(seed)]), None, 0
        for _ in range(SLOTS):
            masks = {"action_masks": viewed.masks()} if "Maskable" in repr(predict) else {}
            outputs, state = predict(seen(rows), state, deterministic=True, **masks)
            rows = viewed.step(outputs)[0]
            total += viewed.infos()["cost"].mean() / SLOTS
        found.append(total)
    return found


def trained(algorithm, env, **options):
    """Briefly, and then shaken, so that its actions depend strongly on what it sees."""
    name = algorithm.__name__
    sizes = (
        {"n_steps": 8, "batch_size": 8}
        if "PO" in name
        else {}
        if name == "A2C"
        else {"buffer_size": 50}
    )
    policy = "MlpLstmPolicy" if name == "RecurrentPPO" else "MlpPolicy"
    model = algorithm(
        policy, env, policy_kwargs={"net_arch": [8]}, seed=0, **sizes, **options
    ).learn(16)
    with torch.no_grad():
        for weights in model.policy.parameters():
            weights += 0.2 * torch.randn_like(weights)
    return model


ALGORITHMS = {
    "PPO": (sb3.PPO, "price"),
    "A2C": (sb3.A2C, "direct"),
    "DQN": (sb3.DQN, "discrete"),
    "SAC": (sb3.SAC, "two-prices"),
    "TD3": (sb3.TD3, "raw"),
    "QRDQN": (sb3_contrib.QRDQN, "discrete"),
    "MaskablePPO": (sb3_contrib.MaskablePPO, "discrete"),
    "RecurrentPPO": (sb3_contrib.RecurrentPPO, "price"),
}


@pytest.mark.parametrize("name", ALGORITHMS)
def test_a_model_of_a_view_drives_all_clients_as_an_object_and_as_its_file(tmp_path, name):
    algorithm, action = ALGORITHMS[name]
    model = trained(algorithm, make(CLIENT, action=action), learning_rate=lambda left: 1e-3 * left)
    model.save(tmp_path / "lr_0.001")
    expected = client_loop(model.predict, action)
    assert costs(model) == expected
    assert costs(tmp_path / "lr_0.001", SMALL) == expected
    assert plain_loop(make_agent(model, SMALL), make()) == pytest.approx(expected, rel=1e-4)


def test_a_recurrent_file_of_the_whole_environment_keeps_its_memory(tmp_path):
    model = trained(sb3_contrib.RecurrentPPO, make())
    model.save(tmp_path / "model")
    assert costs(str(tmp_path / "model"), SMALL) == plain_loop(model, make())


def test_an_agent_called_without_its_state_remembers_by_itself():
    agent, env, found = make_agent(lambda row: row[-1:], make(CLIENT)), make(), []
    for seed in SEEDS:
        observation, total = env.reset(seed=seed)[0], 0
        for _ in range(SLOTS):
            observation, _, _, _, info = env.step(agent.predict(observation)[0])
            total += info["cost"] / SLOTS
        found.append(total)
    assert costs(agent) == found == client_loop(lambda rows, state, **_: (rows[:, -1:], None))


class Scaled:
    def predict(self, obs):
        return np.tanh(obs[:1] / obs.max())


@pytest.mark.parametrize(
    "policy",
    [
        lambda row: np.tanh(row[0] / row.max()),  # for a batch, this would mix the rows
        lambda rows: np.tanh(rows[:, :1] / rows.max(axis=1, keepdims=True)),
        lambda row: (torch.tanh(torch.tensor(row[:1] / row.max())), None),
        Scaled(),
    ],
)
def test_a_function_may_be_written_for_one_observation_or_a_batch(policy):
    def exact(rows, state, deterministic):
        return np.tanh(rows[:, :1] / rows.max(axis=1, keepdims=True)), None

    assert costs(policy, make(CLIENT)) == client_loop(exact)


def test_a_module_is_run_without_dropout_and_may_score_the_discrete_actions():
    env = make(DISCRETE)
    torch.manual_seed(0)
    module = torch.nn.Sequential(torch.nn.Linear(19, env.action_space.n), torch.nn.Dropout(0.5))

    def best(row, action_masks):
        return np.where(
            action_masks, module[0](torch.tensor(row)).detach().numpy(), -np.inf
        ).argmax()

    def unmasked(row):
        return module[0](torch.tensor(row)).argmax()

    module[0].bias.data[5:10] += 2  # the second link, which some clients lack
    assert costs(make_agent(module, env, masked=True)) == costs(best, env).expected
    assert costs(make_agent(module, env, masked=False)) == costs(unmasked, env).expected
    with pytest.raises(InputError, match="masked=True"):
        costs(module, env)
    assert module.training


def test_functions_and_modules_are_found_in_files(tmp_path):
    (tmp_path / "mine.py").write_text("def policy(row):\n    return row[:1]")
    module = torch.nn.Linear(19, 1, bias=False)
    module.weight.data = torch.eye(19)[:1]
    torch.save(module, tmp_path / "mine.pt")
    expected = client_loop(lambda rows, state, **_: (rows[:, :1], None))
    for name in ("mine.py:policy", "mine.pt"):
        assert costs(f"{tmp_path}/{name}@action=price", SMALL) == expected
    torch.save(module.state_dict(), tmp_path / "mine.pt")
    with pytest.raises(InputError, match="not a module"):
        evaluate(tmp_path / "mine.pt")


class LastReward(gym.Wrapper):
    """Shows the learner the reward of the slot before, and its first queue in physical units."""

    def step(self, action):
        observation, reward, *rest = self.env.step(action)
        return (
            observation + np.float32(reward + 1e-3 * self.unwrapped.state.local_queue[0]),
            reward,
            *rest,
        )


def frozen(env):
    env = wrappers.NormalizeObservation(env)
    for seed in range(5):
        env.reset(seed=seed)
    env.update_running_mean = False
    return env


WRAPPERS = {
    "RescaleAction": lambda env: wrappers.RescaleAction(env, np.float32(0), np.float32(1)),
    "NormalizeObservation": frozen,
    "FrameStack": lambda env: wrappers.FlattenObservation(wrappers.FrameStackObservation(env, 3)),
    "MaxAndSkip": lambda env: wrappers.MaxAndSkipObservation(env, 3),
    "LastReward": LastReward,
}


@pytest.mark.parametrize("name", WRAPPERS)
def test_a_models_wrappers_are_applied(tmp_path, name):
    env = WRAPPERS[name](make())
    model = trained(sb3.PPO, env)
    model.save(tmp_path / "model.zip")
    expected = plain_loop(model, env)
    assert costs(model) == costs(model, SMALL).expected == pytest.approx(expected, rel=1e-4)
    assert costs(tmp_path / "model.zip", env) == expected
    assert costs(make_agent(tmp_path / "model.zip", env), env) == expected
    if name in ("RescaleAction", "NormalizeObservation", "FrameStack"):
        with pytest.raises(InputError, match="wrapper"):
            evaluate(tmp_path / "model.zip", SMALL)
    if name == "MaxAndSkip":  # which leaves no trace in the spaces or the observations
        with pytest.warns(ScenarioWarning, match="trained behind MaxAndSkipObservation"):
            evaluate(tmp_path / "model.zip", SMALL, seeds=1, slots=1)


def test_each_client_gets_its_own_copy_of_a_views_wrappers():
    env = wrappers.DelayObservation(WRAPPERS["RescaleAction"](make(CLIENT)), 1)

    def delayed(rows, state, deterministic):
        return 2 * np.abs(np.zeros((3, 1)) if state is None else state).clip(0, 1) - 1, rows[:, :1]

    assert costs(lambda row: np.abs(row[:1]).clip(0, 1), env) == client_loop(delayed)


@pytest.mark.parametrize("algorithm", [sb3.PPO, sb3.SAC])
@pytest.mark.parametrize("env_id", ["EdgeOffload-v0", CLIENT])
def test_vec_normalize_is_applied_found_or_asked_for(tmp_path, algorithm, env_id):
    env = VecNormalize(DummyVecEnv([lambda: make(env_id)]))
    model, file = trained(algorithm, env), tmp_path / "Env-v0.zip"
    model.save(file)
    if env_id == CLIENT:
        expected = client_loop(model.predict, seen=env.normalize_obs)
    else:
        expected = plain_loop(model, make(), env.normalize_obs)
    assert costs(model, make()) == expected and costs(file, env) == expected
    for stored in (file, algorithm.load(file)):
        with pytest.raises(InputError, match="normalize=FILE"):
            evaluate(stored, SMALL)
    new = VecNormalize(DummyVecEnv([lambda: make(env_id)]))
    assert costs(model, new) == expected
    lacking = [algorithm.load(file, env=each) for each in (make(env_id), new)]
    for arguments in ((file, new), (model.policy, SMALL), *zip(lacking)):
        with pytest.raises(InputError, match="normalize=FILE"):
            evaluate(*arguments)
    env.save(tmp_path / "statistics.pkl")
    assert costs(f"{file}@normalize={tmp_path}/statistics.pkl", SMALL) == expected
    (tmp_path / "Env-v0").mkdir()
    env.save(tmp_path / "Env-v0" / "vecnormalize.pkl")  # as the Zoo does
    model.save(tmp_path / "best_model.zip")
    assert costs(file, SMALL) == expected and costs(tmp_path / "best_model.zip", SMALL) == expected


@pytest.mark.filterwarnings("error::edge_offload_env.ScenarioWarning")
def test_wrappers_around_a_batch_are_applied():
    env = VecFrameStack(make_sb3_env(SMALL, 2), 3)
    model = trained(sb3.PPO, env)
    same = wrappers.FlattenObservation(
        wrappers.FrameStackObservation(make(), 3, padding_type="zero")
    )
    assert costs(model) == plain_loop(model, same)

    envs = wrappers.vector.RescaleAction(gym.make_vec(CLIENT, 4, scenario=SMALL), 0.0, 1.0)
    assert costs(lambda row: [0.75], envs) == costs("fixed-price@output=0.5", SMALL).expected


def test_a_wrapper_that_changes_the_world_applies_to_our_agents_too():
    env = WRAPPERS["MaxAndSkip"](make())
    expected = plain_loop(make_agent("ojtora", env), env)
    assert costs("ojtora", env) == expected != costs("ojtora", SMALL)
    result = compare(["ojtora", "greedy"], env, seeds=SEEDS, slots=SLOTS)
    assert "MaxAndSkipObservation applies to ojtora, greedy" in str(result)


def test_a_wrapper_that_reads_the_users_own_environment_is_refused():
    inner = make()
    env = wrappers.TransformObservation(inner, lambda o: o * inner.unwrapped.state.gain[0, 0], None)
    env.reset(seed=0)
    with pytest.raises(InputError, match="no state"):
        evaluate(lambda observation: observation[:15], env, seeds=1, slots=2)
    assert inner.unwrapped.worlds.slot == 0


def test_an_async_vector_env_gives_its_scenario_and_cannot_hide_wrappers():
    for around in ([], [WRAPPERS["RescaleAction"]]):
        envs = gym.make_vec("EdgeOffloadCells-v0", 2, "async", wrappers=around)
        assert make_agent("ojtora", envs).scenario == make_scenario("cells")
        with (
            pytest.raises(InputError, match="another process")
            if around
            else warnings.catch_warnings()
        ):
            evaluate(lambda observation: np.zeros(150), envs, seeds=1, slots=1)
        envs.close()


class Steady(Controller):
    def decide(self, state):
        return Decision(2e8, 1e-3, 0)


@pytest.mark.filterwarnings("ignore:The shipped")
@pytest.mark.parametrize("name", ["ojtora", "fixed-price", "ppo", "optimal", Steady])
def test_an_agent_runs_on_its_own_scenario_and_on_another_only_on_purpose(name):
    home, away = make_scenario("cells", num_clients=3), make_scenario(num_clients=3)
    options = {"output": 0.2} if name == "fixed-price" else {}
    agent = make_agent(name, home, **options)
    assert costs(agent) == costs(agent, home).expected
    assert compare([agent, "greedy"], seeds=1, slots=1).scenario == home
    with pytest.raises(InputError, match=r"another max_frequency.*make_agent\(agent, env\)"):
        evaluate(agent, away)
    assert costs(make_agent(agent, away), away) == costs(make_agent(name, away, **options)).expected
    assert agent.scenario == home
    with pytest.warns(ScenarioWarning, match="another radius"):
        evaluate(copy.copy(agent), make_scenario(home, radius=200), seeds=1, slots=1)


def test_a_stored_model_says_when_it_is_not_run_at_home_or_on_its_view(tmp_path):
    trained(sb3.PPO, make(CLIENT, action="direct")).save(tmp_path / "model.zip")
    with pytest.warns(ScenarioWarning, match="trained on Scenario.*bursty.*default scenario"):
        evaluate(tmp_path / "model.zip", seeds=1, slots=1)
    with pytest.raises(InputError, match=r"action='direct', but is asked to act on .*action='raw'"):
        evaluate(tmp_path / "model.zip", make(CLIENT, action="raw"))


@pytest.mark.parametrize("name", ["PPO", "DQN"])
def test_sampling_repeats_on_each_seed_and_leaves_the_global_generators_alone(tmp_path, name):
    algorithm, action = ALGORITHMS[name]
    model = trained(algorithm, make(CLIENT, action=action))
    if name == "DQN":
        model.exploration_rate = 0.5
    model.save(tmp_path / "model.zip")
    before = torch.get_rng_state()
    sampled = costs(model, deterministic=False)
    assert torch.equal(before, torch.get_rng_state())
    assert sampled != costs(model).expected
    assert sampled == costs(f"{tmp_path}/model.zip@deterministic=false", SMALL).expected
    alone = evaluate(model, seeds=SEEDS[1:], slots=SLOTS, deterministic=False)
    assert alone.cost == pytest.approx(sampled.expected[1])
    with pytest.warns(ScenarioWarning, match="no distribution"):
        evaluate("ojtora", seeds=1, slots=1, deterministic=False)


class Flip(gym.ActionWrapper):
    def action(self, action):
        return -action


class Idle(gym.Wrapper):
    pass


def test_any_difference_from_the_wrappers_of_the_training_is_told(tmp_path):
    flipped, bare = trained(sb3.PPO, Flip(make(CLIENT))), trained(sb3.PPO, make(CLIENT))
    flipped.save(tmp_path / "flipped")
    loaded = sb3.PPO.load(tmp_path / "flipped", env=make(CLIENT))
    for model, env in ((flipped, Idle(make(CLIENT))), (loaded, None)):
        with pytest.warns(ScenarioWarning, match="trained behind Flip"):
            evaluate(model, env, seeds=1, slots=1)
    with pytest.warns(ScenarioWarning, match="behind Flip, but was trained without"):
        evaluate(bare, Flip(make(CLIENT)), seeds=1, slots=1)
    agent = make_agent(lambda row: np.zeros(15), wrappers.MaxAndSkipObservation(make(), 2))
    with pytest.raises(InputError, match=r"'skip': 2.*'skip': 8"):
        evaluate(agent, wrappers.MaxAndSkipObservation(make(), 8))
    with pytest.raises(InputError, match="lacks the statistics"):
        evaluate(lambda row: [0], wrappers.NormalizeObservation(make(CLIENT)))


def test_a_model_from_other_processes_is_scored_after_they_have_closed(tmp_path):
    env = SubprocVecEnv([lambda: make(CLIENT)], start_method="fork")
    model = trained(sb3.PPO, env)
    env.close()
    assert costs(model, make(CLIENT)) == client_loop(model.predict)
    with pytest.warns(ScenarioWarning, match="no record of its wrappers"):
        evaluate(model, SMALL, seeds=1, slots=1)
    with pytest.raises(InputError, match="closed"):
        evaluate(model, env)


class Guard(gym.Wrapper):
    """Works at the highest price after a slot in which `read` gave over 300."""

    def __init__(self, env, read):
        super().__init__(env)
        self.read, self.alarm = read, False

    def step(self, action):
        result = self.env.step(np.ones(1, np.float32) if self.alarm else action)
        self.alarm = self.read(self.unwrapped, result[1], result[4]) > 300
        return result


def test_a_clients_wrapper_reads_the_true_info_and_positions_but_cannot_test_a_reward():
    found = []
    for seed in SEEDS:
        viewed = ViewedWorlds(SMALL, View("features", "price"), 3, scored_luck=True)
        viewed.reset([np.random.default_rng(seed)])
        slots = []
        for _ in range(SLOTS):
            viewed.step((viewed.infos()["queue"] > 300)[:, None] * 1.0)
            slots.append(viewed.infos()["cost"].mean())
        found.append(np.mean(slots))

    def scored(read):
        return costs(lambda row: [0], Guard(make(CLIENT), read))

    assert scored(lambda env, reward, info: info["queue"]) == found
    assert scored(lambda env, *_: 0 * env.client_positions[env.client, 0]) != found
    with pytest.raises(InputError, match="not a client's reward"):
        scored(lambda env, reward, info: -2 * reward)


def test_each_environment_of_a_sweep_has_its_own_view_and_wrappers(tmp_path):
    (tmp_path / "mine.py").write_text(
        "class Half:\n    def predict(self, row):\n        return [0.5]"
    )
    name, scenarios = f"{tmp_path}/mine.py:Half", [make(CLIENT), Flip(make(CLIENT))]
    result = sweep(name, scenarios, out=tmp_path / "out", seeds=SEEDS, slots=SLOTS, optimum=False)
    for cell, output in zip(result.cells, (0.5, -0.5), strict=True):
        assert costs(f"fixed-price@output={output}", SMALL) == list(cell.evaluation.values("cost"))
    assert costs(f"{name}@action=price", SMALL) == costs(name, make(CLIENT)).expected
    with pytest.raises(InputError, match="name the view"):
        evaluate(name, SMALL)


def test_a_subclass_with_its_own_step_is_not_passed_over_in_silence():
    class Mine(type(make().unwrapped)):
        def step(self, action):
            return super().step(-action)

    with pytest.warns(ScenarioWarning, match="step of Mine"):
        evaluate("ojtora", Mine(SMALL), seeds=1, slots=1)
