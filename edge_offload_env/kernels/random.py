"""Random numbers as a pure function of a key and a counter (the SplitMix64 sequence).

No draw depends on an earlier one, so neither actions, batch size nor threads can shift a stream.
"""

import numpy as np

from .compile import scalar_kernel, stage

# Columns of `WorldData.keys`.
FADING, PHASE, ARRIVALS, NEW_LINKS = range(4)
NUM_STREAMS = 4

_STRIDE = np.uint64(0x9E3779B97F4A7C15)
_FIRST_MIX = np.uint64(0xBF58476D1CE4E5B9)
_SECOND_MIX = np.uint64(0x94D049BB133111EB)


@scalar_kernel
def uniform(key: np.uint64, counter: int) -> float:
    """Number `counter` of the stream `key`, strictly between 0 and 1."""
    bits = key + np.uint64(counter) * _STRIDE
    bits = (bits ^ (bits >> np.uint64(30))) * _FIRST_MIX
    bits = (bits ^ (bits >> np.uint64(27))) * _SECOND_MIX
    bits = bits ^ (bits >> np.uint64(31))
    return (np.int64(bits >> np.uint64(12)) + 0.5) * 2.0**-52


@stage
def fill_uniform(
    out: np.ndarray, keys: np.ndarray, stream: int, slot: int, first: int, last: int
) -> None:
    """Fill the flat `out` with a slot's draws, an equal run for each world."""
    run = len(out) // (last - first)
    for world in range(first, last):
        key = keys[world, stream]
        draws = out[(world - first) * run :]
        for index in range(run):
            draws[index] = uniform(key, slot * run + index)
