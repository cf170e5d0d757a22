"""From an agent's name to the agent."""

import inspect
import os
import re
from collections.abc import Callable
from importlib import import_module
from pathlib import Path
from typing import Any

from edge_offload_env import InputError
from edge_offload_env.errors import unknown_name
from edge_offload_env.plugins import load_class
from edge_offload_env.scenario.rules import user_path

from .agent import Agent
from .values import parse_value

# Modules are imported on use, so that a scripted agent loads nothing heavy.
_BUILT_IN = {
    "random": (".scripted.paper", "Random"),
    "greedy": (".scripted.paper", "Greedy"),
    "ojtora": (".scripted.paper", "Ojtora"),
    "ojtora-tuned": (".scripted.tuned", "TunedOjtora"),
    "ppo": (".learning.shipped", "load_shipped"),
    "optimal": (".optimum", "OptimalAgent"),
}
AGENT_NAMES = tuple(_BUILT_IN)

_WITH_OPTIONS = re.compile(r"(.+?)@(\w+=.*)", re.DOTALL)
_NEXT_OPTION = re.compile(r",\s*(?=\w+=)")


def parse_agent(text: str) -> tuple[str, dict[str, Any]]:
    """Split "ojtora@V=6e7,trim=true" into the name and its options."""
    match = _WITH_OPTIONS.fullmatch(text)
    if match is None or os.path.exists(text):  # noqa: PTH110 (Path raises on a long name)
        return text, {}
    pairs = (option.split("=", 1) for option in _NEXT_OPTION.split(match[2]))
    return match[1], {name: parse_value(value) for name, value in pairs}


def _load(module: str, name: str) -> Any:
    return getattr(import_module(module, __package__), name)


def _find_maker(name: str) -> tuple[Callable[..., Any], tuple[Path, ...]]:
    """What builds the agent, and the arguments that it takes before the environment."""
    if name in _BUILT_IN:
        return _load(*_BUILT_IN[name]), ()
    location = os.path.expanduser(name)  # noqa: PTH111 (Path raises on odd or very long names)
    path = Path(location)
    if os.path.isdir(location):  # noqa: PTH112
        return _load(".learning.runs", "load_agent"), (path,)
    if path.suffix == ".zip":
        return _load(".learning.model_files", "load_model_file"), (path,)
    if re.fullmatch(r".+:[\w.]+", name):
        return load_class(name, "agent"), ()
    if len(path.parts) > 1 or os.path.exists(location):  # noqa: PTH110
        raise InputError(
            f"{name} is not a run folder. Give a folder made by `edge-offload train`, "
            "a Stable-Baselines3 .zip file or module:Class."
        )
    error = unknown_name("agent", name, AGENT_NAMES)
    raise InputError(f"{error} A run folder, a .zip model or module:Class works too.")


def make_agent(name: str | os.PathLike[str], env: Any = None, **options: Any) -> Agent:
    """An agent for `env`, which is an environment or a scenario in any form.

    `name` is one of `AGENT_NAMES`, a run folder, "module:Class", or a Stable-Baselines3 .zip
    file. The last two run code, so use only what you trust. Options are keywords, or ride in
    the name: "ojtora@V=6e7".
    """
    if isinstance(name, os.PathLike):
        name = os.path.join(os.curdir, user_path(name))  # noqa: PTH118 (it may be called "ppo")
    if not isinstance(name, str):
        raise InputError(f"An agent's name is text or a path, not {name!r}.")
    name, named_options = parse_agent(name)
    options = {**named_options, **options}
    maker, leading = _find_maker(name)
    signature = inspect.signature(maker)
    try:
        signature.bind(*leading, env, **options)
    except TypeError as error:
        known = ", ".join(list(signature.parameters)[len(leading) + 1 :]) or "none"
        raise InputError(
            f"Cannot make the agent {name!r} from the environment and its options: {error}. "
            f"Its options: {known}."
        ) from None
    agent = maker(*leading, env, **options)
    if not isinstance(agent, Agent):
        raise InputError(f"{name} has no predict method. Derive it from Controller.")
    return agent
