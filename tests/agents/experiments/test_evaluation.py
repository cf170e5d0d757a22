import json
import tracemalloc

import gymnasium as gym
import numpy as np
import pytest

from edge_offload_agents import Controller, Evaluation, evaluate, make_agent
from edge_offload_env import Decision, EdgeOffloadEnv, InputError, make_scenario

SMALL = make_scenario(num_clients=6)


class Local(Controller):
    """Computes at one frequency and never offloads."""

    batched = True

    def __init__(self, env, frequency):
        super().__init__(env)
        self.frequency = frequency

    def decide(self, state):
        zeros = np.zeros(state.local_queue.shape)
        return Decision(zeros + self.frequency, zeros, zeros.astype(int))


class Answering:
    def __init__(self, answer):
        self.answer = answer

    def predict(self, observation, state=None, episode_start=None, deterministic=True):
        return self.answer(np.zeros((len(observation), 6 * 5), np.float32))


@pytest.mark.parametrize("slots", [1, 5, 333])
@pytest.mark.parametrize("fields", [{}, {"layout_seed": None, "num_clients": 150}])
def test_metrics_match_a_plain_gymnasium_loop(slots, fields):
    scenario = make_scenario(SMALL, **fields)
    env, agent = EdgeOffloadEnv(scenario), make_agent("ojtora", scenario, V=1e8)
    result = evaluate(agent, scenario, seeds=[7, 3], slots=slots)
    for index, seed in enumerate([7, 3]):
        observation, _ = env.reset(seed=seed)
        infos, backlogs, arrivals = [], [], []
        for _ in range(slots):
            backlogs.append(env.state.local_queue + env.state.edge_queue)
            observation, *_, info = env.step(agent.predict(observation)[0])
            infos.append(info)
            arrivals.append(env.worlds.data.arrivals[0].copy())
        measured = {metric: values[index] for metric, values in result.per_seed.items()}
        for metric in ("cost", "power", "queue", "capacity"):
            assert measured[metric] == pytest.approx(np.mean([info[metric] for info in infos]))
        assert measured["delay"] == pytest.approx(0.002 * np.mean(backlogs) / np.mean(arrivals))
        p99 = np.quantile(backlogs, 0.99, method="inverted_cdf")
        assert measured["backlog_p99"] == pytest.approx(p99, rel=0.004)
        if slots > 1:
            delays = np.mean(backlogs, axis=0) / np.mean(arrivals, axis=0)
            assert measured["fairness"] == pytest.approx(delays.mean() ** 2 / np.mean(delays**2))


def test_bits_that_are_all_served_in_the_next_slot_wait_one_slot():
    result = evaluate(Local(SMALL, 1e9), SMALL, seeds=2, slots=1000)
    assert result.delay == pytest.approx(0.002, rel=0.003)
    assert result.backlog_p99 == pytest.approx(990, rel=0.01)  # of Uniform(0, 1000)
    assert result.fairness == pytest.approx(1, abs=1e-4)
    assert result.power == pytest.approx(1.0)  # k f^3
    assert result.capacity == 0


def test_the_batch_size_changes_nothing_and_progress_ends_at_the_total():
    calls = []
    whole = evaluate("ojtora", SMALL, seeds=5, slots=50)
    parts = evaluate(
        "ojtora", SMALL, seeds=5, slots=50, batch_size=2, progress=lambda *call: calls.append(call)
    )
    for metric, values in whole.per_seed.items():
        assert parts.per_seed[metric] == pytest.approx(values, rel=1e-12)
    assert calls == sorted(set(calls)) and calls[-1] == (250, 250)


def test_memory_does_not_grow_with_slots():
    def peak(slots):
        tracemalloc.start()
        evaluate(Answering(lambda action: (action, None)), SMALL, seeds=64, slots=slots)
        return tracemalloc.get_traced_memory()[1], tracemalloc.stop()

    peak(10)
    assert peak(4000)[0] < 1.05 * peak(1000)[0]


def test_recurrent_state_is_handed_back_and_starts_anew_with_each_batch():
    seen = []

    class Counting:
        def predict(self, observation, state=None, episode_start=None, deterministic=False):
            seen.append((state, episode_start.tolist(), deterministic))
            return np.zeros((len(observation), 30)), (state or 0) + 1

    evaluate(Counting(), SMALL, seeds=3, slots=2, batch_size=2)
    assert seen == [
        (None, [True, True], True),
        (1, [False, False], True),
        (None, [True], True),
        (1, [False], True),
    ]


def test_a_controller_with_a_memory_sees_one_world_after_another():
    queues = []

    class Remembering(Local):
        batched = False

        def decide(self, state):
            queues.append(state.local_queue.sum())
            return super().decide(state)

    evaluate(Remembering(SMALL, 0), SMALL, seeds=2, slots=3)
    assert [queue == 0 for queue in queues] == [True, False, False] * 2


