"""Keeping yardsticks on disk from one run to the next."""

import json
import os
from collections.abc import Callable
from contextlib import suppress
from importlib import metadata

from platformdirs import user_cache_dir

from edge_offload_env.scenario import Scenario, scenario_to_dict
from edge_offload_env.utils import Format, fingerprint, user_path, write_atomically

from ..evaluation.standings import Yardstick

FOLDER_VARIABLE = "EDGE_OFFLOAD_CACHE"
METHOD_VERSION = 2  # raise it whenever a yardstick changes
_FORMAT = Format("edge-offload-yardstick", 1)


def kept(
    scenario: Scenario, seeds: tuple[int, ...], slots: int, compute: Callable[[], Yardstick]
) -> Yardstick:
    """What `compute` gives. An entry that cannot be read or written is just computed again."""
    if not scenario.is_built_in:
        return compute()  # a plug-in may read anything
    versions = METHOD_VERSION, metadata.version("edge-offload-env")
    key = fingerprint([scenario_to_dict(scenario), seeds, slots, versions])[:32]
    folder = os.environ.get(FOLDER_VARIABLE) or user_cache_dir("edge-offload-env")
    file = user_path(folder) / "yardsticks" / f"{key}.json"
    with suppress(OSError, ValueError, LookupError, TypeError, AttributeError):
        data = json.loads(file.read_bytes())
        _FORMAT.check(data)
        if data.pop("digest") == fingerprint([key, data]):
            return Yardstick.from_dict(data)
    result = compute()
    data = _FORMAT.header() | result.to_dict()
    with suppress(OSError):
        write_atomically(file, json.dumps(data | {"digest": fingerprint([key, data])}))
    return result
