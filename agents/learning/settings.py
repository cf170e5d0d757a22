"""The settings of each algorithm. Their defaults are the recipe for the shared network."""

from collections.abc import Mapping
from typing import Annotated, Any, ClassVar, Literal

from pydantic import BaseModel, Field, ValidationError, field_validator

from edge_offload_env.utils import MAX_WORLDS, InputError, unknown_name

_Share = Annotated[float, Field(ge=0, le=1)]
_Positive = Annotated[float, Field(gt=0)]
_NotNegative = Annotated[float, Field(ge=0)]
_LogDeviation = Annotated[float, Field(ge=-10, le=2)]
_Discount = Annotated[float, Field(ge=0, lt=1)]
_Steps = Annotated[int, Field(ge=1, le=10**13)]
_Slots = Annotated[int, Field(ge=2, le=100_000)]
_Batch = Annotated[int, Field(ge=2, le=1_000_000)]
_Width = Annotated[int, Field(ge=1, le=4096)]


class Settings(BaseModel, frozen=True, allow_inf_nan=False, use_attribute_docstrings=True):
    """Everything but the scenario that decides a run's result."""

    FLAT: ClassVar[dict[str, Any]] = {"action": "direct", "worlds": 64}
    """What the recipe for the flat network changes."""

    algorithm: Literal["ppo", "sac", "td3"] = "ppo"
    """The Stable-Baselines3 algorithm."""
    network: Literal["shared", "flat"] = "shared"
    """One network that each client uses (parameter sharing), or one over all clients."""
    action: Literal["price", "two-prices", "direct", "discrete"] = "two-prices"
    """What a shared network outputs. Whole tasks take "discrete", and only they do."""
    seed: int = Field(0, ge=0, le=2**63)
    """The training seed."""
    steps: _Steps = 3_000_000
    """Decisions to train on: a client's if the network is shared, a world's if it is flat."""
    worlds: int | None = Field(None, ge=1, le=MAX_WORLDS)
    """Worlds side by side, for each scenario. None takes enough for about 240 clients."""
    team_share: _Share = 0.0
    """0 rewards a client with its own cost, 1 with its world's mean."""
    rounds: int = Field(20, ge=1, le=100_000)
    """Evaluations and checkpoints in the run."""
    vary: dict[str, Annotated[list[Any], Field(min_length=1)]] = {}
    """Values of scenario fields to train across, all combinations at once."""
    net_arch: list[_Width] = Field([64, 64], max_length=16)
    """The widths of the hidden layers."""
    learning_rate: _Positive = 1e-3
    """The first round's. It falls to zero over the run."""
    gamma: _Discount = 0.98
    """The discount for a slot."""
    batch_size: _Batch = 1024
    """Decisions in one gradient step."""

    @field_validator("*", mode="before")
    @classmethod
    def _no_truth_values(cls, value: Any) -> Any:
        if isinstance(value, bool):
            raise ValueError("it should not be true or false")
        return value


class PPOSettings(Settings, frozen=True):
    """Proximal policy optimisation."""

    FLAT: ClassVar[dict[str, Any]] = Settings.FLAT | {
        "steps": 4_000_000,
        "learning_rate": 5e-4,
        "gae_lambda": 0.95,
        "n_steps": 64,
        "batch_size": 512,
        "log_std_init": -1.9,
        "log_std_final": -3.2,
        "activation": "tanh",
    }

    gae_lambda: _Share = 0.85
    """How far the advantage looks ahead (generalised advantage estimation)."""
    n_steps: _Slots = 32
    """Slots in a rollout."""
    n_epochs: int = Field(2, ge=1, le=1000)
    """Passes over each rollout."""
    clip_range: _Positive = 0.2
    """How far an update may move an action's probability."""
    ent_coef: _NotNegative = 0.0
    """The weight of the policy's entropy."""
    vf_coef: _NotNegative = 0.5
    """The weight of the value loss."""
    max_grad_norm: _Positive = 0.5
    """Longer gradients are shortened to this."""
    log_std_init: _LogDeviation = -1.5
    """The log of the exploration noise's deviation at the start."""
    log_std_final: _LogDeviation = -2.6
    """Its ceiling at the end. The ceiling falls evenly from one to the other."""
    activation: Literal["relu", "tanh"] = "relu"
    """Of the hidden layers."""


