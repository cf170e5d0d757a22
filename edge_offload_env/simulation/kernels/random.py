"""Random numbers as a pure function of a key and a counter (the SplitMix64 sequence).

No draw depends on an earlier one, so neither actions, batch size nor threads can shift a stream.
"""

import numpy as np

from .compile import scalar_kernel, stage
from .flat import flat

# Columns of `WorldData.keys`.
FADING, PHASE, ARRIVALS, NEW_LINKS = np.arange(4)  # Numba would compile anew for each plain int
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
    out: np.ndarray, keys: np.ndarray, stream: int, slot: int, run: int, skip: int
) -> None:
    """Fill `out` from a slot's draws, `run` for each world in turn, less the first `skip`."""
    world, start = skip // run, skip % run
    done = 0
    while done < len(out):
        key, draws = keys[world, stream], flat(out, done, min(done + run - start, len(out)))
        for index in range(len(draws)):
            draws[index] = uniform(key, slot * run + start + index)
        world, start, done = world + 1, 0, done + len(draws)
