"""Handing out, slot by slot, what Python models produce in blocks."""

from collections.abc import Callable, Sequence

import numpy as np

_VALUES_PER_BLOCK = 8192  # for each world


class Feed:
    """Calls each world's source for a block of rows, and returns one row of all worlds at a time.

    The block's length depends only on the scenario, so a batch draws as a single world does.
    """

    def __init__(
        self, sources: Sequence[Callable[[int, int], np.ndarray]], row_shape: tuple[int, ...]
    ) -> None:
        """A source takes the first row's number and a count, and gives (count, *row_shape)."""
        length = min(max(_VALUES_PER_BLOCK // int(np.prod(row_shape)), 1), 256)
        self._sources = sources
        self._block = np.empty((length, len(sources), *row_shape))
        self._next = 0

    def next(self) -> np.ndarray:
        """A (W, *row_shape) view, good until the next call."""
        row = self._next % len(self._block)
        if row == 0:
            for world, source in enumerate(self._sources):
                self._block[:, world] = source(self._next, len(self._block))
        self._next += 1
        return self._block[row]
