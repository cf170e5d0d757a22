"""The scales between physical units and the numbers that a learner sees and gives."""

from typing import NamedTuple

import numpy as np

from ..compile import kernel, scalar_kernel, stage
from ..flat import flat
from ..maths import expm1, log1p


class Scale(NamedTuple):
    """A value is observed as `log1p(value / unit) / divisor`, at most `high`."""

    unit: float
    divisor: float
    high: float


QUEUE_SCALE = Scale(1e3, 1.0, 64.0)
GAIN_SCALE = Scale(1e-16, 8.0, 8.0)
BANDWIDTH_SCALE = Scale(1e4, 2.0, 16.0)

# A client's observation: two queues, then three numbers for each link.
LOCAL_QUEUE, EDGE_QUEUE, GAIN, MEAN_GAIN, BANDWIDTH = range(5)
QUEUE_COLUMNS, LINK_COLUMNS = 2, 3

# A client's action: frequency, power, then a score for each link.
FREQUENCY, POWER, SCORES = range(3)
FREQUENCY_CURVE, POWER_CURVE = 3.5, 14.0


@scalar_kernel
def observed(value: float, scale: Scale) -> float:
    return min(log1p(value * (1.0 / scale.unit)) * (1.0 / scale.divisor), scale.high)


@stage
def write_column(
    values: np.ndarray, scale: Scale, column: int, seen: np.ndarray, rows: int, scaled: np.ndarray
) -> None:
    """Put the flat `values`, one a client or one a link, in `rows` clients' flat observations.

    `scaled` is scratch.
    """
    for index in range(len(values)):
        scaled[index] = observed(values[index], scale)
    width, each = len(seen) // rows, len(values) // rows
    for link in range(each):
        target = column + LINK_COLUMNS * link
        for row in range(rows):
            seen[np.uint64(row * width + target)] = scaled[np.uint64(row * each + link)]


@stage
def unscale(values: np.ndarray, scale: Scale) -> None:
    """Turn flat observed values into physical ones, in place."""
    for index in range(len(values)):
        values[index] = scale.unit * expm1(values[index] * scale.divisor)


@kernel
def read_column(observation: np.ndarray, scale: Scale, column: int, values: np.ndarray) -> None:
    """Invert `write_column`: fill the flat `values` from the (W, n, 2 + 3K) observation."""
    worlds, clients, width = observation.shape
    seen, each = flat(observation, 0, worlds), len(values) // (worlds * clients)
    for link in range(each):
        source = column + LINK_COLUMNS * link
        for row in range(worlds * clients):
            values[np.uint64(row * each + link)] = seen[np.uint64(row * width + source)]
    unscale(values, scale)


@scalar_kernel
def clip(action: float) -> float:
    return min(max(action, -1.0), 1.0)


@stage
def _expand(values: np.ndarray, curve: float, maximum: np.ndarray) -> None:
    """Turn (W, n) actions into physical values, in place."""
    entries = flat(values, 0, len(values))
    for index in range(len(entries)):
        entries[index] = expm1(curve * 0.5 * (clip(entries[index]) + 1.0)) / expm1(curve)
    for world in range(values.shape[0]):
        for client in range(values.shape[1]):
            values[world, client] *= maximum[client]


@stage
def _compress(values: np.ndarray, curve: float, maximum: np.ndarray) -> None:
    """Invert `_expand`, in place."""
    for world in range(values.shape[0]):
        for client in range(values.shape[1]):
            values[world, client] /= max(maximum[client], 1e-300)
    entries = flat(values, 0, len(values))
    for index in range(len(entries)):
        share = min(max(entries[index], 0.0), 1.0)
        entries[index] = log1p(share * expm1(curve)) * (2.0 / curve) - 1.0


@kernel
def decode_actions(
    actions: np.ndarray,
    link_count: np.ndarray,
    max_frequency: np.ndarray,
    max_power: np.ndarray,
    frequency: np.ndarray,
    power: np.ndarray,
    link: np.ndarray,
) -> None:
    """Fill `frequency`, `power` and `link`, each (W, n), from (W, n, 2 + K) actions."""
    for world in range(actions.shape[0]):
        for client in range(actions.shape[1]):
            links = link_count[world, client]
            frequency[world, client] = actions[world, client, FREQUENCY]
            power[world, client] = actions[world, client, POWER] if links else -1.0
            best, best_score = 0, -1.0
            for candidate in range(links):
                score = min(actions[world, client, SCORES + candidate], 1.0)
                best = candidate if score > best_score else best
                best_score = max(best_score, score)
            link[world, client] = best
    _expand(frequency, FREQUENCY_CURVE, max_frequency)
    _expand(power, POWER_CURVE, max_power)


@kernel
def encode_actions(
    frequency: np.ndarray,
    power: np.ndarray,
    link: np.ndarray,
    max_frequency: np.ndarray,
    max_power: np.ndarray,
    actions: np.ndarray,
) -> None:
    """Invert `decode_actions`. This overwrites `frequency` and `power`."""
    _compress(frequency, FREQUENCY_CURVE, max_frequency)
    _compress(power, POWER_CURVE, max_power)
    entries = flat(actions, 0, len(actions))
    for index in range(len(entries)):
        entries[index] = -1.0
    for world in range(actions.shape[0]):
        for client in range(actions.shape[1]):
            actions[world, client, FREQUENCY] = frequency[world, client]
            actions[world, client, POWER] = power[world, client]
            actions[world, client, SCORES + link[world, client]] = 1.0


@kernel
def has_nan(values: np.ndarray) -> bool:
    """`values` is flat."""
    found = False
    for index in range(len(values)):
        found |= values[index] != values[index]
    return found
