"""An environment reads its settings when it is made, and warns of later changes."""

import inspect
from collections.abc import Collection, Mapping
from typing import Any

import gymnasium as gym

from ..scenario import RULES
from ..utils import warn_ignored
from ..views import note_wrappers

# Users keep their learner under the name "model".
_READ_ONCE = frozenset(
    {*RULES.keys() - {"model"}, "scenario", "max_episode_steps", "threads", "record_tasks"}
)
VIEW_SETTINGS = frozenset({"observation", "action", "reward"})


def _warn(what: str, name: str) -> None:
    warn_ignored(what, f"Make a new environment, with the argument {name}=...")


def check_options(options: Mapping[str, Any] | None, known: Collection[str] = ()) -> None:
    """Warn of each option of a reset that is not `known`."""
    for name in options or ():
        if name in _READ_ONCE:
            _warn(f"The reset option {name!r}", name)
        elif name not in known:
            warn_ignored(f"The reset option {name!r}", "Leave it out.")


class FixedSettings:
    """A base of environments that warns when a setting is assigned."""

    scenario: Any
    _settings = _READ_ONCE

    def __setattr__(self, name: str, value: Any) -> None:
        if name in self._settings:
            _warn(f"Assigning {name} on an environment", name)
            if name == "scenario":
                return  # agents made for this environment must get the one that it runs
        super().__setattr__(name, value)

    def _check_wrappers(self) -> None:
        """Warn of settings assigned on the wrappers through which this call came, and note them.

        `gym.make` returns a wrapper, which keeps an assignment to itself. Only the stack leads
        from an environment to its wrappers.
        """
        frame, names = inspect.currentframe(), []
        while frame is not None:
            if frame.f_code.co_name in ("reset", "step", "step_wait"):
                caller = frame.f_locals.get("self")
                if caller is not self and hasattr(caller, "unwrapped"):
                    if _may_matter(caller) and type(caller).__name__ not in names:
                        names.append(type(caller).__name__)
                    for name in sorted(_READ_ONCE.intersection(vars(caller))):
                        if not _uses(type(caller), name):
                            _warn(f"Assigning {name} on an environment", name)
            frame = frame.f_back
        for space in ("observation_space", "action_space"):
            note_wrappers(getattr(self, space, None), names)


def _may_matter(caller: Any) -> bool:
    """Whether it is a wrapper that could change observations or actions."""
    if "venv" in vars(caller):  # one of Stable-Baselines3's
        return vars(caller).get("norm_obs") is not False
    return isinstance(caller, gym.Wrapper) and not isinstance(caller, gym.RewardWrapper)


def _uses(wrapper: type, name: str) -> bool:
    """Whether the wrapper's own code has an attribute of this name."""
    members = (member for kind in wrapper.__mro__ for member in vars(kind).values())
    return any(name in member.__code__.co_names for member in members if inspect.isfunction(member))
