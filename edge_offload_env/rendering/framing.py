"""Chooses the part of the plane that the map shows."""

from typing import NamedTuple

import numpy as np

MARGIN = 1.1
FAR = 20  # a point this many times farther out than most would shrink the rest to a dot


class View(NamedTuple):
    """A square, in metres."""

    centre: np.ndarray  # (2,)
    side: float

    def contains(self, points: np.ndarray) -> np.ndarray:
        """(k,) bool for (k, 2) points."""
        return (np.abs(points - self.centre) <= self.side / 2).all(axis=1)

    def share_taken(self, points: np.ndarray) -> float:
        """Roughly how much of the square (k, 2) points spread over, from 0 to 1."""
        offsets = (points - self.centre) / self.side
        counts, _ = np.histogramdd(offsets, bins=12, range=[(-0.5, 0.5)] * 2)
        return float((counts > 0).mean())


def choose_view(servers: np.ndarray, radius: float, clients: np.ndarray) -> View:
    """The square around the servers' coverage and the clients, leaving out far-off sites.

    `servers` is (m, 2) and `clients` (k, 2), in metres.
    """
    points = np.concatenate([servers, clients])
    reach = np.repeat([radius, 0.0], [len(servers), len(clients)])[:, None]
    # The middle is a real point: between two distant towns there is nothing to see.
    middle = points[np.abs(points - np.median(points, axis=0)).sum(axis=1).argmin()]
    distance = np.hypot(*(points - middle).T)
    near = distance <= FAR * max(float(np.quantile(distance, 0.75, method="lower")), radius)
    low = (points - reach)[near].min(axis=0)
    high = (points + reach)[near].max(axis=0)
    return View((low + high) / 2, MARGIN * max(float((high - low).max()), radius))


def round_length(at_most: float) -> float:
    """The largest of ..., 1, 2, 5, 10, 20, ... that is at most `at_most`."""
    decade = 10.0 ** np.floor(np.log10(at_most))
    return float(
        max((step * decade for step in (2, 5) if step * decade <= at_most), default=decade)
    )
