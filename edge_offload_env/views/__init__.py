"""How a learner sees the world: features, price and discrete actions, and each client's reward."""

from .closed_forms import (
    Choice,
    Seen,
    as_actions,
    cheapest_local_bits,
    choose_at_prices,
    see,
    trim_jointly,
)
from .features import same_links
from .interfaces import Interface, make_interface
from .rewards import Reward, SlotRecord
from .view import PLAIN, RAW, VIEW_VERSION, View, note_wrappers, origin_of, view_of, wrappers_of
from .viewed_worlds import CLIENT_EPISODE_SLOTS, FIRST_TRAINING_SEED, ViewedWorlds

__all__ = [
    "CLIENT_EPISODE_SLOTS",
    "FIRST_TRAINING_SEED",
    "PLAIN",
    "RAW",
    "VIEW_VERSION",
    "Choice",
    "Interface",
    "Reward",
    "Seen",
    "SlotRecord",
    "View",
    "ViewedWorlds",
    "as_actions",
    "cheapest_local_bits",
    "choose_at_prices",
    "make_interface",
    "note_wrappers",
    "origin_of",
    "same_links",
    "see",
    "trim_jointly",
    "view_of",
    "wrappers_of",
]
