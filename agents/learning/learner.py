"""A Stable-Baselines3 model that trains in rounds, and whose whole state is plain data."""

import math
import warnings
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
import stable_baselines3 as sb3
import torch
from stable_baselines3.common.logger import Logger
from stable_baselines3.common.noise import NormalActionNoise
from stable_baselines3.common.vec_env import VecEnv, VecNormalize

from .network import Network
from .settings import Settings

_WARM_UP = 0.15  # of the run
_REPLAY_ARRAYS = ("observations", "next_observations", "actions", "rewards", "dones", "timeouts")


def _convert(tree: Any, kind: type, convert: Any) -> Any:
    """`tree` with each leaf of the given kind converted."""
    if isinstance(tree, dict):
        return {key: _convert(value, kind, convert) for key, value in tree.items()}
    return convert(tree) if isinstance(tree, kind) else tree


def _linear_layers(modules: Iterable[torch.nn.Module]) -> list[torch.nn.Linear]:
    return [module for module in modules if isinstance(module, torch.nn.Linear)]


def _arguments(settings: Settings, env: VecEnv) -> dict[str, Any]:
    """The settings in Stable-Baselines3's terms, some of which depend on the environment's size."""
    arguments = dict(settings.hyperparameters)
    outputs = math.prod(env.action_space.shape or ())
    policy = arguments["policy_kwargs"] = {"net_arch": arguments.pop("net_arch")}
    policy["optimizer_kwargs"] = {"eps": 1e-5, "fused": True}
    if settings.algorithm != "td3":
        policy["log_std_init"] = arguments.pop("log_std_init")
    if settings.algorithm == "ppo":
        del arguments["log_std_final"]
        policy["activation_fn"] = {"tanh": torch.nn.Tanh, "relu": torch.nn.ReLU}[
            arguments.pop("activation")
        ]
        rollout = arguments["n_steps"] * env.num_envs
        batches = max(round(rollout / arguments["batch_size"]), 1)
        arguments["batch_size"] = math.ceil(rollout / batches)  # no small, noisy last batch
        return arguments
    # A warm-up with uniform actions teaches only that large ones are ruinous.
    arguments["learning_starts"] = 0
    del arguments["actor_rate_share"]
    updates_per_slot = env.num_envs / arguments.pop("steps_per_update")
    arguments["train_freq"] = max(round(1 / updates_per_slot), 1)
    arguments["gradient_steps"] = max(round(updates_per_slot), 1)
    if settings.algorithm == "sac":
        arguments["ent_coef"] = f"auto_{arguments.pop('initial_ent_coef')}"
        arguments["target_entropy"] = outputs * arguments.pop("target_entropy_per_output")
    else:
        sigma = np.full(outputs, arguments.pop("exploration_noise"))
        arguments["action_noise"] = NormalActionNoise(np.zeros(outputs), sigma)
    return arguments


