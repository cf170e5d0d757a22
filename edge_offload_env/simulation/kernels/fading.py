"""Rayleigh fading: the power of each link's channel, with a mean of 1.

It is Exp(1) in every slot, or with several antennas the mean of that many such branches.
"""

import math

import numpy as np

from .compile import scalar_kernel, stage
from .data import Links, Values
from .flat import flat, flat_rows
from .maths import log, sin
from .random import FADING, PHASE, fill_uniform, uniform


@scalar_kernel
def turn_of(slot: int, antenna: int, antennas: int) -> int:
    """Where in a stream a branch draws. Further antennas count downwards, beside the first."""
    return slot if antenna == 0 else -(slot * antennas + antenna)


@stage
def draw_fading(data: Links, slot: int, top: int, bottom: int) -> None:
    _, clients, links = data.fading.shape
    fading = flat_rows(data.fading, top, bottom)
    fill_uniform(fading, data.keys, FADING, slot, clients * links, top * links)
    for link in range(len(fading)):
        fading[link] = -log(fading[link])


@stage
def draw_real_fading(
    data: Links, slot: int, world: int, real: np.ndarray, drawn: np.ndarray
) -> None:
    """`draw_fading` for the `real` links of a world alone. `drawn` gets their values too."""
    fading, key = flat(data.fading, world, world + 1), data.keys[world, FADING]
    for index in range(len(real)):
        drawn[index] = uniform(key, slot * len(fading) + np.int64(real[index]))
    for index in range(len(real)):
        drawn[index] = -log(drawn[index])
    for index in range(len(real)):
        fading[real[index]] = drawn[index]


@stage
def evolve_fading(
    data: Links,
    correlation: float,
    antennas: int,
    scratch: Values,
    slot: int,
    top: int,
    bottom: int,
) -> None:
    """One step of h <- rho h + sqrt(1 - rho^2) w for the complex amplitudes, kept as |h|^2.

    The noise along h has an Exp(1) power and a uniform phase against it, so the law of cosines
    applies. The noise in each further direction just adds its power.
    """
    _, clients, links = data.fading.shape
    fading = flat_rows(data.fading, top, bottom)
    size, phase = scratch.values[0][: len(fading)], scratch.values[1][: len(fading)]
    fill_uniform(size, data.keys, FADING, slot, clients * links, top * links)
    fill_uniform(phase, data.keys, PHASE, slot, clients * links, top * links)
    memory = correlation * correlation
    renewed = (memory - 1.0) / antennas
    for link in range(len(fading)):
        kept, fresh = memory * fading[link], renewed * log(size[link])
        cosine = sin(math.pi * (phase[link] - 0.5))
        fading[link] = max(kept + fresh + 2.0 * math.sqrt(kept * fresh) * cosine, 0.0)
    for antenna in range(1, antennas):
        turn = turn_of(slot, antenna, antennas)
        fill_uniform(size, data.keys, FADING, turn, clients * links, top * links)
        for link in range(len(fading)):
            fading[link] += renewed * log(size[link])