def test_a_stable_baselines3_model_scores_as_in_its_own_evaluation():
    from stable_baselines3 import PPO
    from stable_baselines3.common.evaluation import evaluate_policy
    from stable_baselines3.common.monitor import Monitor

    env = gym.make("EdgeOffload-v0", scenario=SMALL, max_episode_steps=40)
    model = PPO("MlpPolicy", Monitor(env), device="cpu")
    model.get_env().seed(4)
    episode_return, _ = evaluate_policy(model, model.get_env(), n_eval_episodes=1)
    result = evaluate(model, env, seeds=[4], slots=40)
    assert -100 * 40 * result.cost == pytest.approx(episode_return, rel=1e-4)


@pytest.mark.parametrize(
    "wrapper",
    [gym.wrappers.NormalizeObservation, lambda env: gym.wrappers.RescaleAction(env, 0, 1)],
)
def test_a_wrapper_that_would_be_ignored_gets_a_warning(wrapper):
    env = gym.wrappers.RecordEpisodeStatistics(wrapper(gym.make("EdgeOffload-v0")))
    with pytest.warns(UserWarning, match="without the (NormalizeObservation|RescaleAction)"):
        evaluate("ojtora", env, seeds=1, slots=1)


@pytest.mark.parametrize(
    ("answer", "cause"),
    [
        (lambda action: action, r"return \(action, state\)"),
        (lambda action: (action[:, :7], None), "shape"),
        (lambda action: (action[0], None), "shape"),
        (lambda action: (action * np.nan, None), "NaN"),
        (lambda action: (None, None), "action"),
        (lambda action: ("fast", None), "action"),
        (lambda action: 1 / 0, r"ZeroDivisionError.*test_evaluation.py, line \d+"),
        (lambda action: np.stack([]), r"ValueError.*test_evaluation.py, line \d+"),
    ],
)
def test_a_bad_agents_fault_is_named(answer, cause):
    with pytest.raises(InputError, match=f"Answering failed in slot 0.*{cause}"):
        evaluate(Answering(answer), SMALL, seeds=2, slots=3)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"seeds": 0}, "seeds"),
        ({"seeds": 2.5}, "seeds"),
        ({"seeds": "10"}, "seeds"),
        ({"seeds": []}, "number of seeds"),
        ({"seeds": [-1]}, "from 0 up"),
        ({"seeds": [1, 1]}, "twice"),
        ({"seeds": range(10**12)}, "number of seeds"),
        ({"slots": 0}, "slots"),
        ({"slots": 10**12}, "slots"),
        ({"batch_size": 0}, "batch_size"),
        ({"agent": Local}, "is a class"),
        ({"agent": 42}, "predict"),
        ({"agent": print}, "print failed.*For one observation.*For a batch"),
    ],
)
def test_bad_arguments_are_refused(arguments, cause):
    with pytest.raises(InputError, match=cause):
        evaluate(**{"agent": "ojtora", "env": SMALL, **arguments})


def test_without_arrivals_delay_and_fairness_are_null_in_json_and_come_back():
    result = evaluate("ojtora", make_scenario(SMALL, arrival_max=0), seeds=1, slots=300)
    data = json.loads(json.dumps(result.to_dict(), allow_nan=False))
    assert (data["delay"], data["fairness"], data["backlog_p99"]) == (None, None, 0)
    assert not result.growing
    assert Evaluation.from_dict(data).to_dict() == data


# 500 bits a slot need 184.4 MHz.
@pytest.mark.parametrize(
    ("frequency", "growing"),
    [
        (0, True),
        (1.75e8, True),
        (np.array([1.7e8, *[3e8] * 5]), True),
        (1.95e8, False),
        (1e9, False),
    ],
)
def test_growth_is_flagged_where_service_falls_short_of_arrivals(frequency, growing):
    assert evaluate(Local(SMALL, frequency), SMALL, seeds=2, slots=2000).growing is growing


@pytest.mark.filterwarnings("ignore::edge_offload_env.ScenarioWarning")
@pytest.mark.parametrize("arrival_max", [6000, 8000])  # a client can shed about 2,750 bits a slot
def test_growth_at_overloaded_servers_is_flagged(arrival_max):
    overloaded = make_scenario(arrival_max=arrival_max, server_frequency=1e7)
    assert evaluate("ojtora", overloaded, seeds=2).growing


@pytest.mark.parametrize("slots", [2000, 5000])
@pytest.mark.parametrize("clients", [30, 200])
@pytest.mark.parametrize("name", ["ojtora@V=9e9", "greedy@V=9e9"])
def test_a_slow_warm_up_is_not_growth(name, clients, slots):
    assert not evaluate(name, make_scenario(num_clients=clients), seeds=1, slots=slots).growing