class Learner:
    """A round starts new episodes from its own seed, so a resumed run repeats it exactly."""

    def __init__(self, settings: Settings, env: VecEnv, seed: int) -> None:
        if settings.algorithm == "ppo" or settings.network == "flat":
            env = VecNormalize(env, norm_obs=False, gamma=settings.hyperparameters["gamma"])
        self._settings, self._env = settings, env
        algorithm, arguments = getattr(sb3, settings.algorithm.upper()), _arguments(settings, env)
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "You have specified a mini-batch size")
            self._model: Any = algorithm("MlpPolicy", env, seed=seed, device="cpu", **arguments)
        self._model.set_logger(Logger(None, []))
        if settings.algorithm != "ppo":
            self._model.actor.optimizer.register_step_pre_hook(self._slow_the_actor)
            self._start_unbiased()
        if settings.algorithm == "sac":  # the library applies this only to its gSDE
            log_std = self._model.actor.log_std
            torch.nn.init.zeros_(log_std.weight)
            torch.nn.init.constant_(log_std.bias, settings.hyperparameters["log_std_init"])

    @torch.no_grad()
    def _start_unbiased(self) -> None:
        """Start with outputs near 0 and critics that ignore them.

        Random weights give each output a false gradient, far larger than its true one.
        """
        model = self._model
        for critic in (*model.critic.q_networks, *model.critic_target.q_networks):
            critic[0].weight[:, model.observation_space.shape[0] :] = 0.0
        for actor in (model.actor, getattr(model, "actor_target", None)):
            if actor is not None:
                last = _linear_layers(actor.mu.modules())[-1]
                last.weight *= 0.01
                last.bias.zero_()

    def _slow_the_actor(self, optimizer: torch.optim.Optimizer, *call: Any) -> None:
        """An actor that follows an untrained critic runs to a bound, and sticks there."""
        warmth = min(self.steps / (_WARM_UP * self._settings.steps), 1.0) ** 2
        share = self._settings.hyperparameters["actor_rate_share"]
        optimizer.param_groups[0]["lr"] = self._model.lr_schedule(1.0) * share * warmth

    @property
    def steps(self) -> int:
        return self._model.num_timesteps

    def learn(self, until: int, seed: int, report: Callable[[int], None]) -> dict[str, float]:
        """Train until `steps` is at least `until`. Return the algorithm's own statistics."""

        def callback(*frames: Any) -> bool:
            report(self.steps)
            return True

        model = self._model
        left = 1.0 - self.steps / self._settings.steps
        recipe = self._settings.hyperparameters
        model.lr_schedule = lambda progress: recipe["learning_rate"] * left
        if self._settings.algorithm == "ppo":  # power is convex, so noise shifts the best action
            ceiling = left * recipe["log_std_init"] + (1.0 - left) * recipe["log_std_final"]
            model.policy.log_std.data.clamp_(max=ceiling)
        model.set_env(self._env, force_reset=True)
        model.set_random_seed(seed)
        model.learn(until - self.steps, callback, log_interval=None, reset_num_timesteps=False)
        return {name: float(value) for name, value in model.logger.name_to_value.items()}

    def is_healthy(self) -> bool:
        """Whether every weight is a number, and of a size that cannot overflow."""
        return all(bool(weights.abs().max() < 1e4) for weights in self._model.policy.parameters())

    def network(self) -> Network:
        """A copy of the policy, without its exploration."""
        policy, algorithm = self._model.policy, self._settings.algorithm
        if algorithm == "ppo":
            modules = [*policy.mlp_extractor.policy_net, policy.action_net]
        elif algorithm == "sac":
            modules = [*policy.actor.latent_pi, policy.actor.mu]
        else:
            modules = list(policy.actor.mu)
        layers = tuple(
            (layer.weight.detach().numpy().T.copy(), layer.bias.detach().numpy().copy())
            for layer in _linear_layers(modules)
        )
        activation = self._settings.hyperparameters.get("activation", "relu")
        return Network(layers, activation, squashed=algorithm != "ppo")

    def state(self) -> dict[str, Any]:
        """All that training needs to go on: nested dicts of arrays and JSON values."""
        model = self._model
        state = {"parameters": model.get_parameters(), "steps": self.steps}
        state["updates"] = model._n_updates
        if getattr(model, "log_ent_coef", None) is not None:
            state["log_ent_coef"] = model.log_ent_coef
        if isinstance(self._env, VecNormalize):
            returns = vars(self._env.ret_rms)
            state["returns"] = {name: float(value) for name, value in returns.items()}
        if self._settings.algorithm != "ppo":
            replay = model.replay_buffer
            state["replay"] = {
                name: getattr(replay, name)[: replay.size()] for name in _REPLAY_ARRAYS
            }
            state["replay_position"] = [replay.pos, replay.full]
        return _convert(state, torch.Tensor, lambda tensor: tensor.detach().numpy())

    def restore(self, state: dict[str, Any]) -> None:
        model = self._model
        model.set_parameters(_convert(state["parameters"], np.ndarray, torch.tensor), device="cpu")
        model.num_timesteps, model._n_updates = state["steps"], state["updates"]
        if "log_ent_coef" in state:
            model.log_ent_coef.data.copy_(torch.tensor(state["log_ent_coef"]))
        if isinstance(self._env, VecNormalize):
            vars(self._env.ret_rms).update(state["returns"])
        if "replay" in state:
            replay = model.replay_buffer
            for name in _REPLAY_ARRAYS:
                getattr(replay, name)[: len(state["replay"][name])] = state["replay"][name]
            replay.pos, replay.full = state["replay_position"]
