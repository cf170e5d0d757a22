"""Rayleigh fading: the power of each link's channel, Exp(1) in every slot."""

import math

from .compile import stage
from .data import Links, Scratch
from .flat import flat_rows
from .maths import log, sin
from .random import FADING, PHASE, fill_uniform


@stage
def draw_fading(data: Links, slot: int, top: int, bottom: int) -> None:
    _, clients, links = data.fading.shape
    fading = flat_rows(data.fading, top, bottom)
    fill_uniform(fading, data.keys, FADING, slot, clients * links, top * links)
    for link in range(len(fading)):
        fading[link] = -log(fading[link])


@stage
def evolve_fading(
    data: Links, correlation: float, scratch: Scratch, slot: int, top: int, bottom: int
) -> None:
    """One step of h <- rho h + sqrt(1 - rho^2) w for the complex amplitude, kept as |h|^2.

    The noise w has an Exp(1) power and a uniform phase against h, so the law of cosines applies.
    """
    _, clients, links = data.fading.shape
    fading = flat_rows(data.fading, top, bottom)
    size, phase = scratch.values[0][: len(fading)], scratch.values[1][: len(fading)]
    fill_uniform(size, data.keys, FADING, slot, clients * links, top * links)
    fill_uniform(phase, data.keys, PHASE, slot, clients * links, top * links)
    memory = correlation * correlation
    for link in range(len(fading)):
        kept, fresh = memory * fading[link], (memory - 1.0) * log(size[link])
        cosine = sin(math.pi * (phase[link] - 0.5))
        fading[link] = max(kept + fresh + 2.0 * math.sqrt(kept * fresh) * cosine, 0.0)
