"""Which seeds are for what. Results are reported on those below `FIRST_TUNING_SEED`."""

from collections.abc import Iterable
from numbers import Integral

from edge_offload_env.utils import MAX_WORLDS, InputError, check_count

FIRST_TUNING_SEED = 1_000_000  # for searching a setting or picking a checkpoint


def resolve_seeds(seeds: int | Iterable[int]) -> tuple[int, ...]:
    """The seeds that a count or a list stands for."""
    if isinstance(seeds, str) or not isinstance(seeds, Iterable):
        return tuple(range(check_count("seeds", seeds, MAX_WORLDS)))
    listed: dict[int, None] = {}
    for seed in seeds:
        if isinstance(seed, bool) or not isinstance(seed, Integral) or seed < 0:
            raise InputError(f"Each seed must be a whole number from 0 up, not {seed!r}.")
        if seed in listed:
            raise InputError(f"Seed {seed} is listed twice, which would narrow the intervals.")
        listed[int(seed)] = None
        check_count("The number of seeds", len(listed), MAX_WORLDS)
    check_count("The number of seeds", len(listed), MAX_WORLDS)
    return tuple(listed)
