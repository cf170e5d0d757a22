"""Work that all episodes and worlds of a scenario share, such as preparing a trace."""

import functools
import weakref
from collections.abc import Callable
from typing import TypeVar

from ..scenario import Scenario

T = TypeVar("T")


def once_per_scenario(prepare: Callable[[Scenario], T]) -> Callable[[Scenario], T]:
    """Keep the result while the scenario lives. By identity, as hashing would walk its trace."""
    results: dict[int, T] = {}

    @functools.wraps(prepare)
    def cached(scenario: Scenario) -> T:
        key = id(scenario)
        if key not in results:
            results[key] = prepare(scenario)
            weakref.finalize(scenario, results.pop, key, None)
        return results[key]

    return cached
