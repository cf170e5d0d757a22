"""From a user's policy to an agent: which view is it for, and behind which wrappers?

The answer is either certain, or the error says what is missing and how to supply it.
"""

import warnings
from pathlib import Path
from typing import Any, NoReturn

import numpy as np

from edge_offload_env.scenario import Scenario, scenario_of
from edge_offload_env.utils import InputError, ScenarioWarning, user_path, warn_ignored
from edge_offload_env.views import (
    PLAIN,
    RAW,
    Interface,
    View,
    make_interface,
    model_of,
    origin_of,
    usual_action,
    view_of,
    wrappers_of,
)

from ..agent import Agent, check_model
from .learned import LearnedAgent
from .model_files import (
    TORCH_SUFFIXES,
    find_statistics,
    is_stable_baselines3_file,
    load_stable_baselines3,
    load_statistics,
    load_torch_module,
)
from .policies import (
    FunctionPolicy,
    ModelPolicy,
    ModulePolicy,
    Policy,
    as_policy,
    is_stable_baselines3,
)
from .wrappers import (
    Wrappers,
    find_wrappers,
    has_seen_little,
    missing_wrappers,
    spaces_of,
    translates,
)


def adapt_object(
    source: Any,
    env: Any,
    *,
    observation: str | None = None,
    action: str | None = None,
    batched: bool | None = None,
    masked: bool | None = None,
    deterministic: bool = True,
    normalize: Any = None,
) -> LearnedAgent:
    """An agent for a model, a function or a PyTorch module. `make_agent` explains the options."""
    policy = as_policy(source, _truth("batched", batched), _truth("masked", masked))
    if batched is not None and not isinstance(policy, FunctionPolicy):
        warn_ignored("The option batched", "A model always takes batches. Leave it out.")
    _warn_if_masked_is_idle(masked, policy)
    record = source if is_stable_baselines3(source) else None
    return _adapt(policy, record, env, _named_view(observation, action), deterministic, normalize)


def adapt_file(
    path: Path,
    env: Any,
    *,
    observation: str | None = None,
    action: str | None = None,
    masked: bool | None = None,
    deterministic: bool = True,
    normalize: Any = None,
) -> LearnedAgent:
    """An agent for a saved Stable-Baselines3 model or PyTorch module."""
    policy: Policy
    if path.suffix in TORCH_SUFFIXES and not is_stable_baselines3_file(path):
        policy, record = as_policy(load_torch_module(path), None, _truth("masked", masked)), None
    else:
        policy, record = load_stable_baselines3(path)
        _warn_if_masked_is_idle(masked, policy)
    named = _named_view(observation, action)
    return _adapt(policy, record, env, named, deterministic, normalize, path)


def behind_own_wrappers(agent: Agent, env: Any, scenario: Scenario) -> Agent:
    """An agent of the plain environment, behind those wrappers of `env` that change the world.

    Wrappers that only translate for a learner are not for it.
    """
    wrappers = find_wrappers(env, lenient=True)
    layers = tuple(layer for layer in wrappers.single if not translates(layer))
    names = {type(layer).__name__ for layer in layers}
    if names <= set(getattr(agent, "wrappers", ())) or view_of_env(env) != PLAIN:
        passed, own = set(wrappers.settings), set(getattr(agent, "wrapper_settings", ()))
        if set(wrappers.names) == set(getattr(agent, "wrappers", ())) and passed != own:
            raise InputError(
                f"The agent applies {min(own - passed):.80} itself, but the environment has "
                f"{min(passed - own):.80}. Pass the policy, or make the agent for this environment."
            )
        return agent
    if len(layers) < len(wrappers.single):
        return agent  # those that are left would meet other terms than they were written for
    policy = ModelPolicy(agent)
    policy.batched = getattr(agent, "batched", True)
    return LearnedAgent(policy, scenario, PLAIN, Wrappers(wrappers.core, layers))


def view_of_env(env: Any) -> View | None:
    """The view of the environment within all wrappers. A mere scenario has none."""
    return view_of(spaces_of(find_wrappers(env, lenient=True).core)[0])


def training_env(source: Any) -> Any:
    """The environment of ours that a Stable-Baselines3 model still holds, or None."""
    env = getattr(source, "env", None) if is_stable_baselines3(source) else None
    if env is None or getattr(env.unwrapped, "closed", False) is True:
        return None
    return env if env.has_attr("scenario") else None


