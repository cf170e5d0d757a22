"""Random numbers for an agent, such that no episode depends on those beside it or before it."""

import zlib
from typing import Any

import numpy as np

from edge_offload_env import InputError


class Chance:
    """Told where episodes start, it gives each a stream from `seed` and its first observation."""

    def __init__(self, seed: Any) -> None:
        if not isinstance(seed, int | np.integer) or seed < 0:
            raise InputError(f"seed must be a whole number from 0 up, not {seed!r}.")
        # Spawned, so that it shares no numbers with an environment that has the same seed.
        self._seed, self._rng = int(seed), np.random.default_rng(seed).spawn(1)[0]
        self._episode_rngs: dict[int, np.random.Generator] = {}

    def draw(self, seen: np.ndarray, starting: np.ndarray | None) -> np.ndarray:
        """(W, n) in [0, 1), for the (W, n, width) observation."""
        if starting is None:
            return self._rng.random(seen.shape[:2])
        for world in np.flatnonzero(starting).tolist():
            entropy = [self._seed, zlib.crc32(seen[world]), zlib.adler32(seen[world])]
            self._episode_rngs[world] = np.random.default_rng(entropy)
        rngs = (self._episode_rngs.get(world, self._rng) for world in range(len(seen)))
        return np.array([rng.random(seen.shape[1]) for rng in rngs])
