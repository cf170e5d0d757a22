"""The dynamics, written once, as Numba functions over a batch of worlds.

Start at `step.py`. Most kernels take `first, last`, the range of worlds to work on, or
`top, bottom`, a range of rows: the clients of all worlds, numbered in turn.
Shapes use W worlds, n clients, m servers and K link slots.
"""