def _adapt(
    policy: Policy,
    record: Any,
    env: Any,
    named: View | None,
    deterministic: bool,
    normalize: Any,
    path: Path | None = None,
) -> LearnedAgent:
    """`record` has a model's spaces and last observations. A function has none."""
    if not _truth("deterministic", deterministic) and not policy.can_sample:
        warn_ignored("deterministic=False", f"Give {policy.name} a parameter `deterministic`.")
    name, home = path or policy.name, training_env(record)
    scenario, given = scenario_of(home if env is None else env), view_of_env(env)
    if named is not None and not named.action:
        named = named._replace(action=usual_action(scenario))
    marks = [] if record is None else [view_of(each) for each in spaces_of(record)]
    if record is not None and (model := model_of(record.observation_space)):
        check_model(name, [model], scenario)
    home_view = view_of_env(home)
    known = next(filter(None, [*marks, home_view]), None)
    for other in (named, None if given == PLAIN else given):
        if known and other and other[:2] != known[:2]:
            raise InputError(f"{name} was trained on {known}, but is asked to act on {other}.")
    view = known or named or _unmarked_view(record, given, find_wrappers(env), scenario)

    passed = find_wrappers(env) if given and given[:2] == view[:2] else Wrappers()
    wrappers = _choose_wrappers(
        name, record, passed, make_interface(scenario, view), normalize, path
    )
    agent = LearnedAgent(policy, scenario, view, wrappers, deterministic)
    if record is not None:
        vouched = home is not None or named is not None or bool(wrappers.single)
        _check_spaces(name, spaces_of(record), agent, vouched or not any(marks))
        _warn_of_other_wrappers(name, record, wrappers, given is not None, normalize is False)
        if env is None and home is None:
            warn_if_trained_elsewhere(name, origin_of(record.observation_space), scenario)
    return agent


def _trained_behind(record: Any) -> Wrappers | None:
    """The wrappers of a model's training, if it still holds the environment that it trained on."""
    home = training_env(record)
    if home is None or (record._last_obs is None and record.num_timesteps):
        return None  # it was given that one when it was loaded
    return find_wrappers(home, lenient=True)


def _choose_wrappers(
    name: object, record: Any, passed: Wrappers, interface: Interface, normalize: Any, path: Any
) -> Wrappers:
    """Those that were passed, else the model's own, and the statistics that it was trained with."""
    steps = getattr(record, "num_timesteps", 1) / getattr(record, "n_envs", 1)

    def unfit(wrappers: Wrappers) -> list[Any]:
        return [each for each in wrappers.normalisers if steps and has_seen_little(each, steps)]

    wrappers, new = passed.without(unfit(passed)), unfit(passed)
    if (home := training_env(record)) is not None:
        held = find_wrappers(home, lenient=bool(wrappers.single))
        if _trained_behind(record) is None:
            held, new = held.without(unfit(held)), new + unfit(held)
        wrappers = wrappers.filled_from(held)
    if normalize is True or (normalize and wrappers.normalisers):
        raise InputError(
            "normalize is the file of a VecNormalize that the wrappers lack, or false."
        )
    if normalize is None and not wrappers.normalisers:
        unknown = _trained_behind(record) is None
        if new or (unknown and _seems_normalised(record, interface, wrappers)):
            normalize = (path and find_statistics(path)) or _ask_for_statistics(name)
    if any(each in wrappers.single for each in new):
        _ask_for_statistics(name)
    if not normalize:
        return wrappers
    is_file = isinstance(normalize, str | Path)
    return wrappers.with_statistics(load_statistics(user_path(normalize)) if is_file else normalize)


