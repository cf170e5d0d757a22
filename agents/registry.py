"""From an agent's name, or its file, to the agent."""

import inspect
import os
import re
from collections.abc import Callable
from functools import partial
from importlib import import_module
from pathlib import Path
from typing import Any, Literal

from edge_offload_env.utils import (
    FilePath,
    InputError,
    load_class,
    parse_value,
    unknown_name,
    user_path,
    warn_ignored,
)

from .agent import Agent

# Modules are imported on use, so that a scripted agent loads nothing heavy.
_BUILT_IN = {
    "random": (".baselines.ojtora", "Random"),
    "greedy": (".baselines.ojtora", "Greedy"),
    "ojtora": (".baselines.ojtora", "Ojtora"),
    "ojtora-tuned": (".baselines.tuned", "TunedOjtora"),
    "ppo": (".learning.shipped", "load_shipped"),
    "optimal": (".optimum", "OptimalAgent"),
}
_LOADERS = {
    "run": (".learning.runs", "load_agent"),
    "model": (".learning.model_files", "load_model_file"),
}
AGENT_NAMES = tuple(_BUILT_IN)

_FIRST_OPTION = re.compile(r"(?<=.)@(?=\w+=)")
_NEXT_OPTION = re.compile(r",\s*(?=\w+=)")
_CLASS = re.compile(r"(.+):[\w.]+")


def is_on_disk(name: str) -> bool:
    """Whether `name` is that of a file or folder, or of a class in a file."""
    in_file = _CLASS.fullmatch(name)
    paths = [name, in_file[1]] if in_file else [name]
    return any(os.path.exists(user_path(path)) for path in paths)  # noqa: PTH110 (never raises)


def parse_agent(agent: FilePath) -> tuple[str, dict[str, Any]]:
    """Split "ojtora@V=6e7,trim=true" into the name and its options. A path may hold @ and = too."""
    text = os.fspath(agent)
    if not isinstance(agent, str) and text in _BUILT_IN:
        return os.path.join(os.curdir, text), {}  # noqa: PTH118 (Path drops the dot)
    cuts = [match.start() for match in _FIRST_OPTION.finditer(text)] + [len(text)]
    cut = next((cut for cut in reversed(cuts) if is_on_disk(text[:cut])), cuts[0])
    pairs = (option.split("=", 1) for option in _NEXT_OPTION.split(text[cut + 1 :]) if option)
    return text[:cut], {name: parse_value(value) for name, value in pairs}


def kind_of(name: str) -> Literal["built-in", "run", "model", "class"]:
    """What a name without options stands for."""
    if name in _BUILT_IN:
        return "built-in"
    path = user_path(name)
    if name and os.path.isdir(path):  # noqa: PTH112 (Path raises on a very long name)
        if not (path / "run.json").is_file():
            raise InputError(
                f"{name} is not a run folder: it has no run.json. "
                "Give the folder that `edge-offload train --out` made."
            )
        return "run"
    if path.suffix == ".zip":
        if not is_on_disk(name):
            raise InputError(f"There is no model file {name}. Check the path.")
        return "model"
    if _CLASS.fullmatch(name):
        return "class"
    if len(Path(name).parts) > 1 or (name and is_on_disk(name)):
        raise InputError(
            f"{name} is not a run folder. Give a folder made by `edge-offload train`, "
            "a Stable-Baselines3 .zip file or module:Class."
        )
    error = unknown_name("agent", name, AGENT_NAMES)
    raise InputError(f"{error} A run folder, a .zip model or module:Class works too.")


def _find_maker(name: str) -> Callable[..., Any]:
    """What builds the agent from the environment and its options."""
    kind = kind_of(name)
    if kind == "class":
        return load_class(name, "agent")
    module, attribute = _BUILT_IN[name] if kind == "built-in" else _LOADERS[kind]
    maker = getattr(import_module(module, __package__), attribute)
    return maker if kind == "built-in" else partial(maker, user_path(name))


def make_agent(name: FilePath, env: Any = None, **options: Any) -> Agent:
    """An agent for `env`, which is an environment or a scenario in any form.

    `name` is one of `AGENT_NAMES`, a run folder, "module:Class", or a Stable-Baselines3 .zip
    file. The last two run code, so use only what you trust. Options are keywords, or ride in
    the name: "ojtora@V=6e7".
    """
    if not isinstance(name, str | os.PathLike):
        raise InputError(f"An agent's name is text or a path, not {name!r}.")
    name, named_options = parse_agent(name)
    for option in named_options.keys() & options.keys():
        warn_ignored(f"{option} in the agent's name", "The keyword counts. Give it only once.")
    options = {**named_options, **options}
    maker = _find_maker(name)
    signature = inspect.signature(maker)
    try:
        signature.bind(env, **options)
    except TypeError as error:
        known = ", ".join(list(signature.parameters)[1:]) or "none"
        raise InputError(
            f"Cannot make the agent {name!r} from the environment and its options: {error}. "
            f"Its options: {known}."
        ) from None
    agent = maker(env, **options)
    if not isinstance(agent, Agent):
        raise InputError(f"{name} has no predict method. Derive it from Controller.")
    return agent
