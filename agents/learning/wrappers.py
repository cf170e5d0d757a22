"""Finding the wrappers around an environment that change what a policy sees or does."""

import copy
import re
from typing import Any, NamedTuple

import gymnasium as gym
import numpy as np

from edge_offload_env.scenario import scenario_of
from edge_offload_env.utils import InputError, describe_exception
from edge_offload_env.views import wrappers_of

#: The libraries' wrappers that leave observations and actions alone.
_NEUTRAL = {
    "Autoreset", "ClipReward", "DataCollector", "DictInfoToList", "HumanRendering", "Monitor",
    "NormalizeReward", "OrderEnforcing", "PassiveEnvChecker", "RecordEpisodeStatistics",
    "RecordVideo", "RenderCollection", "TimeLimit", "TransformReward", "VecCheckNan", "VecMonitor",
    "VecVideoRecorder",
}  # fmt: skip
_LIBRARIES = ("gymnasium.", "minari.", "stable_baselines3.")
_ON_BATCHES = (gym.vector.VectorObservationWrapper, gym.vector.VectorActionWrapper)


class Wrappers(NamedTuple):
    """Innermost first. Those around single environments lie inside those around a batch."""

    core: Any = None  # the environment within, if it is in this process
    single: tuple[Any, ...] = ()
    batch: tuple[Any, ...] = ()

    @property
    def names(self) -> list[str]:
        return [type(layer).__name__ for layer in (*self.single, *self.batch)]

    @property
    def settings(self) -> list[str]:
        """Each wrapper with the arguments that it has recorded."""
        layers = (*self.single, *self.batch)
        return [f"{type(each).__name__}{vars(each).get('_saved_kwargs', '')}" for each in layers]

    @property
    def normalisers(self) -> list[Any]:
        return [layer for layer in (*self.single, *self.batch) if "obs_rms" in vars(layer)]

    def without(self, layers: list[Any]) -> "Wrappers":
        return self._replace(batch=tuple(each for each in self.batch if each not in layers))

    def with_statistics(self, statistics: Any) -> "Wrappers":
        """With a `VecNormalize`, inside the first wrapper that changes the shape it is for."""
        shape = statistics.observation_space.shape
        inside = [layer for layer in self.batch if spaces_of(layer)[0].shape == shape]
        outside = [layer for layer in self.batch if layer not in inside]
        return self._replace(batch=(*inside, statistics, *outside))

    def filled_from(self, other: "Wrappers") -> "Wrappers":
        """These wrappers, and `other`'s of a kind that these lack."""
        source = self if self.single else other
        return Wrappers(source.core, source.single, self.batch or other.batch)


def find_wrappers(env: Any, lenient: bool = False) -> Wrappers:
    """The wrappers that matter around `env`, which may be of any kind, or only a scenario.

    Those in another process are refused, or if `lenient` left out.
    """
    layers = []
    while (inner := _inside(env)) is not None:
        if not _is_neutral(env):
            layers.append(env)
        env = inner
    if isinstance(env, gym.vector.AsyncVectorEnv) or type(env).__name__ == "SubprocVecEnv":
        scenario_of(env)  # refuses one that is closed
        ask = getattr(env, "env_method", None) or env.call
        names = re.findall(r"<(\w+)(?=<|, )", ask("__str__")[0])[:-1]
        if not lenient and (hidden := [name for name in names if name not in _NEUTRAL]):
            raise InputError(
                f"The wrapper {hidden[0]} is in another process, so it cannot be applied. "
                "Pass one environment with the same wrappers."
            )
    single = tuple(layer for layer in reversed(layers) if isinstance(layer, gym.Env))
    return Wrappers(env, single, tuple(layer for layer in reversed(layers) if layer not in single))


def missing_wrappers(space: Any, given: Wrappers) -> list[str]:
    """Those that a marked space's environment was last stepped through, but that are not given."""
    return [name for name in wrappers_of(space) or () if name not in (*_NEUTRAL, *given.names)]


def spaces_of(env: Any) -> tuple[Any, Any]:
    """The observation and action space of one learner of any kind of environment, or Nones."""
    if hasattr(env, "possible_agents"):
        return env.observation_space(env.possible_agents[0]), env.action_space(
            env.possible_agents[0]
        )
    kinds = ("observation_space", "action_space")
    first, second = (getattr(env, f"single_{kind}", getattr(env, kind, None)) for kind in kinds)
    return first, second


def has_seen_little(normaliser: Any, steps: float) -> bool:
    """Whether its statistics are far too young for a training of `steps` in each environment."""
    if not getattr(normaliser, "update_running_mean", getattr(normaliser, "training", True)):
        steps = 0  # frozen on purpose
    return getattr(normaliser.obs_rms, "count", np.inf) < min(max(steps / 2, 1), 100)


