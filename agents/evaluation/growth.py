"""Telling queues that grow without end from queues that are settling."""

import numpy as np

_SHORTEST_RUN = 200  # slots; anything shorter is all warm-up
_LONG_RUN = 4000  # slots; by then OJTORA has all but settled, even at the paper's largest V


def is_growing(backlog: np.ndarray, arrivals: np.ndarray, slots: int) -> bool:
    """Whether a client's backlog, or the total, rose all through the run and is not levelling off.

    `backlog` (8, n) is the mean in each eighth of the run and `arrivals` (n,) all that arrived,
    both in bits.
    """
    if slots < _SHORTEST_RUN:
        return False
    backlog = np.column_stack([backlog, backlog.sum(axis=1)])
    quarter_of_arrivals = np.append(arrivals, arrivals.sum()) / 4
    # Rises over a quarter of the run each.
    early, middle, late = backlog[2] - backlog[0], backlog[4] - backlog[2], backlog[7] - backlog[5]

    always_rose = np.diff(backlog, axis=0).min(axis=0) > 0  # noise seldom does
    kept_pace = (late > 0.5 * early) & (late > 0.75 * middle)  # a warm-up slows down
    if (always_rose & kept_pace & (late > 0.005 * quarter_of_arrivals)).any():
        return True
    # A mild overload slows down too, as a policy works harder, but goes on piling up bits.
    return bool(
        slots >= _LONG_RUN and always_rose[-1] and late[-1] > 0.03 * quarter_of_arrivals[-1]
    )
