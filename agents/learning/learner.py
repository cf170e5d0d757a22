"""Stable-Baselines3 models that train in rounds, and whose whole state is plain data."""

import math
import warnings
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Any, ClassVar, Generic, TypeVar

import numpy as np
import stable_baselines3 as sb3
import torch
from stable_baselines3.common.logger import Logger
from stable_baselines3.common.noise import NormalActionNoise
from stable_baselines3.common.vec_env import VecEnv, VecNormalize

from .network import Network
from .settings import OffPolicySettings, PPOSettings, SACSettings, Settings, TD3Settings

_ADAM = {"eps": 1e-5, "fused": True}
_LARGEST_WEIGHT = 1e4  # beyond this, a network's outputs could overflow
_ACTOR_WARM_UP = 0.15  # of the run
_FIRST_OUTPUT_SCALE = 0.01  # of an off-policy actor's random last layer
_REPLAY_ARRAYS = ("observations", "next_observations", "actions", "rewards", "dones", "timeouts")

_S = TypeVar("_S", bound=Settings)
_OffPolicy = TypeVar("_OffPolicy", bound=OffPolicySettings)


def _convert(tree: Any, kind: type, convert: Any) -> Any:
    """`tree` with each leaf of the given kind converted."""
    if isinstance(tree, dict):
        return {key: _convert(value, kind, convert) for key, value in tree.items()}
    return convert(tree) if isinstance(tree, kind) else tree


def _linear_layers(modules: Iterable[torch.nn.Module]) -> list[torch.nn.Linear]:
    return [module for module in modules if isinstance(module, torch.nn.Linear)]


class Learner(ABC, Generic[_S]):
    """A round starts new episodes from its own seed, so a resumed run repeats it exactly."""

    algorithm: ClassVar[Any]
    passed_on: ClassVar[set[str]] = {"learning_rate", "gamma", "batch_size"}  # as they are

    def __init__(self, settings: _S, env: VecEnv, seed: int) -> None:
        self.settings = settings
        if self._normalises_rewards():
            env = VecNormalize(env, norm_obs=False, gamma=settings.gamma)
        self._env, self._outputs = env, math.prod(env.action_space.shape or ())
        arguments = settings.model_dump(include=self.passed_on, exclude_none=True)
        arguments["policy_kwargs"] = {
            "net_arch": settings.net_arch,
            "optimizer_kwargs": dict(_ADAM),
        }
        self._adjust(arguments)
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "You have specified a mini-batch size")
            self._model = self.algorithm("MlpPolicy", env, seed=seed, device="cpu", **arguments)
        self._model.set_logger(Logger(None, []))

    @staticmethod
    @abstractmethod
    def samples_held(settings: Any, sub_environments: int) -> int:
        """How many decisions training keeps in memory."""

    @abstractmethod
    def network(self) -> Network:
        """A copy of the policy, without its exploration."""

    @abstractmethod
    def _adjust(self, arguments: dict[str, Any]) -> None:
        """Add the settings that Stable-Baselines3 takes in other terms."""

    def _normalises_rewards(self) -> bool:
        return True

    @property
    def steps(self) -> int:
        return self._model.num_timesteps

    @property
    def _share_left(self) -> float:
        return 1.0 - self.steps / self.settings.steps

    def learn(self, until: int, seed: int, report: Callable[[int], None]) -> dict[str, float]:
        """Train until `steps` is at least `until`. Return the algorithm's own statistics."""

        def callback(*frames: Any) -> bool:
            report(self.steps)
            return True

        model, rate = self._model, self.settings.learning_rate * self._share_left
        model.lr_schedule = lambda progress: rate
        model.set_env(self._env, force_reset=True)
        model.set_random_seed(seed)
        model.learn(until - self.steps, callback, log_interval=None, reset_num_timesteps=False)
        return {name: float(value) for name, value in model.logger.name_to_value.items()}

    def is_healthy(self) -> bool:
        """Whether every weight is a number, and of a size that cannot overflow."""
        return all(bool(w.abs().max() < _LARGEST_WEIGHT) for w in self._model.policy.parameters())

    def state(self) -> dict[str, Any]:
        """All that training needs to go on: nested dicts of arrays and JSON values."""
        model = self._model
        parameters = _convert(model.get_parameters(), torch.Tensor, lambda t: t.detach().numpy())
        state = {"parameters": parameters, "steps": self.steps, "updates": model._n_updates}
        if isinstance(self._env, VecNormalize):
            state["returns"] = {
                name: float(value) for name, value in vars(self._env.ret_rms).items()
            }
        return state

    def restore(self, state: dict[str, Any]) -> None:
        model = self._model
        model.set_parameters(_convert(state["parameters"], np.ndarray, torch.tensor), device="cpu")
        model.num_timesteps, model._n_updates = state["steps"], state["updates"]
        if isinstance(self._env, VecNormalize):
            vars(self._env.ret_rms).update(state["returns"])


def _export(modules: Iterable[torch.nn.Module], activation: str, squashed: bool) -> Network:
    layers = tuple(
        (layer.weight.detach().numpy().T.copy(), layer.bias.detach().numpy().copy())
        for layer in _linear_layers(modules)
    )
    return Network(layers, activation, squashed)


