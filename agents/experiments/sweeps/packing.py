"""Sending an agent that is an object to the workers, as bytes that also serve as its key."""

import io
import sys
from types import ModuleType
from typing import Any

import cloudpickle

from edge_offload_env.utils import OWN_PACKAGES, InputError, is_installed

from ...agent import label_of


def pack(agent: Any) -> bytes:
    """The agent with the user's own code and data in it, as they are now."""
    own = [module for name, module in list(sys.modules.items()) if _is_users(name, module)]
    own = [each for each in own if each.__name__ not in cloudpickle.list_registry_pickle_by_value()]
    buffer = io.BytesIO()
    try:
        for module in own:
            cloudpickle.register_pickle_by_value(module)
        _Pickler(buffer).dump(agent)
    except Exception as error:
        raise InputError(
            f"{label_of(agent)} cannot be sent to the sweep's workers ({error}). "
            "Name its file, or its class as 'file.py:Class'."
        ) from error
    finally:
        for module in own:
            cloudpickle.unregister_pickle_by_value(module)
    return buffer.getvalue()


class _Pickler(cloudpickle.Pickler):
    def reducer_override(self, value: Any) -> Any:
        # torch's own form of a tensor holds its address, which would change the key.
        torch = sys.modules.get("torch")
        if torch is not None and type(value) is torch.Tensor:
            return _tensor, (value.detach().cpu().numpy(),)
        return super().reducer_override(value)


def _tensor(array: Any) -> Any:
    import torch

    return torch.tensor(array)


def _is_users(name: str, module: Any) -> bool:
    file = getattr(module, "__dict__", {}).get("__file__")
    package = name.partition(".")[0]
    foreign = package in OWN_PACKAGES or package in sys.stdlib_module_names
    is_source = (
        isinstance(module, ModuleType) and module.__name__ == name and str(file).endswith(".py")
    )
    return is_source and not foreign and not is_installed(str(file))
