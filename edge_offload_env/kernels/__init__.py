"""The dynamics, written once, as Numba functions over a batch of worlds.

Start at `step.py`. Most kernels take `first, last`, the range of worlds to work on.
Shapes use W worlds, n clients, m servers and K link slots.
"""
