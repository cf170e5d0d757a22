"""How tasks arrive and how clients move: the built-in models, and users' own."""

from .user import check_plugins

__all__ = ["check_plugins"]
