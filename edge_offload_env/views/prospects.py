"""What a client can expect if it puts its new task in each place."""

import math
from typing import NamedTuple

import numpy as np

from ..simulation.kernels.compile import allocating_kernel
from ..simulation.kernels.tasks import data as columns
from ..simulation.kernels.tasks.data import TaskConstants

_ROUNDING = 1 - 1e-6  # observations are float32
_LONGEST = 1e6  # slots
# The other clients that a task will meet at a server, for each that has lately shared its cycles,
# each that is there or on the way, and each that has chosen it earlier in this slot.
_RECENT, _PRESENT, _JOINING = 0.3, 0.4, 0.4
_MARKS = 4093


class Prospects(NamedTuple):
    """Each (rows, 1 + K): the device, then the links. A row is a client of a world."""

    delay: np.ndarray  # expected slots to the finish; infinite where the place is not open
    held: np.ndarray  # slots for which it takes the client's CPU or radio
    server_slots: np.ndarray  # slots that it takes at the server
    crowd: np.ndarray  # other clients expected there
    energy: np.ndarray  # J
    slowing: np.ndarray  # slots added by each other client that chooses it in this slot
    mark: np.ndarray  # int64, alike for links to one server, which an observation does not name


@allocating_kernel
def weigh_places(rows: np.ndarray, constants: TaskConstants) -> Prospects:
    """From the clients' (rows, 5 + 6K) slices of the observation."""
    links = (rows.shape[1] - columns.CLIENT_COLUMNS) // columns.LINK_COLUMNS
    shape = len(rows), 1 + links
    delay, held, at_server = np.full(shape, np.inf), np.zeros(shape), np.zeros(shape)
    crowd, energy, slowing = np.zeros(shape), np.zeros(shape), np.zeros(shape)
    mark = np.zeros(shape, np.int64)
    for index in range(len(rows)):
        row, client = rows[index], index % len(constants.chance)
        size, wait = float(row[columns.NEW_TASK]), float(row[columns.UPLOAD_WAIT])
        slots = min(size * constants.usual_bits[client] / constants.cpu_bits[client], _LONGEST)
        held[index, 0], energy[index, 0] = (
            math.ceil(slots * _ROUNDING),
            slots * constants.cpu_energy[client],
        )
        delay[index, 0] = row[columns.CPU_WAIT] + held[index, 0]
        for link in range(links if size > 0 else 0):
            at = columns.CLIENT_COLUMNS + columns.LINK_COLUMNS * link
            speed, mean = (
                float(row[at + columns.SERVER_SPEED]),
                max(row[at + columns.MEAN_RATE], 1e-30),
            )
            if speed == 0:
                break
            slots = min(size / mean, _LONGEST)
            if constants.link_bits[client]:
                sending = float(math.ceil(slots * _ROUNDING))
            else:  # the present fading counts for as long as it lasts
                memory = min(constants.correlation**2, 0.999999)
                span = max(slots, 1.0)
                weight = memory**wait * (1 - memory**span) / ((1 - memory) * span)
                slots = min(
                    size / max(mean + weight * (row[at + columns.RATE] - mean), 1e-30), _LONGEST
                )
                sending = max(slots + 0.5, 1.0)
            own = float(row[at + columns.OWN_BITS])
            present = max(row[at + columns.LOAD] - (own > 0), 0.0)
            others = _RECENT * row[at + columns.RECENT_LOAD] + _PRESENT * present
            share = speed / (1 + others)
            ahead = max(own / share - sending - wait / 2, 0.0)
            place = 1 + link
            held[index, place], crowd[index, place] = sending, others
            at_server[index, place] = max(size / share + 0.5, 1.0)
            delay[index, place] = wait + sending + ahead + at_server[index, place]
            energy[index, place] = slots * constants.radio_energy[client]
            slowing[index, place] = _JOINING * size / speed
            seen = 1e7 * row[at + columns.RECENT_LOAD] + 97 * row[at + columns.LOAD]
            mark[index, place] = int(seen if seen else link) % _MARKS
    return Prospects(delay, held, at_server, crowd, energy, slowing, mark)


@allocating_kernel
def choose_in_turn(
    cost: np.ndarray, slowing: np.ndarray, mark: np.ndarray, clients: int
) -> np.ndarray:
    """(rows,): each client's cheapest place, given what those before it in its world chose."""
    places, chosen = np.zeros(len(cost), np.int64), np.zeros(_MARKS)
    for first in range(0, len(cost), clients):
        for row in range(first, first + clients):
            least = cost[row, 0]
            for place in range(1, cost.shape[1]):
                total = cost[row, place] + slowing[row, place] * chosen[mark[row, place]]
                if total < least:
                    places[row], least = place, total
            chosen[mark[row, places[row]]] += places[row] > 0
        for row in range(first, first + clients):
            chosen[mark[row, places[row]]] = 0.0
    return places


def soonest(prospects: Prospects, clients: int) -> np.ndarray:
    """(rows,): the place with the soonest expected finish."""
    return choose_in_turn(prospects.delay, prospects.slowing, prospects.mark, clients)
