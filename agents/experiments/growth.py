"""Telling queues that grow without end from queues that are settling."""

import numpy as np

_MIN_SLOTS = 200  # a shorter run is all warm-up
_STEADY = 0.75
_SLOWEST_GROWTH = 0.005


def is_growing(backlog: np.ndarray, arrivals: np.ndarray, slots: int) -> bool:
    """Whether some client's backlog, or the total, rose all through the run without slowing.

    `backlog` (8, n) is the mean in each eighth of the run and `arrivals` (n,) all that arrived,
    both in bits. Noise does not rise seven times in a row, and a warm-up slows down.
    """
    if slots < _MIN_SLOTS:
        return False
    backlog = np.column_stack([backlog, backlog.sum(axis=1)])
    quarter_of_arrivals = np.append(arrivals, arrivals.sum()) / 4
    always_rose = (np.diff(backlog, axis=0) > 0).all(axis=0)
    earlier_rise, last_rise = backlog[4] - backlog[2], backlog[7] - backlog[5]
    steady = last_rise > _STEADY * earlier_rise
    sizeable = last_rise > _SLOWEST_GROWTH * quarter_of_arrivals
    return bool((always_rose & steady & sizeable).any())