class PPOLearner(Learner[PPOSettings]):
    algorithm = sb3.PPO
    passed_on = Learner.passed_on | {
        "gae_lambda",
        "n_steps",
        "n_epochs",
        "clip_range",
        "ent_coef",
        "vf_coef",
        "max_grad_norm",
    }

    @staticmethod
    def samples_held(settings: PPOSettings, sub_environments: int) -> int:
        return settings.n_steps * sub_environments

    def _adjust(self, arguments: dict[str, Any]) -> None:
        settings = self.settings
        activation = {"tanh": torch.nn.Tanh, "relu": torch.nn.ReLU}[settings.activation]
        arguments["policy_kwargs"].update(
            log_std_init=settings.log_std_init, activation_fn=activation
        )
        rollout = self.samples_held(settings, self._env.num_envs)
        batches = max(round(rollout / settings.batch_size), 1)
        arguments["batch_size"] = math.ceil(rollout / batches)  # no small, noisy last batch

    def learn(self, until: int, seed: int, report: Callable[[int], None]) -> dict[str, float]:
        # Power is convex, so noise shifts the best action, and has to fade.
        left, settings = self._share_left, self.settings
        ceiling = left * settings.log_std_init + (1.0 - left) * settings.log_std_final
        if hasattr(self._model.policy, "log_std"):  # a discrete action has none
            self._model.policy.log_std.data.clamp_(max=ceiling)
        return super().learn(until, seed, report)

    def network(self) -> Network:
        policy = self._model.policy
        modules = [*policy.mlp_extractor.policy_net, policy.action_net]
        network = _export(modules, self.settings.activation, squashed=False)
        return replace(network, discrete=self.settings.action == "discrete")


class OffPolicyLearner(Learner[_OffPolicy]):
    passed_on = Learner.passed_on | {"tau", "buffer_size", "n_steps"}

    def __init__(self, settings: _OffPolicy, env: VecEnv, seed: int) -> None:
        super().__init__(settings, env, seed)
        self._model.actor.optimizer.register_step_pre_hook(self._slow_the_actor)
        self._start_unbiased()

    @staticmethod
    def samples_held(settings: OffPolicySettings, sub_environments: int) -> int:
        return settings.buffer_size

    def _normalises_rewards(self) -> bool:
        return self.settings.network == "flat"  # a client's reward is scaled already

    def _adjust(self, arguments: dict[str, Any]) -> None:
        # A warm-up with uniform actions teaches only that large ones are ruinous.
        arguments["learning_starts"] = 0
        updates_per_slot = self._env.num_envs / self.settings.steps_per_update
        arguments["train_freq"] = max(round(1 / updates_per_slot), 1)
        arguments["gradient_steps"] = max(round(updates_per_slot), 1)

    @torch.no_grad()
    def _start_unbiased(self) -> None:
        """Start with outputs near 0 and critics that ignore them.

        Random weights give each output a false gradient, far larger than its true one.
        """
        model = self._model
        for critic in (*model.critic.q_networks, *model.critic_target.q_networks):
            critic[0].weight[:, model.observation_space.shape[0] :] = 0.0
        for actor in filter(None, (model.actor, getattr(model, "actor_target", None))):
            last = _linear_layers(actor.mu.modules())[-1]
            last.weight *= _FIRST_OUTPUT_SCALE
            last.bias.zero_()

    def _slow_the_actor(self, optimizer: torch.optim.Optimizer, *call: Any) -> None:
        """An actor that follows an untrained critic runs to a bound, and sticks there."""
        warmth = min(self.steps / (_ACTOR_WARM_UP * self.settings.steps), 1.0) ** 2
        rate = self._model.lr_schedule(1.0) * self.settings.actor_rate_share
        optimizer.param_groups[0]["lr"] = rate * warmth

    def state(self) -> dict[str, Any]:
        replay = self._model.replay_buffer
        arrays = {name: getattr(replay, name)[: replay.size()] for name in _REPLAY_ARRAYS}
        return super().state() | {"replay": arrays, "replay_position": [replay.pos, replay.full]}

    def restore(self, state: dict[str, Any]) -> None:
        super().restore(state)
        replay = self._model.replay_buffer
        for name in _REPLAY_ARRAYS:
            getattr(replay, name)[: len(state["replay"][name])] = state["replay"][name]
        replay.pos, replay.full = state["replay_position"]


class SACLearner(OffPolicyLearner[SACSettings]):
    algorithm = sb3.SAC

    def __init__(self, settings: SACSettings, env: VecEnv, seed: int) -> None:
        super().__init__(settings, env, seed)
        log_std = self._model.actor.log_std  # the library's own setting reaches only its gSDE
        torch.nn.init.zeros_(log_std.weight)
        torch.nn.init.constant_(log_std.bias, settings.log_std_init)

    def _adjust(self, arguments: dict[str, Any]) -> None:
        super()._adjust(arguments)
        arguments["ent_coef"] = f"auto_{self.settings.initial_ent_coef}"
        arguments["target_entropy"] = self._outputs * self.settings.target_entropy_per_output

    def network(self) -> Network:
        actor = self._model.actor
        return _export([*actor.latent_pi, actor.mu], "relu", squashed=True)

    def state(self) -> dict[str, Any]:
        return super().state() | {"log_ent_coef": self._model.log_ent_coef.detach().numpy()}

    def restore(self, state: dict[str, Any]) -> None:
        super().restore(state)
        self._model.log_ent_coef.data.copy_(torch.tensor(state["log_ent_coef"]))


class TD3Learner(OffPolicyLearner[TD3Settings]):
    algorithm = sb3.TD3
    passed_on = OffPolicyLearner.passed_on | {"target_policy_noise"}

    def _adjust(self, arguments: dict[str, Any]) -> None:
        super()._adjust(arguments)
        sigma = np.full(self._outputs, self.settings.exploration_noise)
        arguments["action_noise"] = NormalActionNoise(np.zeros(self._outputs), sigma)

    def network(self) -> Network:
        return _export(self._model.actor.mu, "relu", squashed=True)


LEARNERS: dict[str, type[Learner[Any]]] = {"ppo": PPOLearner, "sac": SACLearner, "td3": TD3Learner}