def translates(layer: Any) -> bool:
    """Whether a wrapper is there to present observations or actions in other terms."""
    declared = isinstance(layer, gym.ObservationWrapper | gym.ActionWrapper)
    return (
        declared or not isinstance(layer, gym.Wrapper) or spaces_of(layer) != spaces_of(layer.env)
    )


def frozen_copy(layer: Any, replacements: dict[int, Any]) -> Any:
    """A copy of one wrapper that keeps its running statistics as they are now."""
    try:
        copied = copy.deepcopy(layer, dict(replacements))
    except Exception as error:
        raise InputError(
            f"The wrapper {type(layer).__name__} cannot be copied ({describe_exception(error)}). "
            "If it changes neither observations nor actions, pass the environment within it."
        ) from error
    if hasattr(copied, "update_running_mean"):
        copied.update_running_mean = False
    return copied


def without_env(statistics: Any) -> Any:
    """A copied or loaded `VecNormalize`, made fit to be copied again."""
    vars(statistics).update(class_attributes={}, returns=None)
    return statistics


class BatchLayer:
    """A copy of a wrapper around a vector environment, for any number of rows."""

    def __init__(self, layer: Any) -> None:
        self._name = type(layer).__name__
        kinds = {kind.__name__ for kind in type(layer).__mro__}
        self._frames = layer.stacked_obs.n_stack if "VecFrameStack" in kinds else 0
        self._layer: Any = None
        if "VecNormalize" in kinds:
            self._layer = without_env(copy.deepcopy(layer))
        elif isinstance(layer, _ON_BATCHES):
            size = gym.vector.VectorEnv()
            size.num_envs, size.metadata = layer.num_envs, layer.metadata
            size.single_observation_space, size.single_action_space = spaces_of(layer.env)
            size.observation_space, size.action_space = (
                layer.env.observation_space,
                layer.env.action_space,
            )
            self._layer = frozen_copy(layer, {id(layer.env): size})
        elif not self._frames:
            raise InputError(
                f"The wrapper {self._name} cannot be applied. Wrap a single Gymnasium environment "
                "to the same effect and pass that, or leave it out if it has no effect on a policy."
            )
        self.spaces = spaces_of(layer)

    def observe(self, rows: Any, starting: np.ndarray, history: Any) -> tuple[Any, Any]:
        """The rows as the wrapper passes them on, and what it remembers."""
        if self._frames:
            width = rows.shape[-1]
            stacked = np.zeros((*rows.shape[:-1], width * self._frames), rows.dtype)
            if history is not None:
                stacked[~starting, ..., :-width] = history[~starting, ..., width:]
            stacked[..., -width:] = rows
            return stacked, stacked
        if isinstance(self._layer, gym.vector.VectorObservationWrapper):
            return self._in_batches(self._layer.observations, rows), None
        return (
            rows if isinstance(self._layer, _ON_BATCHES) else self._layer.normalize_obs(rows)
        ), None

    def act(self, outputs: Any) -> Any:
        """The outputs as the wrapper passes them on."""
        if isinstance(self._layer, gym.vector.VectorActionWrapper):
            return self._in_batches(self._layer.actions, np.asarray(outputs))
        return outputs

    def _in_batches(self, function: Any, rows: np.ndarray) -> np.ndarray:
        size = self._layer.num_envs
        batches = np.resize(rows, (-(-len(rows) // size), size, *rows.shape[1:]))
        return np.concatenate([np.array(function(batch)) for batch in batches])[: len(rows)]


def _inside(env: Any) -> Any:
    if isinstance(env, gym.Wrapper | gym.vector.VectorWrapper):
        return env.env
    own = getattr(env, "__dict__", {})
    if type(env).__module__.startswith("torchrl."):
        return getattr(env, "base_env" if type(env).__name__ == "TransformedEnv" else "_env", None)
    if own.get("envs"):  # a vector environment of copies in this process
        return own["envs"][0]
    return own.get("venv", own.get("env") if hasattr(env, "possible_agents") else None)


def _is_neutral(layer: Any) -> bool:
    kind = type(layer)
    if "envs" in vars(layer) or vars(layer).get("norm_obs") is False:
        return True
    if kind.__module__.startswith("torchrl.envs.libs."):
        return True
    for rewarding in (gym.RewardWrapper, gym.vector.VectorRewardWrapper):
        if isinstance(layer, rewarding) and (kind.step, kind.reset) == (
            rewarding.step,
            rewarding.reset,
        ):
            return True
    return kind.__name__ in _NEUTRAL and kind.__module__.startswith(_LIBRARIES)
