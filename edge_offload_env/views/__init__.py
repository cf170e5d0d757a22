"""How a learner sees the world: features, price actions and each client's reward."""

from .clients import ClientView
from .closed_forms import act_at_prices, see
from .features import NUM_FEATURES
from .interfaces import OUTPUTS, EachClient, Interface, WholeWorld, make_interface

__all__ = [
    "NUM_FEATURES",
    "OUTPUTS",
    "ClientView",
    "EachClient",
    "Interface",
    "WholeWorld",
    "act_at_prices",
    "make_interface",
    "see",
]
