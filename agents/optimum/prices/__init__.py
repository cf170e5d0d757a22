"""Planning and bounding by prices, for every scenario.

A price is the power, in W, that one more bit is worth. Tolls on the servers' cycles and bands set
the clients apart. Arrays are (T, n, ...): T slots of a run, or T worlds in one slot.
"""