class OffPolicySettings(Settings, frozen=True):
    """What SAC and TD3 share."""

    FLAT: ClassVar[dict[str, Any]] = Settings.FLAT | {
        "learning_rate": 1e-4,
        "n_steps": 2,
        "buffer_size": 100_000,
        "steps_per_update": 64,
        "batch_size": 256,
    }

    steps: _Steps = 400_000
    learning_rate: _Positive = 2e-3
    gamma: _Discount = 0.8
    batch_size: _Batch = 512
    actor_rate_share: _Positive = 0.2
    """The actor's learning rate over the critic's, reached after 15% of the run."""
    tau: float = Field(0.02, gt=0, le=1)
    """The share by which the target networks follow in each update."""
    buffer_size: int = Field(200_000, ge=1, le=100_000_000)
    """Decisions in the replay buffer."""
    steps_per_update: int = Field(60, ge=1, le=1_000_000)
    """Decisions for each gradient step."""
    n_steps: _Slots | None = None
    """Slots of reward in a target (n-step returns). None takes one."""


class SACSettings(OffPolicySettings, frozen=True):
    """Soft actor-critic."""

    FLAT: ClassVar[dict[str, Any]] = OffPolicySettings.FLAT | {
        "steps": 600_000,
        "gamma": 0.98,
        "actor_rate_share": 0.015,
        "initial_ent_coef": 1e-4,
        "target_entropy_per_output": -0.5,
        "log_std_init": -1.9,
    }

    initial_ent_coef: _Positive = 0.01
    """The entropy's weight at the start. It is then tuned toward the target."""
    log_std_init: _LogDeviation = -2.0
    """The log of the exploration noise's deviation at the start."""
    target_entropy_per_output: float = -1.5
    """The entropy to aim for, in nats."""


class TD3Settings(OffPolicySettings, frozen=True):
    """Twin delayed deep deterministic policy gradient."""

    FLAT: ClassVar[dict[str, Any]] = OffPolicySettings.FLAT | {
        "steps": 1_500_000,
        "gamma": 0.97,
        "actor_rate_share": 0.03,
        "exploration_noise": 0.15,
        "target_policy_noise": 0.15,
    }

    exploration_noise: _NotNegative = 0.1
    """The deviation of the Gaussian noise on each output."""
    target_policy_noise: _NotNegative = 0.05
    """The same for the target's action, which smooths the critic."""


ALGORITHMS: dict[str, type[Settings]] = {"ppo": PPOSettings, "sac": SACSettings, "td3": TD3Settings}


#: What the recipe changes for each model of the work.
_FOR_MODEL: dict[str, dict[str, Any]] = {
    "bits": {},
    "tasks": {"action": "discrete", "gamma": 0.9, "gae_lambda": 0.8, "ent_coef": 0.002},
}


def settings_for(model: str, overrides: Mapping[str, Any]) -> Settings:
    """`make_settings`, from the recipe for a scenario's `model`."""
    recipe = _FOR_MODEL[model]
    wanted = {"algorithm": "ppo", "network": "shared", "action": "discrete"}
    if recipe.get("action") == "discrete":
        for name, value in wanted.items():
            if overrides.get(name, value) != value:
                raise InputError(f"Whole tasks train with {name}={value} only. Leave {name} out.")
    elif overrides.get("action") == "discrete":
        raise InputError("Training with action=discrete is for whole tasks. Leave action out.")
    return make_settings(**recipe | dict(overrides))


def make_settings(**overrides: Any) -> Settings:
    """The recipe for the chosen `algorithm` and `network`, with any setting overridden."""
    algorithm = str(overrides.get("algorithm", "ppo"))
    if algorithm not in ALGORITHMS:
        raise unknown_name("algorithm", algorithm, ALGORITHMS)
    kind, flat = ALGORITHMS[algorithm], overrides.get("network") == "flat"
    for name in overrides:
        if name not in kind.model_fields:
            raise unknown_name(f"{algorithm} training setting", name, kind.model_fields)
    try:
        settings = kind(**(kind.FLAT if flat else {}) | overrides)
    except ValidationError as error:
        name, reason = str(error.errors()[0]["loc"][0]), error.errors()[0]["msg"]
        raise InputError(
            f"The training setting {name} cannot be {overrides[name]!r}. {reason}."
        ) from None
    if flat and (settings.action != "direct" or settings.team_share):
        raise InputError(
            "The flat network has the environment's own action and reward. "
            "Leave action and team_share out, or use the shared network."
        )
    return settings