def _warn_of_other_wrappers(
    name: object, record: Any, wrappers: Wrappers, env_passed: bool, unnormalised: bool
) -> None:
    """Set the wrappers that a model now runs behind against those of its training."""
    own, spaces = _trained_behind(record), spaces_of(record)
    advice = "If that changes its observations or actions, pass the environment as it was then."
    if own is not None:
        missing = set(own.names) - set(wrappers.names)
    else:
        missing = {each for space in spaces for each in missing_wrappers(space, wrappers)}
    missing -= {"VecNormalize"} if unnormalised else set()
    translating = [each for each in (*wrappers.single, *wrappers.batch) if translates(each)]
    added = {type(each).__name__ for each in translating} - set((own or wrappers).names)
    unrecorded = all(view_of(each) and wrappers_of(each) is None for each in spaces)
    has_trained = bool(getattr(record, "num_timesteps", 0))
    if missing:
        message = f"was trained behind {', '.join(sorted(missing))}, and now runs without. {advice}"
    elif added and not unrecorded:
        message = f"now runs behind {', '.join(sorted(added))}, but was trained without. {advice}"
    elif unrecorded and own is None and not env_passed and has_trained:
        message = (
            "was trained in other processes, so it has no record of its wrappers. "
            "Pass an environment, with any wrappers that it had."
        )
    else:
        return
    warnings.warn(f"{name} {message}", ScenarioWarning, stacklevel=3)


def warn_if_trained_elsewhere(name: object, origin: str | None, default: Scenario) -> None:
    """For a stored policy that is given no scenario, and so runs on the default one."""
    if origin not in (None, repr(default)):
        warnings.warn(
            f"{name} was trained on {origin}, but runs on the default scenario. "
            "Name the one you mean.",
            ScenarioWarning,
            stacklevel=2,
        )


def _named_view(observation: str | None, action: str | None) -> View | None:
    if observation is None and action is None:
        return None
    return (
        PLAIN if "plain" in (observation, action) else View(observation or "features", action or "")
    )


def _unmarked_view(record: Any, given: View | None, wrappers: Wrappers, scenario: Scenario) -> View:
    """The environment's view, unless a model's shapes tell that it is for each client's slice."""
    if record is not None and given in (None, PLAIN) and not wrappers.names:
        raw = make_interface(scenario, RAW)
        if (
            record.observation_space.shape == raw.observation_space.shape
            and scenario.num_clients > 1
        ):
            return RAW
    return given or PLAIN


def _seems_normalised(record: Any, interface: Interface, wrappers: Wrappers) -> bool:
    """A file omits its wrappers, but keeps their names, or the last observation through them."""
    if (noted := wrappers_of(spaces_of(record)[0])) and "VecNormalize" in noted:
        return True
    last, original = (getattr(record, name, None) for name in ("_last_obs", "_last_original_obs"))
    if last is None:
        return original is not None and noted is None
    looks_plain = (
        isinstance(last, np.ndarray) and last.ndim == 2 and interface.could_have_given(last)
    )
    # Off-policy algorithms keep an original too, and so does a VecNormalize of rewards alone.
    under_vec_normalize = original is not None and not np.array_equal(last, original)
    unexplained = not wrappers.names and record.observation_space == interface.observation_space
    return not looks_plain and (under_vec_normalize or unexplained)


def _ask_for_statistics(name: object) -> NoReturn:
    raise InputError(
        f"{name} was trained on observations that a wrapper had changed, such as VecNormalize. "
        "A new wrapper lacks the statistics. Pass the very environment of the training, or the "
        "saved statistics as the option normalize=FILE. If it needs neither, give normalize=false."
    )


def _check_spaces(
    name: object, spaces: tuple[Any, Any], agent: LearnedAgent, vouched: bool
) -> None:
    """Unless someone `vouched` for the wrappers, a space that has lost its mark betrays one."""
    for kind, own, offered in zip(("observation", "action"), spaces, agent.spaces, strict=True):
        if own.shape != offered.shape:
            raise InputError(
                f"{name} has an {kind} of shape {own.shape}, which fits neither this scenario nor "
                "one of its clients. Pass the environment of its training, with its wrappers."
            )
        if own != offered or not (vouched or view_of(own) or not view_of(offered)):
            raise InputError(
                f"{name} was trained behind a wrapper that changed the {kind} space to "
                f"{own!s:.80}. Pass the environment with the wrappers that it was trained on."
            )


def _warn_if_masked_is_idle(masked: bool | None, policy: Policy) -> None:
    if masked is not None and not isinstance(policy, ModulePolicy):
        warn_ignored("The option masked", "It is for a module's scores. Leave it out.")


def _truth(name: str, value: Any) -> Any:
    if value is not None and not isinstance(value, bool):
        raise InputError(f"{name} must be true or false, not {value!r}.")
    return value
