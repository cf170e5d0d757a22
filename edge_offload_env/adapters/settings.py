"""An environment reads its settings when it is made, and warns of later changes."""

import inspect
from collections.abc import Collection, Mapping
from typing import Any

from ..scenario import RULES
from ..utils import warn_ignored

_READ_ONCE = frozenset({*RULES, "scenario", "max_episode_steps", "threads"})
_LIBRARIES = ("gymnasium.", "pettingzoo.", "stable_baselines3.")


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
        if name in self._settings and (name != "scenario" or name in vars(self)):
            _warn(f"Assigning {name} on an environment", name)
            if name == "scenario":
                return  # agents made for this environment must get the one that it runs
        super().__setattr__(name, value)

    def _check_wrappers(self) -> None:
        """Warn of settings assigned on the wrappers through which this call came.

        `gym.make` returns a wrapper, which keeps an assignment to itself. Only the stack leads
        from an environment to its wrappers.
        """
        frame = inspect.currentframe()
        while frame is not None:
            if frame.f_code.co_name in ("reset", "step"):
                caller = frame.f_locals.get("self")
                if type(caller).__module__.startswith(_LIBRARIES):
                    for name in sorted(_READ_ONCE.intersection(vars(caller))):
                        _warn(f"Assigning {name} on an environment", name)
            frame = frame.f_back
