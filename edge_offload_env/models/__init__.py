"""How tasks arrive and how clients move: the built-in models, and users' own."""

from .arrivals import make_arrivals
from .mobility import make_mobility
from .user import check_plugins

__all__ = ["check_plugins", "make_arrivals", "make_mobility"]
