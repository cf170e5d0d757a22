"""Grids of experiments that outlive a crash and outgrow a machine.

`grid` lists the cells, `jobs` turns each into self-contained work, `local` or `cluster` does the
work, `store` keeps what is finished, and `results`, `summary` and `plots` present it.
"""
