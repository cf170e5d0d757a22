import gymnasium as gym
import pytest
import torch
from stable_baselines3 import PPO
from tensorboard.backend.event_processing.event_accumulator import EventAccumulator

from edge_offload_agents import evaluate, tensorboard_callback

HEADLINE = "Cost in % of tuned OJTORA/lower is better"


def test_it_draws_the_models_cost_beside_the_references_and_changes_no_weight(tmp_path):
    def learn(callback):
        env = gym.make("EdgeOffloadClient-v0", num_clients=4)
        return PPO("MlpPolicy", env, n_steps=16, batch_size=16, seed=0).learn(64, callback)

    trial = {"seeds": 2, "slots": 30}
    models = [learn(tensorboard_callback(tmp_path, points=4, **trial)) for _ in range(2)]
    assert torch.equal(*(each.policy.action_net.weight for each in (models[0], learn(None))))
    runs = {path.name for path in tmp_path.iterdir()}
    assert runs >= {"your-ppo", "your-ppo-2", "ojtora-tuned", "fixed-price"}
    points = EventAccumulator(str(tmp_path / "your-ppo")).Reload().Scalars(HEADLINE)
    assert [point.step for point in points] == [0, 16, 32, 48, 64]
    tuned = evaluate("ojtora-tuned", {"num_clients": 4}, **trial).cost
    assert points[-1].value == pytest.approx(100 * evaluate(models[0], **trial).cost / tuned)
