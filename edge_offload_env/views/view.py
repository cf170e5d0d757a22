"""The names of the ways in which a learner can see the world, and how spaces carry them."""

from typing import Any, NamedTuple, TypeVar

import gymnasium as gym

from ..scenario import Scenario
from ..utils import Format

VIEW_VERSION = 2  # of the features and of the neutral price. Stored policies keep their own.
_MARK = "edge_offload_view"

_Space = TypeVar("_Space", bound=gym.Space[Any])


class View(NamedTuple):
    """What a policy's inputs and outputs mean."""

    observation: str
    action: str
    version: int = VIEW_VERSION

    def mark(self, space: _Space, scenario: Scenario) -> _Space:
        """Note the view on a space, as plain data. That survives in a Stable-Baselines3 file."""
        setattr(
            space, _MARK, self._asdict() | {"scenario": repr(scenario), "model": scenario.model}
        )
        return space

    def __str__(self) -> str:
        named = f"observation={self.observation!r} and action={self.action!r}"
        return "the whole environment" if self == PLAIN else f"one client, with {named}"


#: The environment's own observation and action, for all clients at once.
PLAIN = View("plain", "plain")
#: Each client's slice of those.
RAW = View("raw", "raw")


def view_of(space: Any) -> View | None:
    """The view that a space belongs to, or None if it bears no mark."""
    if (mark := getattr(space, _MARK, None)) is None:
        return None
    Format(None, VIEW_VERSION).check(mark)
    return View(mark["observation"], mark["action"], mark["version"])


def origin_of(space: Any) -> str | None:
    """The scenario that a marked space was made for, as `repr` shows it."""
    return getattr(space, _MARK, {}).get("scenario")


def model_of(space: Any) -> str | None:
    """The model of the work that a marked space belongs to."""
    return getattr(space, _MARK, {}).get("model")


def note_wrappers(space: Any, names: list[str]) -> None:
    """Add to a space's mark the wrappers that its environment is being stepped through."""
    getattr(space, _MARK, {})["wrappers"] = names


def wrappers_of(space: Any) -> list[str] | None:
    """What `note_wrappers` last noted. A saved model has no other record of its wrappers."""
    return getattr(space, _MARK, {}).get("wrappers")
