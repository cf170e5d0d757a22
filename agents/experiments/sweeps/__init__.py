"""Grids of experiments that outlive a crash and outgrow a machine.

`grid` lists the cells, `jobs` turns each into self-contained work, `local` or `cluster` has it done
by `working`, and `store` keeps what is finished.
"""
