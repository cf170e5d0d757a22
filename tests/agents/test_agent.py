"""`Controller`: an agent written in physical units."""

import gymnasium as gym
import numpy as np
import pytest
from cases import play, random_actions
from numpy.testing import assert_allclose, assert_array_equal

from edge_offload_agents import Agent, Controller, make_agent
from edge_offload_env import Decision, InputError


class Strongest(Controller):
    def decide(self, state):
        return Decision(1e4 * state.local_queue, 0.01, state.gain.argmax(axis=-1))


class BatchedStrongest(Strongest):
    batched = True


@pytest.fixture
def envs():
    envs = gym.make_vec("EdgeOffloadCells-v0", 3)
    envs.reset(seed=0)
    return envs


@pytest.fixture
def observations(envs):
    return play(envs, random_actions(envs, 3))[-1][0]


@pytest.mark.parametrize("kind", [Strongest, BatchedStrongest])
def test_the_environment_carries_out_the_decision(kind, envs, observations):
    agent = kind(envs)
    assert isinstance(agent, Agent)
    actions, memory = agent.predict(observations)
    assert memory is None
    done, state = envs.decode(actions), envs.state
    assert_allclose(done.frequency, 1e4 * state.local_queue, rtol=1e-5, atol=10)
    assert_allclose(done.power, 0.01, rtol=1e-5)
    assert_array_equal(done.link, state.gain.argmax(axis=-1))
    assert_array_equal(agent.predict(observations[1])[0], actions[1])
    assert_array_equal(agent.predict(observations[:1])[0], actions[:1])


@pytest.mark.parametrize(("is_batched", "shapes"), [(False, [(30,)] * 3), (True, [(3, 30)])])
def test_decide_sees_a_batch_only_if_it_asks(is_batched, shapes, envs, observations):
    seen = []

    class Idle(Controller):
        batched = is_batched

        def decide(self, state):
            seen.append(state.local_queue.shape)
            return Decision(0, 0, 0)

    assert Idle(envs).predict(observations)[0] in envs.action_space
    assert seen == shapes


def test_mistakes_in_a_controller_are_named(envs, observations):
    class Forgetful(Controller):
        def decide(self, state):
            Decision(0, 0, 0)

    class PerLink(Controller):
        def decide(self, state):
            return Decision(0, 1e-12 / (state.gain + 1e-20), 0)

    with pytest.raises(NotImplementedError, match="decide"):
        Controller(envs).predict(observations)
    with pytest.raises(InputError, match="Expected a Decision"):
        Forgetful(envs).predict(observations)
    with pytest.raises(InputError, match=r"Decision\.power.*\(30,\).*\(30, 3\)"):
        PerLink(envs).predict(observations[0])
    with pytest.raises(InputError, match="NaN"):
        Strongest(envs).predict(observations * np.nan)


@pytest.mark.parametrize("make", [Strongest, lambda env: make_agent("ojtora", env)])
def test_stable_baselines_evaluates_our_agents(make):
    evaluation = pytest.importorskip("stable_baselines3.common.evaluation")
    from stable_baselines3.common.env_util import make_vec_env

    env = gym.make("EdgeOffload-v0", max_episode_steps=20)
    agent, (observation, _), total = make(env), env.reset(seed=4), 0.0
    for _ in range(20):
        observation, reward, *_ = env.step(agent.predict(observation)[0])
        total += reward
    envs = make_vec_env("EdgeOffload-v0", seed=4, env_kwargs={"max_episode_steps": 20})
    mean, _ = evaluation.evaluate_policy(make(envs), envs, n_eval_episodes=1)
    assert mean == pytest.approx(total)
