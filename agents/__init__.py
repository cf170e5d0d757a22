"""Agents for the edge offloading environment, and the tools to train and compare them."""

import lazy_loader

# `__init__.pyi` lists the public names. Each is imported on first use, so the package loads fast.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
