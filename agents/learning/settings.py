"""The training recipes, and the rules for overriding them."""

from dataclasses import dataclass, fields
from typing import Annotated, Any, Literal

from pydantic import Field, TypeAdapter, ValidationError

from edge_offload_env import InputError, limits
from edge_offload_env.errors import unknown_name

ALGORITHMS = ("ppo", "sac", "td3")

_COMMON: dict[str, Any] = {
    "action": "two-prices",
    "worlds": None,
    "team_share": 0.0,
    "rounds": 20,
    "vary": {},
}
_PPO = {
    "net_arch": [64, 64],
    "learning_rate": 1e-3,
    "gamma": 0.98,
    "gae_lambda": 0.85,
    "n_steps": 32,
    "batch_size": 1024,
    "n_epochs": 2,
    "clip_range": 0.2,
    "ent_coef": 0.0,
    "vf_coef": 0.5,
    "max_grad_norm": 0.5,
    "log_std_init": -2.0,
    "log_std_final": -3.2,
    "activation": "relu",
}
_OFF_POLICY = {
    "net_arch": [64, 64],
    "learning_rate": 2e-3,
    "gamma": 0.8,
    "actor_rate_share": 0.2,
    "tau": 0.02,
    "batch_size": 512,
    "buffer_size": 200_000,
    "steps_per_update": 60,
}
_SAC = {
    **_OFF_POLICY,
    "initial_ent_coef": 0.01,
    "log_std_init": -2.0,
    "target_entropy_per_output": -1.5,
}
_TD3 = {**_OFF_POLICY, "exploration_noise": 0.1, "target_policy_noise": 0.05}
_FLAT_PPO = {
    "action": "direct",
    "worlds": 64,
    "learning_rate": 5e-4,
    "gae_lambda": 0.95,
    "n_steps": 64,
    "batch_size": 512,
    "log_std_init": -1.9,
    "activation": "tanh",
}
_FLAT_OFF_POLICY = {
    "action": "direct",
    "worlds": 64,
    "learning_rate": 1e-4,
    "n_steps": 2,
    "buffer_size": 100_000,
    "steps_per_update": 64,
    "batch_size": 256,
}
_FLAT_SAC = {
    **_FLAT_OFF_POLICY,
    "gamma": 0.98,
    "actor_rate_share": 0.015,
    "initial_ent_coef": 1e-4,
    "target_entropy_per_output": -0.5,
    "log_std_init": -1.9,
}
_FLAT_TD3 = {
    **_FLAT_OFF_POLICY,
    "gamma": 0.97,
    "actor_rate_share": 0.03,
    "exploration_noise": 0.15,
    "target_policy_noise": 0.15,
}

#: A step is one decision of the network: a client's if it is shared, a world's if it is flat.
RECIPES: dict[tuple[str, str], dict[str, Any]] = {
    ("ppo", "shared"): {**_PPO, "steps": 3_000_000},
    ("sac", "shared"): {**_SAC, "steps": 400_000},
    ("td3", "shared"): {**_TD3, "steps": 400_000},
    ("ppo", "flat"): {**_PPO, **_FLAT_PPO, "steps": 4_000_000},
    ("sac", "flat"): {**_SAC, **_FLAT_SAC, "steps": 600_000},
    ("td3", "flat"): {**_TD3, **_FLAT_TD3, "steps": 1_500_000},
}


def _count(lowest: int, highest: int) -> Any:
    return Annotated[int, Field(ge=lowest, le=highest)]


def _number(**bounds: Any) -> Any:
    return Annotated[float, Field(allow_inf_nan=False, **bounds)]


_RULES: dict[str, Any] = {
    "algorithm": Literal["ppo", "sac", "td3"],
    "network": Literal["shared", "flat"],
    "action": Literal["price", "two-prices", "direct"],
    "seed": _count(0, 2**63),
    "steps": _count(1, 10**13),
    "worlds": _count(1, limits.MAX_WORLDS) | None,
    "team_share": _number(ge=0, le=1),
    "rounds": _count(1, 100_000),
    "vary": dict[str, Annotated[list[Any], Field(min_length=1)]],
    "net_arch": Annotated[list[Annotated[int, Field(ge=1, le=4096)]], Field(max_length=16)],
    "learning_rate": _number(gt=0),
    "gamma": _number(ge=0, lt=1),
    "gae_lambda": _number(ge=0, le=1),
    "n_steps": _count(2, 100_000),
    "batch_size": _count(2, 1_000_000),
    "n_epochs": _count(1, 1000),
    "clip_range": _number(gt=0),
    "ent_coef": _number(ge=0),
    "initial_ent_coef": _number(gt=0),
    "vf_coef": _number(ge=0),
    "max_grad_norm": _number(gt=0),
    "log_std_init": _number(ge=-10, le=2),
    "actor_rate_share": _number(gt=0),
    "log_std_final": _number(ge=-10, le=2),
    "activation": Literal["relu", "tanh"],
    "tau": _number(gt=0, le=1),
    "buffer_size": _count(1, 100_000_000),
    "steps_per_update": _count(1, 1_000_000),
    "target_entropy_per_output": _number(),
    "exploration_noise": _number(ge=0),
    "target_policy_noise": _number(ge=0),
}


@dataclass(frozen=True)
class Settings:
    """Everything but the scenario that decides a run's result. `docs/learning.md` explains each."""

    algorithm: str
    network: str
    action: str
    seed: int
    steps: int
    worlds: int | None
    team_share: float
    rounds: int
    vary: dict[str, list[Any]]
    hyperparameters: dict[str, Any]

    def to_dict(self) -> dict[str, Any]:
        """One flat table, which `make_settings` reads back."""
        own = {name: value for name, value in vars(self).items() if name != "hyperparameters"}
        return own | self.hyperparameters


def _check(name: str, value: Any) -> Any:
    try:
        if not isinstance(value, bool):
            return TypeAdapter(_RULES[name]).validate_python(value)
        reason = "Input should not be true or false"
    except ValidationError as error:
        reason = error.errors()[0]["msg"]
    raise InputError(f"The training setting {name} cannot be {value!r}. {reason}.")


def make_settings(**overrides: Any) -> Settings:
    """The recipe for the chosen `algorithm` and `network`, with any setting overridden."""
    algorithm = _check("algorithm", overrides.get("algorithm", "ppo"))
    network = _check("network", overrides.get("network", "shared"))
    values = {"algorithm": algorithm, "network": network, "seed": 0}
    values |= _COMMON | RECIPES[algorithm, network]
    for name, value in overrides.items():
        if name not in values:
            raise unknown_name(f"{algorithm} training setting", name, values)
        values[name] = _check(name, value)
    if network == "flat" and (values["action"] != "direct" or values["team_share"]):
        raise InputError(
            "The flat network has the environment's own action and reward. "
            "Leave action and team_share out, or use the shared network."
        )
    own = {field.name: values.pop(field.name) for field in fields(Settings)[:-1]}
    return Settings(**own, hyperparameters=values)
